"""Where each portfolio stands against its limits, and whether its prices can be trusted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from app.analysis.closing_times import closing_hours
from app.analysis.outlook import BreachChance, breach_chance
from app.analysis.portfolio import Basis, basis_of, inputs_of
from app.monitoring.evidence import StoredEvidence
from app.runtime import words
from app.services import services
from app.workspace import Contents, Saved, SeriesInfo
from core.data.freshness import Rhythm, rhythm
from core.data.quality import latest_jump
from core.drawdown.standing import Standing, standing
from core.errors import InputError
from core.portfolio.limits import LEVELS, Limit, Limits
from core.portfolio.measures import MEASURES
from core.portfolio.valuation import growth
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
    today: Standing | None = None
    gauges: dict[str, Gauge] = field(default_factory=dict)
    stale: str = ""  # why the prices are too old
    error: str = ""  # why a figure is missing or in doubt
    chance: BreachChance | None = None  # of its drawdown limit

    @property
    def name(self) -> str:
        return self.saved.definition.name

    @property
    def level(self) -> str:
        return max((each.level for each in self.gauges.values()), key=LEVELS.index, default="ok")

    @property
    def data(self) -> str:
        return "error" if self.error else "stale" if self.stale else "ok"

    @property
    def is_pending(self) -> bool:
        """Whether a forecast is still to come."""
        return not self.error and len(self.gauges) < len(self.limits.levels)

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

    def evidence(self, progress: Progress = unwatched) -> StoredEvidence:
        return StoredEvidence(self.basis, self.hours, self.limits, progress)

    def path(self, measure: str, progress: Progress = unwatched) -> pd.Series:
        """A measure at each day's close."""
        return MEASURES[measure].path(self.evidence(progress))


@dataclass(frozen=True)
class _Facts:
    today: Standing
    latest: dict[str, pd.Series]  # the last two closes of each measure
    rhythms: dict[str, Rhythm]
    jump: str


def statuses(portfolios: Sequence[Saved], today: date | None = None) -> list[Status]:
    """Quick, so without forecasts: see `with_forecasts`. A portfolio's fault is its own status."""
    with services().workspace.reading() as contents:
        bare = unjudged(contents, portfolios)
    return [_judged(status, today or date.today()) for status in bare]


def unjudged(contents: Contents, portfolios: Sequence[Saved]) -> list[Status]:
    """All that each one's figures depend on, and none of the figures."""
    series, limits, stated = (
        contents.series(),
        contents.monitoring.limits(),
        contents.closing_hours(),
    )
    found = []
    for saved in portfolios:
        inputs = inputs_of(saved.definition, series)
        hours = closing_hours(inputs, stated)
        found.append(Status(saved, inputs, hours, limits.get(saved.id, Limits())))
    return found


def with_forecasts(status: Status, progress: Progress) -> Status:
    """With the gauges that need a risk model."""
    gauges = dict(status.gauges)
    for measure in status.limits.levels if status.today else ():
        try:
            if measure not in gauges:
                gauges[measure] = _gauge(measure, status.limits, status.path(measure, progress))
        except InputError as error:
            status = replace(status, error=status.error or f"Its ES cannot be forecast. {error}")
    return replace(status, gauges=gauges)


def with_chance(status: Status) -> Status:
    """As it is if it has no drawdown limit, or prices too few or too coarse for an outlook."""
    if gauge := status.gauges.get("drawdown"):
        with suppress(InputError):
            value = status.basis.valuation().ledger.value
            return replace(status, chance=breach_chance(value, gauge.limit.breach))
    return status


def completed(found: list[Status], progress: Progress) -> list[Status]:
    """Each with its forecasts and its chance of a breach."""
    done: list[Status] = []
    for each in found:
        progress(len(done) / len(found), "Forecasting risk and the chance of a breach")
        done.append(with_chance(with_forecasts(each, progress)))
    return done


def _judged(status: Status, today: date) -> Status:
    try:
        facts = services().cache.call(_facts, status.basis)
    except InputError as error:
        return replace(status, error=str(error))
    gauges = {
        measure: _gauge(measure, status.limits, facts.latest[measure])
        for measure in MEASURES
        if measure in status.limits.levels and measure in facts.latest
    }
    # The value carries a holding's last price forward, so its own last date says nothing.
    by_age = sorted(facts.rhythms.items(), key=lambda item: item[1].last)
    old = [item for item in by_age if item[1].is_stale(today, status.limits.stale_days)]
    stale, (newest, last) = "", by_age[-1]
    if old:
        whose = "" if by_age[0][1].last == last.last else f" of {old[0][0]}"
        stale = f"The last price{whose} is from {words.day(str(old[0][1].last))}."
    ahead = f"{newest} has a price dated {words.day(str(last.last))}, which is in the future."
    doubt = ahead if last.is_ahead(today) else facts.jump
    return replace(status, today=facts.today, gauges=gauges, stale=stale, error=doubt)


def _facts(basis: Basis) -> _Facts:
    known, own = StoredEvidence(basis), basis.holdings_only()
    used = [ref for ref in own.series if ref.name in own.definition.held or ref.kind == "fx"]
    prices = {name: growth(each) for name, each in services().workspace.load(used).items()}
    quick = {name: each for name, each in MEASURES.items() if not each.is_forecast}
    return _Facts(
        standing(known.value()),
        {name: each.path(known).iloc[-2:].copy() for name, each in quick.items()},
        {name: rhythm(each.index) for name, each in prices.items()},
        next(filter(None, map(latest_jump, prices.values())), ""),
    )


def _gauge(measure: str, limits: Limits, closes: pd.Series) -> Gauge:
    previous, value = closes.iloc[[max(len(closes) - 2, 0), -1]]
    return Gauge(measure, limits.levels[measure], closes.index[-1], float(value), float(previous))
