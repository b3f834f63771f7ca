"""The cached outlook of a series of values, for its page, the Overview and the report alike."""

from dataclasses import asdict, dataclass

import pandas as pd

from app.services import services
from core.forecast.chances import Outlook, outlook
from core.forecast.dates import trading_closes
from core.forecast.models import MODELS
from core.forecast.simulation import Simulation

DAYS, YEAR = 22, 250


@dataclass(frozen=True)
class BreachChance:
    chance: float  # of a close at or beyond the level within `DAYS` trading days
    error: float  # its Monte Carlo standard error
    model: str  # a label, which says so if a simpler model stood in
    drift: float  # assumed: compound, a year
    is_breached: bool  # already, which makes the chance 1

    @property
    def text(self) -> str:
        return "already there" if self.is_breached else chance_text(self.chance)


def breach_chance(value: pd.Series, level: float, drawdown: float) -> BreachChance:
    """What the Outlook page shows by default for a `level` such as 0.2, from the record's
    `drawdown` and with the dynamics of `value`.

    Raises `InputError` for prices that are too few, constant, or coarser than daily.
    """
    found = cached_outlook(trading_closes(value), drawdown, level, Simulation(), YEAR)
    chance, error = (float(found.chances[name][DAYS]) for name in ("breach", "breach_error"))
    return BreachChance(chance, error, model_label(found), found.drift, found.is_breached)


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
