"""Where each portfolio stands against its limits. Doubt never hides a breach, or clears one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time

import pandas as pd

from app.analysis.closing_times import closing_hours
from app.analysis.outlook import BreachChance, limit_chance
from app.analysis.portfolio import Basis, basis_of, inputs_of
from app.analysis.sizing import sizing_sentence
from app.analysis.standings import Glance
from app.monitoring.evidence import StoredEvidence
from app.monitoring.trust import Latest, Trust, figures, trust, unmeasured
from app.runtime import words
from app.services import services
from app.workspace import Contents, Saved, SeriesInfo, clock
from app.workspace.refreshing import INTERRUPTED, is_interrupted
from core.drawdown.standing import Standing
from core.errors import InputError
from core.portfolio.limits import LEVELS, Limit, Limits
from core.portfolio.measures import Scope, scope_of
from core.portfolio.readings import Reading
from core.work import Progress, unwatched

# From the best to the worst. Only "ok" is fine.
STATES = ("unset", "ok", "pending", "warning", "stale", "error", "breach")


@dataclass(frozen=True, kw_only=True)
class Gauge(Latest):
    """One limit's measure against its levels."""

    key: str
    limit: Limit
    is_unconfirmed: bool = False  # it would have a better level if a doubted price were wrong

    @property
    def scope(self) -> Scope:
        return scope_of(self.key)

    @property
    def level(self) -> str:
        return self.limit.level(self.value)

    @property
    def tightness(self) -> tuple[int, float]:
        return LEVELS.index(self.level), self.used

    @property
    def used(self) -> float:
        return self.limit.used(self.value)


@dataclass(frozen=True)
class Status:
    saved: Saved
    inputs: list[SeriesInfo]
    hours: dict[str, float]  # at which they close
    limits: Limits
    logged: dict[str, str]  # by key, its level when the log last judged it under these limits
    may_be_behind: bool = False  # since a refresh of its series was cut short
    glance: Glance | None = None
    gauges: dict[str, Gauge] = field(default_factory=dict)
    trust: Trust = field(default_factory=Trust)
    fault: str = ""  # why a figure cannot be computed
    remedy: str = ""  # as in `InputError`
    chance: BreachChance | None = None  # of its nearest drawdown or loss limit
    sizing: str = ""  # at a warning, the cut that would make a breach unlikely

    @property
    def name(self) -> str:
        return self.saved.definition.name

    @property
    def today(self) -> Standing | None:
        return self.glance.today if self.glance else None

    @property
    def error(self) -> str:
        return words.joined(self.trust.error, self.fault)

    @property
    def stale(self) -> str:
        return self.trust.stale

    @property
    def is_doubted(self) -> bool:
        return bool(self.error) or self.trust.is_partial

    def level_of(self, key: str) -> str:
        """On doubtful prices, no better than it last was."""
        levels = [self.gauges[key].level if key in self.gauges else "ok"]
        levels += [self.logged.get(key, "ok")] * self.is_doubted
        return max(levels, key=LEVELS.index)

    @property
    def level(self) -> str:
        return max(map(self.level_of, self.limits.levels), key=LEVELS.index, default="ok")

    @property
    def is_unconfirmed(self) -> bool:
        worst = [name for name in self.limits.levels if self.level_of(name) == self.level]
        return bool(worst) and all(
            name in self.gauges and self.gauges[name].is_unconfirmed for name in worst
        )

    @property
    def data(self) -> str:
        return "error" if self.error else "stale" if self.stale else "ok"

    @property
    def is_pending(self) -> bool:
        """Whether a forecast is still to come."""
        return not self.fault and len(self.gauges) < len(self.limits.levels)

    @property
    def state(self) -> str:
        """One of `STATES`. A breach shows even on old prices."""
        states = [self.level if self.limits.levels else "unset"]
        states += ["pending"] * self.is_pending
        return max(states + [self.data] * (self.data != "ok"), key=STATES.index)

    @property
    def tightest(self) -> Gauge | None:
        return max(self.gauges.values(), key=lambda each: each.tightness, default=None)

    @property
    def basis(self) -> Basis:
        return basis_of(self.saved.definition, self.inputs)

    @property
    def mended(self) -> Basis | None:
        """As it would be if the doubts that hold it were right."""
        wrong = tuple(
            each for each in self.trust.holding if not each.is_absence and each.kind != "trade"
        )
        return replace(self.basis, mended=wrong) if wrong else None

    def evidence(self, progress: Progress = unwatched) -> StoredEvidence:
        return StoredEvidence(self.basis, self.hours, self.limits, progress)

    def reading(self, key: str, progress: Progress = unwatched) -> Reading:
        """A limit's measure at each day's close: the worse of two, where prices are in doubt."""
        scope, resets = scope_of(key), self.limits.levels.get(key, Limit(1)).resets
        found = scope.read(self.evidence(progress), resets)
        if self.mended and not scope.record.is_forecast:
            with suppress(InputError):
                other = scope.read(StoredEvidence(self.mended), resets).values
                other = other.reindex(found.values.index, method="ffill").fillna(0)
                return replace(found, values=found.values.clip(lower=other))
        return found


