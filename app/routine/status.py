"""Where each portfolio stands against its limits, and whether its prices can be trusted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from app import words
from app.analysis import content_key, valuation
from app.editing import inputs_of
from app.limits import shortfall_setup
from app.outlook import BreachChance, breach_chance
from app.risk_runs import shortfalls
from app.services import services
from app.workspace import Saved, SeriesInfo
from core.data.freshness import Rhythm, rhythm
from core.data.quality import latest_jump
from core.drawdown.standing import Standing, standing
from core.errors import InputError
from core.portfolio.limits import LEVELS, MEASURES, Limit, Limits, closing_measures
from core.portfolio.valuation import growth
from core.work import Progress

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
        """Whether its ES is still to come."""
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
    def key(self) -> object:
        """All that its figures depend on."""
        return content_key(self.saved.definition, self.inputs), self.limits


@dataclass(frozen=True)
class _Facts:
    today: Standing
    latest: dict[str, pd.Series]  # the last two closes of each measure
    rhythms: dict[str, Rhythm]
    jump: str


def statuses(portfolios: Sequence[Saved], today: date | None = None) -> list[Status]:
    """Quick, so without the ES: see `with_shortfall`. A portfolio's fault is its own status."""
    with services().workspace.reading() as contents:
        series, limits = contents.series(), contents.monitoring.limits()
    bare = (
        Status(saved, inputs_of(saved.definition, series), limits.get(saved.id, Limits()))
        for saved in portfolios
    )
    return [_judged(status, today or date.today()) for status in bare]


def with_shortfall(status: Status, progress: Progress) -> Status:
    if "shortfall" not in status.limits.levels or status.today is None:
        return status
    try:
        gauge = _gauge("shortfall", status.limits, history(status, "shortfall", progress))
    except InputError as error:
        return replace(status, error=status.error or f"Its ES cannot be forecast. {error}")
    return replace(status, gauges=status.gauges | {"shortfall": gauge})


def with_chance(status: Status) -> Status:
    """As it is if it has no drawdown limit, or prices too few or too coarse for an outlook."""
    if gauge := status.gauges.get("drawdown"):
        value = valuation(status.saved.definition, status.inputs).ledger.value
        with suppress(InputError):
            return replace(
                status, chance=breach_chance(services().cache, value, gauge.limit.breach)
            )
    return status


def history(status: Status, measure: str, progress: Progress) -> pd.Series:
    """A measure at each day's close. The ES is the forecast made then, for the day after."""
    if measure != "shortfall":
        value = valuation(status.saved.definition, status.inputs).ledger.value
        return closing_measures(value)[measure]
    setup = shortfall_setup(status.saved.id, status.limits)
    values = shortfalls(services(), setup, status.limits.model, progress)
    return pd.Series(values, setup.exposure.returns.index[-len(values) :])


def _judged(status: Status, today: date) -> Status:
    key = "morning", content_key(status.saved.definition, status.inputs)
    try:
        facts = services().cache.remember(key, lambda: _facts(status))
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


def _facts(status: Status) -> _Facts:
    definition = status.saved.definition
    value = valuation(definition, status.inputs).ledger.value
    with services().workspace.reading() as contents:
        own = inputs_of(replace(definition, benchmark=""), {i.name: i for i in status.inputs})
        used = [info for info in own if info.name in definition.held or info.kind == "fx"]
        prices = {info.name: growth(contents.history(info)) for info in used}
    return _Facts(
        standing(value),
        {measure: closes.iloc[-2:].copy() for measure, closes in closing_measures(value).items()},
        {name: rhythm(each.index) for name, each in prices.items()},
        next(filter(None, map(latest_jump, prices.values())), ""),
    )


def _gauge(measure: str, limits: Limits, closes: pd.Series) -> Gauge:
    previous, value = closes.iloc[[max(len(closes) - 2, 0), -1]]
    return Gauge(measure, limits.levels[measure], closes.index[-1], float(value), float(previous))
