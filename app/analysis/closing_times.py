"""When each series' market closes, in hours of UTC. Only their order matters."""

from collections.abc import Iterable, Mapping

import pandas as pd

from app.workspace import SeriesInfo
from core.data.calendar import frequency

_AMERICAS = 21.0
_BY_CURRENCY = {
    **dict.fromkeys(
        ["AUD", "CNY", "HKD", "IDR", "JPY", "KRW", "MYR", "NZD", "SGD", "THB", "TWD"], 7.0
    ),
    "INR": 10.0,
    **dict.fromkeys(
        ["CHF", "CZK", "DKK", "EUR", "GBP", "HUF", "ILS", "NOK", "PLN", "SEK", "TRY", "ZAR"], 16.5
    ),
}


def closes_differ(dates: pd.Index, was_intraday: bool, hours: Mapping[str, float]) -> bool:
    """Whether it matters that markets close at different times, as it does for daily closes."""
    return frequency(dates).period is None and not was_intraday and len(set(hours.values())) > 1


def closing_hours(held: Iterable[SeriesInfo], stated: Mapping[str, float]) -> dict[str, float]:
    """What the user has stated, or else the usual hour of each currency's own markets."""
    return {i.name: stated.get(i.name, _BY_CURRENCY.get(i.currency, _AMERICAS)) for i in held}


def clock(hour: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(60 * hour), 60))
