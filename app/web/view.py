"""The view: the URL's parameters, checked before anything is computed from them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.periods import PERIODS, days_stored, days_valued, period_start
from app.analysis.portfolio import Dates, Span
from core.data.calendar import timestamp
from core.errors import InputError

LONGEST_SPAN = 1_000_000  # of observations, in any control
LONGEST_TEXT = 1000
_ZOOM_YEARS = {"5y": 5, "1y": 1}


@dataclass(frozen=True)
class View:
    parameters: Mapping[str, object]
    declared: frozenset[str] | None = None  # all that may be read; None for any

    def only(self, names: Collection[str]) -> "View":
        """For a part that is drawn again when one of `names` changes. If it could read another,
        it would go on showing figures for a choice that no longer holds."""
        return View(self.parameters, frozenset(names))

    def changed(self, **parameters: object) -> "View":
        return replace(self, parameters={**self.parameters, **parameters})

    def text(self, name: str) -> str:
        if self.declared is not None and name not in self.declared:
            raise LookupError(f"This part reads '{name}' from the URL without declaring it.")
        text = str(self.parameters.get(name) or "")
        if len(text) > LONGEST_TEXT:
            raise InputError(f"The link's {name} is longer than {LONGEST_TEXT:,} characters.")
        return text

    def choice(self, name: str, allowed: Collection[str], default: str = "") -> str:
        chosen = self.text(name)
        if chosen and chosen not in allowed:
            raise InputError(
                f"The link sets {name} to '{chosen[:40]}', which is not one of "
                f"{', '.join(allowed)}."
            )
        return chosen or default

    def several(self, name: str, allowed: Collection[str], default: Collection[str]) -> list[str]:
        """Choices split by commas, in the order of `allowed`; "none" for none."""
        chosen = self.text(name).split(",") if self.text(name) else default
        for each in set(chosen) - {"none"}:
            View({name: each or "?"}).choice(name, allowed)
        return [each for each in allowed if each in chosen]

    def number(self, name: str, lowest: float, highest: float) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not lowest <= number <= highest:
            bounds = f"from {lowest:,} to {highest:,}"
            raise InputError(f"The {name} must be a number {bounds}, not '{text[:40]}'.")
        return number

    def fraction(self, name: str, lowest: float, highest: float) -> float | None:
        """Of a percentage, whose bounds are in percent too."""
        number = self.number(name, lowest, highest)
        return None if number is None else number / 100

    def time(self, name: str) -> pd.Timestamp | None:
        return parse_time(text) if (text := self.text(name)) else None

    def whole(self, name: str, default: int, lowest: int, highest: float) -> int:
        number = self.number(name, lowest, highest)
        if number is not None and not number.is_integer():
            raise InputError(f"The {name} must be a whole number, not {number:g}.")
        return default if number is None else int(number)

    def zoom(self, dates: pd.Index) -> Span | None:
        """The stretch of `dates` that charts show, on the market's own clock; None for all."""
        text = self.text("zoom")
        if text in ("", "all"):
            return None
        if text in _ZOOM_YEARS:
            first, last = (each.tz_localize(None) for each in dates[[0, -1]])
            return max(first, last - pd.DateOffset(years=_ZOOM_YEARS[text])), last
        start, _, end = text.partition("~")
        earlier, later = sorted([parse_time(start), parse_time(end)])
        return earlier, later

    @property
    def portfolio(self) -> int | None:
        """Its id; None for the first."""
        if (text := self.text("portfolio")) and not (text.isdecimal() and len(text) < 19):
            raise InputError("There is no such portfolio. It may have been deleted.")
        return int(text) if text else None

    @property
    def dates(self) -> Dates:
        """From may be a date, or one of `PERIODS`."""
        first, end = self.text("from"), self.time("to")
        if first in PERIODS:
            is_of_one = self.declared is None or "portfolio" in self.declared
            days = days_valued(self.portfolio) if is_of_one else days_stored()
            return period_start(first, days, end), end
        start = parse_time(first) if first not in ("", "all") else None
        if start and end and start > end:
            raise InputError("The From date is after the To date.")
        return start, end

    @property
    def is_dark(self) -> bool:
        return self.text("theme") == "dark"


def parse_time(text: str) -> pd.Timestamp:
    """A date or a time from the URL, on the market's own clock."""
    stamp = timestamp(text[:40]).tz_localize(None)
    if not 1700 <= stamp.year < 2200:
        raise InputError(f"'{text[:40]}' is not a date between 1700 and 2200.")
    return stamp
