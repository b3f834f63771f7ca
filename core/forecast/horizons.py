"""How many steps make a week, a month, a quarter and a year, at any frequency."""

import pandas as pd

from core.data.calendar import frequency

YEAR = 250
_TRADING_DAYS = {"1w": 5, "1m": 22, "3m": 65, "1y": YEAR}  # the conventional counts
_A_YEAR = {"1w": 52, "1m": 12, "3m": 4, "1y": 1}
HORIZONS = tuple(_TRADING_DAYS.values())
FEWEST_RETURNS = 60


def steps_a_year(dates: pd.Index) -> int:
    """250 on a market that trades five days a week; otherwise 365, 52, 12 or the dates' own."""
    per_year = frequency(dates).per_year
    return YEAR if per_year == 252 else max(round(per_year), 1)


def steps_in(span: str, year: int) -> int:
    """In "1w", "1m", "3m" or "1y", if a year has `year` steps. Never under one."""
    return _TRADING_DAYS[span] if year == YEAR else max(round(year / _A_YEAR[span]), 1)


def horizons_of(year: int) -> tuple[int, ...]:
    """The steps in each span. Where prices are too coarse for a week, half a year is added."""
    steps = {steps_in(span, year) for span in _A_YEAR}
    return tuple(sorted(steps if len(steps) == len(_A_YEAR) else steps | {max(year // 2, 1)}))


def fewest_returns(year: int) -> int:
    """For any outlook: 60, or three years of coarse prices, but never under 24."""
    return min(max(3 * year, 24), FEWEST_RETURNS)
