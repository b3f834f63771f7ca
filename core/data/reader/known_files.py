"""Exports that only their source's habits explain."""

import re

from core.data.reader.column import Column, named
from core.errors import InputError

# Wider than the euro has ever traded.
_PER_EURO = {"USD": (0.7, 1.8), "JPY": (80, 250)}


def are_euro_rates(figures: list[Column]) -> bool:
    """Whether this is the ECB's history, which names each currency but never the euro."""
    names = [each.name for each in figures]
    if names[:2] != list(_PER_EURO) or "EUR" in names:
        return False
    firsts = [each.first.replace(",", ".") for each in figures[:2]]
    return all(re.fullmatch("[A-Z]{3}", name) for name in names) and all(
        re.fullmatch(r"[0-9]+(\.[0-9]+)?", first) and low < float(first) < high
        for first, (low, high) in zip(firsts, _PER_EURO.values(), strict=True)
    )


def refuse_trade_list(columns: list[Column]) -> None:
    """A strategy tester's entries and exits have prices, but they are not the strategy's."""
    kinds = named(columns, ("type",))
    if kinds and re.fullmatch("(entry|exit) (long|short)", kinds.first, re.IGNORECASE):
        raise InputError(
            "This is a strategy's list of trades, as TradingView exports it, and it does not say "
            "what the account was worth between them. Export the equity curve instead: a column "
            "of dates, and one named Equity with the starting capital plus the cumulative profit."
        )
