"""Conversion between currencies, from whichever pairs are at hand."""

from collections.abc import Iterable, Mapping

import pandas as pd

from core.data.align import as_of, staleness_notes
from core.data.history import currency_pair
from core.errors import InputError

Leg = tuple[str, int]  # a pair's name, and 1 to multiply by it or -1 to divide


def route(source: str, target: str, pairs: Iterable[str]) -> list[Leg] | None:
    """The pairs that turn `source` into `target`: directly, or else through one other currency."""
    if source == target:
        return []
    legs: dict[tuple[str, str], Leg] = {}
    for name in sorted(pairs):
        first, second = currency_pair(name)
        legs[first, second] = (name, 1)
        legs.setdefault((second, first), (name, -1))
    if (source, target) in legs:
        return [legs[source, target]]
    for start, through in sorted(legs):
        if start == source and (through, target) in legs:
            return [legs[source, through], legs[through, target]]
    return None


def exchange_rate(
    source: str, target: str, pairs: Mapping[str, pd.Series], dates: pd.Index, *, intraday: bool
) -> tuple[pd.Series, list[str]]:
    """Units of `target` for one of `source` on each date, blank before the rates start; and notes.

    Intraday bars take the previous day's close, since the same day's is not yet known.
    """
    legs = route(source, target, pairs)
    if legs is None:
        raise InputError(
            f"There is no exchange rate from {source} to {target}. It needs Yahoo's "
            f"{source}{target}=X, or a file's column named {source}{target}.",
            remedy="series",
        )
    rate, notes = pd.Series(1.0, index=dates), []
    for name, power in legs:
        rate *= as_of(pairs[name], dates, same_day=not intraday) ** power
        notes += staleness_notes(pairs[name], dates)
    return rate, notes