def statuses(portfolios: Sequence[Saved]) -> list[Status]:
    """Quick, so without forecasts: see `with_forecasts`. A portfolio's fault is its own status."""
    with services().workspace.reading() as contents:
        bare = unjudged(contents, portfolios)
    return [judged(each) for each in bare]


def worst_first(found: Sequence[Status]) -> list[Status]:
    return sorted(found, key=lambda status: -STATES.index(status.state))


def unjudged(contents: Contents, portfolios: Sequence[Saved]) -> list[Status]:
    """All that each one's figures depend on, and none of the figures."""
    series, stated, found = contents.series(), contents.closing_hours(), []
    limits, watched = contents.monitoring.limits(), contents.monitoring.watched()
    linked = contents.links() if is_interrupted(services().workspace.path.parent) else None
    for saved in portfolios:
        inputs, own = inputs_of(saved.definition, series), limits.get(saved.id, Limits())
        watches = ((name, watched.get((saved.id, name))) for name in own.levels)
        logged = {
            name: each.judgement.level for name, each in watches if each and each.cause != "limit"
        }
        may_be_behind = linked is not None and (
            bool(saved.link) or any(i.name in linked or i.origin == "yahoo" for i in inputs)
        )
        found.append(
            Status(saved, inputs, closing_hours(inputs, stated), own, logged, may_be_behind)
        )
    return found


def with_forecasts(status: Status, progress: Progress) -> Status:
    """With the gauges that need a model."""
    gauges, faults = dict(status.gauges), [status.fault]
    for key, limit in status.limits.those("is_forecast").items() if status.today else ():
        try:
            if key not in gauges:
                latest = Latest.of(status.reading(key, progress))
                gauges[key] = Gauge(key=key, limit=limit, **vars(latest))
        except InputError as error:
            faults.append(unmeasured(key, error))
    return replace(status, gauges=gauges, fault=words.joined(*faults))


def with_chance(status: Status) -> Status:
    """At a warning, with its sizing too. As it is if it has no drawdown or loss limit, prices too
    few or too coarse for an outlook, or one that may be wrong."""
    if status.today and not status.mended:
        with suppress(InputError):
            status = replace(status, chance=limit_chance(status.basis, status.limits))
            # A sizing says nothing of the others, so it must not seem to answer their warnings.
            if "warning" in map(status.level_of, [*status.limits.those("is_own"), "chance"]):
                status = replace(status, sizing=sizing_sentence(status.basis, status.limits))
    return status


def completed(
    bare: list[Status], stamps: object, progress: Progress, with_chances: bool = True
) -> list[Status]:
    """Each of those `unjudged`, with its forecasts and its chance of a breach. `stamps` is for a
    cache's key, and must change when the time of day alone changes one of them."""
    done: list[Status] = []
    for each in bare:
        progress(len(done) / len(bare), "Forecasting risk and the chance of a breach")
        status = with_forecasts(judged(each), progress)
        done.append(with_chance(status) if with_chances else status)
    return done


def judged(status: Status) -> Status:
    """One that was `unjudged`, with its figures and what is in doubt."""
    try:
        readings = [figures(status.basis, status.limits)]
        now = _evening_of(readings[0].today.as_of) if status.saved.demo else clock.moment()
        behind = INTERRUPTED if status.may_be_behind else ""
        if status.saved.failure:
            behind = f"The refresh of its holdings failed. {status.saved.failure}"
        found = trust(status.basis, status.inputs, status.limits, now, behind)
    except InputError as error:
        return replace(status, fault=str(error), remedy=error.remedy)
    status, gauges = replace(status, trust=found), {}
    if status.mended:
        with suppress(InputError):
            readings.append(figures(status.mended, status.limits))
    for key in readings[0].latest:
        limit = status.limits.levels[key]
        latest = (each.latest[key] for each in readings if key in each.latest)
        both = [Gauge(key=key, limit=limit, **vars(each)) for each in latest]
        worst = max(both, key=lambda gauge: gauge.value)
        gauges[key] = replace(worst, is_unconfirmed=any(g.level != worst.level for g in both[1:]))
    glance = max((each.glance for each in readings), key=lambda each: each.today.drawdown)
    return replace(status, glance=glance, gauges=gauges, fault=" ".join(readings[0].faults))


def _evening_of(close: pd.Timestamp) -> datetime:
    """The demo is never refreshed, so it is judged as of its own last date."""
    return datetime.combine(close.date(), time(23), UTC)
