"""Exports that only their source's habits explain."""

import re
from contextlib import suppress

from core.data.reader.column import Column, named
from core.data.reader.numbers import is_missing
from core.errors import InputError

# Wider than the euro has ever traded.
_PER_EURO = ("USD", 0.7, 1.8), ("JPY", 80, 250)


def are_euro_rates(figures: list[Column]) -> bool:
    """Whether this is the ECB's history, which names each currency but never the euro."""
    by_code = {each.name.upper(): each for each in figures[:100]}
    if "EUR" in by_code or not all(re.fullmatch("[A-Z]{3}", code) for code in by_code):
        return False
    return all(
        code in by_code and low < _first(by_code[code]) < high for code, low, high in _PER_EURO
    )


def _first(column: Column) -> float:
    for text in column.texts(10):
        if not is_missing(text):
            with suppress(ValueError):
                return float(text.replace(",", "."))
    return 0.0


def refuse_trade_list(columns: list[Column]) -> None:
    """A strategy tester's entries and exits have prices, but they are not the strategy's."""
    kinds = named(columns, ("type",))
    if kinds and re.fullmatch("(entry|exit) (long|short)", kinds.first, re.IGNORECASE):
        raise InputError(
            "This is a strategy's list of trades, as TradingView exports it, and it does not say "
            "what the account was worth between them. Export the equity curve instead: a column "
            "of dates, and one named Equity with the starting capital plus the cumulative profit."
        )
