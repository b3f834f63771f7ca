"""The cached outlook of a series of values, for its page, the Overview and the report alike."""

from dataclasses import asdict, dataclass, replace

import pandas as pd

from app.runtime import words
from app.services import services
from core.data.calendar import frequency
from core.errors import InputError
from core.forecast.chances import Outlook, outlook
from core.forecast.dates import trading_closes
from core.forecast.horizons import steps_a_year, steps_in
from core.forecast.models import MODELS
from core.forecast.simulation import RECOMMENDED, Simulation


@dataclass(frozen=True)
class BreachChance:
    chance: float  # of a close at or beyond the level within a month
    error: float  # its Monte Carlo standard error
    model: str  # a label, which says so if a simpler model stood in or prices are smooth
    drift: float  # assumed: compound, a year
    is_breached: bool  # already, which makes the chance 1
    within: str  # the month in the prices' own periods: "22 trading days", "4 weeks"

    @property
    def text(self) -> str:
        return "already there" if self.is_breached else chance_text(self.chance)


def breach_chance(value: pd.Series, level: float, drawdown: float) -> BreachChance:
    """What the Outlook page shows by default for a `level` such as 0.2, from the record's
    `drawdown` and with the dynamics of `value`.

    Raises `InputError` for prices that are too few, constant, or coarser than monthly.
    """
    closes = trading_closes(value)
    settings = on_calendar(RECOMMENDED, closes)
    if (year := settings.steps_a_year) < 11:
        raise InputError("The chance of a breach within a month needs a price every month.")
    found, month = cached_outlook(closes, drawdown, level, settings, year), steps_in("1m", year)
    chance, error = (float(found.chances[name][month]) for name in ("breach", "breach_error"))
    label = model_label(found) + (", smooth prices" if found.autocorrelation else "")
    within = words.count(month, step_name(closes))
    return BreachChance(chance, error, label, found.drift, found.is_breached, within)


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
) -> Outlook:
    options = {"drawdown": float(drawdown), **asdict(settings)}
    return services().cache.call(outlook, closes.rename(None), level, steps, **options)


def model_label(found: Outlook) -> str:
    return MODELS[found.model].title + (" (simpler model)" if found.fallback else "")


def chance_text(chance: float) -> str:
    """Never 0% or 100%: that no path did something does not make it impossible."""
    if not 0.001 <= chance <= 0.999:
        return "under 0.1%" if chance < 0.5 else "over 99.9%"
    return f"{chance:.0%}" if 0.1 <= chance <= 0.9 else f"{chance:.1%}"
