"""Which of a table's columns make one price: those of a bar, and its distributions."""

import re

from core.data.options import Options
from core.data.reader import headings
from core.data.reader import vocabulary as words
from core.data.reader.column import Column, named
from core.data.reader.numbers import in_use, is_occasional
from core.errors import InputError, UndecidedError

_PAYOUT_LIKE = re.compile("distri|divid|ausschutt|uitkering|payout|income|cap(?:ital)?gain")


def bar_columns(figures: list[Column]) -> dict[str, Column] | None:
    """By role, if the headers are those of a price bar."""
    adjusted, plain = named(figures, words.ADJUSTED), named(figures, words.CLOSE)
    ranges = {role: each for role, keys in words.RANGE.items() if (each := named(figures, keys))}
    close = adjusted or plain
    # OPEN and LOW are tickers too: only a close makes a bar.
    if not close or not (ranges or (adjusted and plain) or named(figures, words.VOLUME)):
        return None
    if sum(each.key == close.key for each in figures) > 1:
        raise InputError(f"Several columns are named '{close.name}': name each for its series.")
    return {"close": close, **ranges, **({"unadjusted": plain} if adjusted and plain else {})}


def payout_columns(figures: list[Column]) -> list[Column]:
    """A "Dividend Fund" has a figure on every row, and "Income dividend" only now and then."""
    return [
        each
        for each in figures
        if headings.is_payout(each.name)
        or (_PAYOUT_LIKE.search(each.key) and "%" not in each.name and is_occasional(each))
    ]


def reinvested_columns(
    close: Column, payouts: list[Column], figures: list[Column], options: Options
) -> dict[str, Column]:
    """By role, those of the payouts that `close` does not include."""
    # yfinance writes "Stock Splits", and then an adjusted close unless it writes both.
    is_adjusted = named(figures, ("stocksplits",)) and not options.distributions
    if is_adjusted or close.key in words.ADJUSTED:
        return {}
    paid = [each for each in payouts if _is_deducted(each, close, options)]
    totals = [each for each in paid if each.key.startswith("total")]  # stand for their parts
    return {f"payout {n}": each for n, each in enumerate(totals[:1] or paid)}


def _is_deducted(payout: Column, close: Column, options: Options) -> bool:
    """A NAV falls by what its fund pays. A market price may have been adjusted since."""
    if options.distributions or not in_use(payout).any():
        return options.distributions == "paid-out"
    is_nav = close.key in words.NAV
    if is_nav or (words.DISTRIBUTION.search(payout.key) and not headings.is_return(close.name)):
        return True
    raise UndecidedError(
        f"The amounts in '{payout.name}' may have been paid out of '{close.name}', or be included "
        "in it, as in an adjusted price.",
        "distributions",
    )
