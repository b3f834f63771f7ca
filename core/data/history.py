"""A named series with all that is known about it: what readers give and workspaces keep."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import pandas as pd

from core.errors import InputError

Kind = Literal["price", "account", "fx", "rate"]
Origin = Literal["file", "yahoo", "demo"]

_USUAL_CURRENCIES = {
    *("USD", "EUR", "JPY", "GBP", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK"),
    *("HUF", "RON", "TRY", "ILS", "AED", "SAR", "ZAR", "CNY", "CNH", "HKD", "SGD", "KRW", "TWD"),
    *("INR", "IDR", "MYR", "THB", "PHP", "BRL", "MXN", "CLP", "COP"),
}
# Subunits in which exchanges quote; each is a hundredth of its currency.
SUBUNITS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
PRICE_COLUMNS = ["open", "high", "low", "close"]
MAX_NAME_LENGTH = 80


class Event(NamedTuple):
    """A corporate action, under its ex-date."""

    date: str  # ISO
    kind: Literal["dividend", "split"]
    value: float  # cash for each of today's shares, in the series' currency; or new shares for one


@dataclass(frozen=True)
class History:
    """`frame` has a `close` column whose meaning follows `kind`.

    price:   a price; `open`, `high` and `low` may stand beside it
    account: an account's value, beside `flow` (deposits positive); blank on a flow-only date
    fx:      units of the second currency of the pair in `name` per unit of the first
    rate:    an annual interest rate, as a fraction

    Daily and coarser rows carry bare dates; intraday rows carry their zone where it is known.
    """

    name: str
    frame: pd.DataFrame
    kind: Kind = "price"
    currency: str = ""  # blank where nobody stated it
    origin: Origin = "file"
    source: str = ""  # the file's name, the Yahoo symbol or the demo set
    interval: str = ""  # the Yahoo bar size
    exchange: str = ""  # the code of its trading calendar, such as XTKS; blank if unknown
    events: tuple[Event, ...] = ()  # oldest first, where the source states them
    missing: tuple[str, ...] = ()  # ISO dates that the source listed without a usable price
    cut: str = ""  # the date of a price that its file may have cut short
    confirmed: tuple[str, ...] = ()  # dates whose doubts someone has answered with "it is real"
    # What only the reading of a file knows; a workspace does not keep it.
    from_returns: bool = False  # the growth of 100, from a file of returns
    starts_early: bool = False  # its first date is the start of the first return, not a row
    has_siblings: bool = False  # its name tells it from other series of its file

    @property
    def close(self) -> pd.Series:
        closes = self.frame["close"]  # a new object each time, so naming it changes no frame
        closes.name = self.name
        return closes.dropna() if pd.isna(closes.values).any() else closes


class Fetched(NamedTuple):
    """What a source gave for one series."""

    name: str
    outcome: History | InputError
    notes: tuple[str, ...] = ()


def with_split(events: tuple[Event, ...], date: str, ratio: float) -> tuple[Event, ...]:
    """Unless they have that split within two weeks of the date already."""
    near = (e for e in events if abs((pd.Timestamp(e.date) - pd.Timestamp(date)).days) <= 14)
    if any(each.kind == "split" and abs(each.value / ratio - 1) < 0.02 for each in near):
        return events
    return tuple(sorted([*events, Event(date, "split", float(ratio))]))


def check_name(name: str, what: str) -> str:
    name = " ".join(name.split())
    if not name:
        raise InputError(f"The {what} needs a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"The name '{name[:20]}…' is longer than {MAX_NAME_LENGTH} characters.")
    return name


def major_unit(code: str) -> tuple[str, float]:
    """The currency of a quote and the size of one quoted unit: GBp gives ("GBP", 0.01)."""
    code = code.strip()
    if subunit_of := SUBUNITS.get(code) or SUBUNITS.get(code.upper()):
        return subunit_of, 0.01
    if code and not re.fullmatch("[A-Za-z]{3}", code):
        raise InputError(f"'{code}' is not a currency: use a three-letter code, such as USD.")
    return code.upper(), 1.0


def quoted_in(history: History, code: str) -> History:
    """Declare the currency of a history's figures, turning pence and their kin into whole units."""
    currency, unit = major_unit(code)
    events = tuple(
        each._replace(value=each.value * unit) if each.kind == "dividend" else each
        for each in history.events
    )
    return replace(history, frame=history.frame * unit, currency=currency, events=events)


def currency_pair(name: str) -> tuple[str, str]:
    """Split "EURUSD", "eur/usd" or "EURUSD=X" into ("EUR", "USD"): dollars for one euro."""
    found = re.fullmatch(r"([A-Z]{3})[ /_.-]?([A-Z]{3})(?:=X)?", name.upper())
    if not found or found[1] == found[2]:
        raise InputError(
            f"'{name}' does not name two currencies. Call it EURUSD if it is dollars for one euro."
        )
    return found[1], found[2]


def is_usual_pair(name: str) -> bool:
    """Whether both halves are much-traded currencies, which those of "NASDAQ" are not."""
    try:
        return set(currency_pair(name)) <= _USUAL_CURRENCIES
    except InputError:
        return False
