"""When each series' market closes, in hours of UTC. Only their order matters."""

import re
from collections.abc import Mapping

import pandas as pd

from app.workspace import SeriesInfo, Workspace
from core.data.calendar import frequency
from core.errors import InputError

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


def closing_hour(info: SeriesInfo, stated: Mapping[str, float]) -> float:
    """What the user has stated, or else the usual hour of the currency's own markets."""
    return stated.get(info.name, _BY_CURRENCY.get(info.currency, _AMERICAS))


def clock(hour: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(60 * hour), 60))


def state_closing_time(workspace: Workspace, name: str, text: str) -> None:
    """Blank text goes back to the usual hour."""
    found = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]([0-5]\d))?", text.strip())
    if text.strip() and not found:
        raise InputError(f"'{text[:20]}' is not a time: write it as 16:30. Nothing was changed.")
    with workspace.changing() as changes:
        if name not in changes.series():
            raise InputError(f"No series named '{name[:80]}' is stored.")
        changes.put_closing_hour(name, int(found[1]) + int(found[2] or 0) / 60 if found else None)
