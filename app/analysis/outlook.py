"""The cached outlook of a series of values, for its page, the Overview and the report alike."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace

import pandas as pd

from app.analysis.limits import barriers
from app.analysis.portfolio import Basis
from app.runtime import words
from app.services import services
from core.data.calendar import frequency
from core.drawdown import underwater
from core.errors import InputError
from core.forecast.chances import Outlook, outlook, under_barrier
from core.forecast.dates import dates_ahead, trading_closes
from core.forecast.horizons import steps_a_year, steps_in
from core.forecast.models import MODELS
from core.forecast.simulation import RECOMMENDED, Simulation
from core.portfolio.barriers import Barrier
from core.portfolio.limits import Limits


@dataclass(frozen=True)
class BreachChance:
    chance: float  # of a close at or beyond the level within a month
    error: float  # its Monte Carlo standard error
    model: str  # a label, which says so if a simpler model stood in or prices are smooth
    drift: float  # assumed: compound, a year
    is_breached: bool  # already, which makes the chance 1
    within: str  # the month in the prices' own periods: "22 trading days", "4 weeks"
    of: str  # the limit, for a sentence

    @property
    def text(self) -> str:
        return "already there" if self.is_breached else chance_text(self.chance)


def breach_chance(
    value: pd.Series, level: float, drawdown: float, barrier: Barrier | None = None
) -> BreachChance:
    """What the Outlook page shows by default for a `level` such as 0.2, from the record's
    `drawdown` and with the dynamics of `value`; or for the `barrier` that lies at that level.

    Raises `InputError` for prices that are too few, constant, or coarser than monthly.
    """
    closes = trading_closes(value)
    settings = on_calendar(RECOMMENDED, closes)
    if (year := settings.steps_a_year) < 11:
        raise InputError("The chance of a breach within a month needs a price every month.")
    month = steps_in("1m", year)  # the same seed gives the same first steps, however many follow
    found = cached_outlook(closes, drawdown, level, settings, month, barrier)
    chance, error = (float(found.chances[name][month]) for name in ("breach", "breach_error"))
    label = model_label(found) + (", smooth prices" if found.autocorrelation else "")
    within, of = words.count(month, step_name(closes)), barrier.name if barrier else "the level"
    return BreachChance(chance, error, label, found.drift, found.is_breached, within, of)


def limit_chance(basis: Basis, limits: Limits) -> BreachChance:
    """Of the nearest of a portfolio's drawdown and loss limits."""
    if not limits.those("is_own"):
        raise InputError("It needs a limit on the portfolio's own drawdown or loss.")
    record, closes = basis.valuation(), trading_closes(basis.today().valuation().ledger.value)
    drawdown, settings = (
        float(underwater(record.ledger.value).iloc[-1]),
        on_calendar(RECOMMENDED, closes),
    )
    dates = dates_ahead(closes.index, len(closes) - 1, steps_in("1m", settings.steps_a_year))
    barrier = nearest(barriers(limits, record, dates).values(), closes, drawdown, settings)
    return breach_chance(closes, depth_of(barrier, drawdown), drawdown, barrier)


def nearest(
    found: Collection[Barrier], closes: pd.Series, drawdown: float, settings: Simulation
) -> Barrier:
    """The likeliest to be touched within a month, and then the one with the least room. A limit
    on one day's loss nearly always has the least, though another may be far more at risk."""
    month = steps_in("1m", settings.steps_a_year)

    def danger(each: Barrier) -> tuple[bool, float, float]:
        ahead = cached_outlook(closes, drawdown, depth_of(each, drawdown), settings, month, each)
        return each.is_breached, ahead.chances["breach"][month], -each.room

    return max(found, key=danger) if len(found) > 1 else next(iter(found))


def depth_of(barrier: Barrier, drawdown: float) -> float:
    """The drawdown from the all-time peak at which it lies now."""
    if barrier.is_all_time:
        return barrier.level
    return min(max(1 - (1 - drawdown) * (1 - barrier.room), 1e-6), 1.0)


def on_calendar(settings: Simulation, closes: pd.Series) -> Simulation:
    return replace(settings, steps_a_year=steps_a_year(closes.index))


def step_name(closes: pd.Series) -> str:
    """What the time from one close to the next is called."""
    found = frequency(closes.index)
    return "trading day" if found.per_year == 252 else words.period(found.name)


def cached_outlook(
    closes: pd.Series,
    drawdown: float,
    level: float,
    settings: Simulation,
    steps: int,
    barrier: Barrier | None = None,
) -> Outlook:
    options = {"drawdown": float(drawdown), **asdict(settings)}
    cache, closes = services().cache, closes.rename(None)
    found = cache.call(outlook, closes, level, steps, **options)
    if barrier is None or barrier.is_all_time:
        return found
    return cache.call(under_barrier, found, closes, barrier, settings)


def model_label(found: Outlook) -> str:
    return MODELS[found.model].title + (" (simpler model)" if found.fallback else "")


def chance_text(chance: float) -> str:
    """Never 0% or 100%: that no path did something does not make it impossible."""
    if not 0.001 <= chance <= 0.999:
        return "under 0.1%" if chance < 0.5 else "over 99.9%"
    return f"{chance:.0%}" if 0.1 <= chance <= 0.9 else f"{chance:.1%}"
