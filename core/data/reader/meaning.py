"""Whether figures can be prices, and in which currency."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from core.data.checks import Floats
from core.data.history import PRICE_COLUMNS, major_unit
from core.data.options import Options
from core.data.reader import headings, vocabulary
from core.data.reader.column import Column
from core.data.reader.layout import Layout
from core.data.reader.numbers import Numbers, is_missing
from core.data.reader.sheet import Mask, distinct
from core.errors import InputError, UndecidedError

_SIGNS = {"€": "EUR", "£": "GBP", "p": "GBp", "US$": "USD"}  # $, ¥ and kr each stand for several
_FEWEST_TO_JUDGE = 10
_NO_PRICE = "is not above zero, so it is not a price"


def check_levels(
    column: Column, close: Numbers, dates: pd.DatetimeIndex, options: Options, is_account: bool
) -> None:
    """Refuse what cannot be a price or value. Where nobody said what these are, ask instead."""
    values, is_stated = close.values, options.content is not None or is_account
    if not is_stated and (reason := _why_unusable(column)):
        raise InputError(f"Column '{column.name}' is headed as {reason}.")
    if close.percent.any():
        message = column.about(int(close.percent.argmax()), "is a percentage, not a price")
        raise InputError(message) if is_stated else UndecidedError(message, "returns")
    if not is_stated and (doubt := _why_not_prices(column, values, dates)):
        raise UndecidedError(doubt, "returns")
    if is_account:  # which may stand empty
        column.refuse_any(values < 0, "is below zero, so it is not a value")
    elif (values <= 0).any() and not options.non_positive:
        if (final := final_zeros(values, dates)).any():  # to leave it out could hide a wipe-out
            raise InputError(
                column.about(int(final.argmax()), "is not above zero, and no price follows it")
                + " It may be a total loss. If it is a withdrawal, give it in a column named "
                "Flow; if the price is missing, correct the row."
            )
        raise UndecidedError(column.about(int((values <= 0).argmax()), _NO_PRICE), "non_positive")


def final_zeros(values: Floats, dates: pd.DatetimeIndex) -> Mask:
    """The rows of zero or less that come after the last price."""
    return (values <= 0) & (dates > dates[values > 0].max() if (values > 0).any() else False)


def _why_unusable(column: Column) -> str:
    """What is neither a price nor returns, so that no answer would make it right."""
    name = column.name
    if headings.is_unchained(name):
        return "returns that cannot be compounded row by row. Give each period's simple return"
    is_share = "%" in name + column.first and "drawdown" not in column.key
    if headings.is_result(name) and not is_share:
        return "a profit or a drawdown. Give the account's value, with its starting capital"
    return ""


def _why_not_prices(column: Column, values: Floats, dates: pd.DatetimeIndex) -> str:
    negatives = np.count_nonzero(values < 0)
    if negatives and negatives > 0.05 * np.count_nonzero(~np.isnan(values)):
        return column.about(int((values < 0).argmax()), _NO_PRICE)
    # Cumulative returns that start at 1 or 100 are growth, and so as good as prices.
    is_running = headings.is_running(column.name) and headings.is_return(column.name)
    is_running = is_running and values[dates.argmin()] not in (1, 100)
    if is_running or column.key in vocabulary.RETURN or "%" in column.name[-2:]:
        return f"Column '{column.name}' is headed as returns or percentages, not prices."
    if vocabulary.RATE.fullmatch(column.key):
        return f"Column '{column.name}' is headed as an interest rate, not a price."
    # Returns and rates that are all above zero are small, and jump about as no price does.
    first = values[:2000]
    if (first > 25).any() or len(rows := np.flatnonzero(first > 0)) < _FEWEST_TO_JUDGE:
        return ""
    ordered = rows[dates.to_numpy()[rows].argsort(kind="stable")]
    is_daily = np.median(np.diff(dates.to_numpy()[ordered])) < np.timedelta64(4, "D")
    if (np.abs(np.diff(np.log(values[ordered]))) > (0.15 if is_daily else 0.4)).mean() > 0.3:
        return f"Column '{column.name}' jumps about as returns or rates do, not as prices do."
    return ""


def check_amounts(layout: Layout, parsed: dict[str, Numbers], currency: str) -> None:
    """Refuse flows or distributions in another unit than the value or price beside them."""
    roles = [role for role in parsed if role not in (*PRICE_COLUMNS, "unadjusted")]
    if not roles:
        return
    close = layout.columns["close"]
    codes = layout.currency.texts(20) if layout.currency else []
    close_is_minor = headings.is_in_hundredths(
        _units_named(close, [*parsed["close"].units, *codes])
    )
    for role in roles:
        column, numbers = layout.columns[role], parsed[role]
        column.refuse_any(numbers.percent, "is a percentage, not an amount paid")
        own = {major_unit(code)[0] for code in map(_code, numbers.units) if code}
        text = _units_named(column, numbers.units)
        is_minor = headings.is_in_hundredths(text)
        is_stated = is_minor or bool(own or re.search("[£$]|GBP", text))
        if (is_stated and is_minor != close_is_minor) or (currency and own - {currency}):
            column.refuse_any(
                np.abs(numbers.values) > 0,
                f"does not seem to be in the unit of '{close.name}'. Give both in one currency, "
                "and both in whole units or both in hundredths",
            )


def _units_named(column: Column, units: Iterable[str]) -> str:
    """Its header, with each unit of its cells in brackets."""
    return column.name + "".join(f" ({unit})" for unit in units)


def _code(unit: str) -> str:
    """The three-letter code for a sign or a code; blank if it names no one currency."""
    code = _SIGNS.get(unit, unit)
    return code if re.fullmatch("[A-Za-z]{3}", code) and not is_missing(code) else ""


def stated_currency(layout: Layout, close: Numbers) -> tuple[str, Floats | None]:
    """The currency that the cells state, and each row's factor if some are in pence or the like."""
    column, stated = layout.currency or layout.columns["close"], close.units
    if layout.currency:
        texts, codes = distinct(column.cells)
        stated = {text: codes == code for code, text in enumerate(texts[:20])}
    currency, scale = "", np.full(len(close.values), np.nan) if stated else None
    for text, rows in stated.items():
        if code := _code(text):
            major, scale[rows] = major_unit(code)  # type: ignore[index]
            if currency and major != currency:
                column.refuse_any(rows, f"is not in {currency}, as the rows before it are")
            currency = major
    if scale is None or not (scale < 1).any():
        return currency, None
    unsaid = np.isnan(scale) & ~np.isnan(close.values)
    column.refuse_any(unsaid, f"does not say whether it is in {currency} or in hundredths")
    return currency, np.nan_to_num(scale, nan=1.0)
