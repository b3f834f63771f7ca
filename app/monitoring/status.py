"""Where each portfolio stands against its limits. Doubt never hides a breach, or clears one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from app.analysis.closing_times import closing_hours
from app.analysis.outlook import BreachChance, breach_chance
from app.analysis.portfolio import Basis, basis_of, inputs_of
from app.monitoring.evidence import StoredEvidence
from app.monitoring.trust import Trust, figures, trust
from app.services import services
from app.workspace import Contents, Saved, SeriesInfo, clock
from app.workspace.refreshing import INTERRUPTED, is_interrupted
from core.drawdown.standing import Standing
from core.errors import InputError
from core.portfolio.limits import LEVELS, Limit, Limits
from core.portfolio.measures import MEASURES
from core.work import Progress, unwatched

# From the best to the worst. Only "ok" is fine.
STATES = ("unset", "ok", "pending", "warning", "stale", "error", "breach")


@dataclass(frozen=True)
class Gauge:
    """One measure against its limit."""

    measure: str
    limit: Limit
    as_of: pd.Timestamp
    value: float
    previous: float  # on the date before
    is_unconfirmed: bool = False  # it would have a better level if a doubted price were wrong

    @property
    def level(self) -> str:
        return self.limit.level(self.value)

    @property
    def used(self) -> float:
        return self.limit.used(self.value)


@dataclass(frozen=True)
class Status:
    saved: Saved
    inputs: list[SeriesInfo]
    hours: dict[str, float]  # at which they close
    limits: Limits
    logged: dict[str, str]  # by measure, its level when the log last judged it under these limits
    today: Standing | None = None
    gauges: dict[str, Gauge] = field(default_factory=dict)
    trust: Trust = field(default_factory=Trust)
    fault: str = ""  # why a figure cannot be computed
    chance: BreachChance | None = None  # of its drawdown limit

    @property
    def name(self) -> str:
        return self.saved.definition.name

    @property
    def error(self) -> str:
        return " ".join(filter(None, [self.trust.error, self.fault]))

    @property
    def stale(self) -> str:
        return self.trust.stale

    @property
    def is_doubted(self) -> bool:
        return bool(self.error) or self.trust.is_partial

    def level_of(self, measure: str) -> str:
        """On doubtful prices, no better than it last was."""
        levels = [self.gauges[measure].level if measure in self.gauges else "ok"]
        levels += [self.logged.get(measure, "ok")] * self.is_doubted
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
        gauges = self.gauges.values()
        return max(gauges, key=lambda each: (LEVELS.index(each.level), each.used), default=None)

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

    def path(self, measure: str, progress: Progress = unwatched) -> pd.Series:
        """A measure at each day's close: the worse of its readings, where prices are in doubt."""
        record = MEASURES[measure]
        path = record.path(self.evidence(progress))
        if self.mended and not record.is_forecast:
            with suppress(InputError):
                other = record.path(StoredEvidence(self.mended)).reindex(path.index, method="ffill")
                return path.clip(lower=other.fillna(0))
        return path


def statuses(portfolios: Sequence[Saved]) -> list[Status]:
    """Quick, so without forecasts: see `with_forecasts`. A portfolio's fault is its own status."""
    workspace = services().workspace
    with workspace.reading() as contents:
        bare = unjudged(contents, portfolios)
        linked = contents.links() if is_interrupted(workspace.path.parent) else None
    return [
        _judged(
            status,
            linked is not None
            and (
                bool(status.saved.link)
                or any(i.name in linked or i.origin == "yahoo" for i in status.inputs)
            ),
        )
        for status in bare
    ]


def unjudged(contents: Contents, portfolios: Sequence[Saved]) -> list[Status]:
    """All that each one's figures depend on, and none of the figures."""
    series, stated, found = contents.series(), contents.closing_hours(), []
    limits, watched = contents.monitoring.limits(), contents.monitoring.watched()
    for saved in portfolios:
        inputs, own = inputs_of(saved.definition, series), limits.get(saved.id, Limits())
        watches = ((name, watched.get((saved.id, name))) for name in own.levels)
        logged = {
            name: each.judgement.level for name, each in watches if each and each.cause != "limit"
        }
        found.append(Status(saved, inputs, closing_hours(inputs, stated), own, logged))
    return found


def with_forecasts(status: Status, progress: Progress) -> Status:
    """With the gauges that need a risk model."""
    gauges = dict(status.gauges)
    for measure, limit in status.limits.levels.items() if status.today else ():
        try:
            if measure not in gauges:
                gauges[measure] = _gauge(measure, limit, status.path(measure, progress))
        except InputError as error:
            status = replace(status, fault=f"Its ES cannot be forecast. {error}")
    return replace(status, gauges=gauges)


def with_chance(status: Status) -> Status:
    """As it is if it has no drawdown limit, prices too few or too coarse for an outlook, or one
    that may be wrong."""
    if (gauge := status.gauges.get("drawdown")) and not status.mended:
        with suppress(InputError):
            value = status.basis.today().valuation().ledger.value
            return replace(status, chance=breach_chance(value, gauge.limit.breach, gauge.value))
    return status


def completed(found: list[Status], progress: Progress) -> list[Status]:
    """Each with its forecasts and its chance of a breach."""
    done: list[Status] = []
    for each in found:
        progress(len(done) / len(found), "Forecasting risk and the chance of a breach")
        done.append(with_chance(with_forecasts(each, progress)))
    return done


def _judged(status: Status, may_be_behind: bool) -> Status:
    try:
        readings = [figures(status.basis)]
        behind = INTERRUPTED if may_be_behind else ""
        behind = (
            f"The refresh of its holdings failed. {saved}"
            if (saved := status.saved.failure)
            else behind
        )
        found = trust(status.basis, status.inputs, status.limits, clock.moment(), behind)
    except InputError as error:
        return replace(status, fault=str(error))
    status, gauges = replace(status, trust=found), {}
    if status.mended:
        with suppress(InputError):
            readings.append(figures(status.mended))
    for measure in (name for name in readings[0].latest if name in status.limits.levels):
        limit = status.limits.levels[measure]
        both = [_gauge(measure, limit, each.latest[measure]) for each in readings]
        worst = max(both, key=lambda gauge: gauge.value)
        gauges[measure] = replace(
            worst, is_unconfirmed=any(g.level != worst.level for g in both[1:])
        )
    today = max((each.today for each in readings), key=lambda each: each.drawdown)
    return replace(status, today=today, gauges=gauges)


def _gauge(measure: str, limit: Limit, closes: pd.Series) -> Gauge:
    previous, value = closes.iloc[[max(len(closes) - 2, 0), -1]]
    return Gauge(measure, limit, closes.index[-1], float(value), float(previous))
