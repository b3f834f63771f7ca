"""Periods that are counted back from a portfolio's last price, such as the year to date."""

import pandas as pd

from app.analysis.portfolio import basis_of, find_portfolio, inputs_of
from app.services import services
from core.data.calendar import days_of

PERIODS = {
    "ytd": pd.offsets.YearEnd(),
    "1y": pd.DateOffset(years=1),
    "3y": pd.DateOffset(years=3),
    "5y": pd.DateOffset(years=5),
}


def days_valued(portfolio: int | None) -> pd.DatetimeIndex:
    """The day of each of its values, on the market's own clock."""
    definition, series = find_portfolio(portfolio)
    return days_of(
        basis_of(definition, inputs_of(definition, series)).valuation().ledger.value.index
    )


def days_stored() -> pd.DatetimeIndex:
    """For a page of all portfolios: every day up to the last stored price."""
    with services().workspace.reading() as contents:
        prices = [info for info in contents.series().values() if info.kind == "price"]
    last = max((info.last[:10] for info in prices), default=pd.Timestamp.today().normalize())
    return pd.date_range("1700", last)


def period_start(
    period: str, days: pd.DatetimeIndex, end: pd.Timestamp | None
) -> pd.Timestamp | None:
    """The last of `days` on or before the period's start, so that its first return counts too.

    The period ends on `end`, or on the last day if that is earlier. None if it covers all days.
    """
    last = min(days[-1], (end or days[-1]).normalize())
    before = int(days.searchsorted(last - PERIODS[period], side="right"))
    return days[before - 1] if before else None
