"""Group a table's columns into series, by their headers: wide, OHLC, or an account with flows."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.data.options import RETURNS, Options
from core.data.reader import vocabulary as words
from core.data.reader.column import Column, named
from core.data.reader.date_forms import MONTHS
from core.data.reader.numbers import has_numbers, is_missing, parse_numbers
from core.data.reader.sheet import Rows, distinct
from core.data.reader.table import Table
from core.errors import InputError


@dataclass(frozen=True)
class Layout:
    name: str
    # By role: close, and any of open, high, low, unadjusted, "flow n" and "withdrawal n".
    columns: dict[str, Column]
    currency: Column | None = None

    @property
    def has_flows(self) -> bool:
        return any(role.startswith(("flow", "withdrawal")) for role in self.columns)

    def rows(self, rows: Rows, name: str) -> "Layout":
        columns = {role: column.rows(rows) for role, column in self.columns.items()}
        return Layout(name, columns, self.currency and self.currency.rows(rows))


def find_layouts(
    table: Table, labels: Column | None, options: Options
) -> tuple[list[Layout], list[str]]:
    """The series in a table, and notes. In a long table they repeat for each of `labels`."""
    columns = [each for each in table.columns if each is not labels]
    currency, figures = named(columns, words.CURRENCY), _figures(columns, options)
    if options.layout == "wide":
        layouts = [Layout(f"{c.symbol} {c.name}".strip(), {"close": c}, currency) for c in figures]
    elif options.content == "account" or _has_flows(figures):
        layouts = [_account(figures, currency)]
    elif not table.has_header and _is_bar(figures):
        layouts = [Layout(figures[3].name, dict(zip(_BAR, figures, strict=False)), currency)]
    else:
        groups: dict[str, list[Column]] = {}
        for each in figures:
            groups.setdefault(each.symbol, []).append(each)
        layouts = [each for name in groups for each in _series(groups[name], name, currency)]
    used = {id(column) for layout in layouts for column in layout.columns.values()}
    unused = [each.name for each in columns if id(each) not in used and each is not currency]
    notes = [f"Columns left out: {', '.join(dict.fromkeys(unused))}."] if unused else []
    if len(layouts[0].columns) > 1:
        notes.insert(0, f"The series is the column '{layouts[0].columns['close'].name}'.")
    return layouts, notes


_BAR = ("open", "high", "low", "close")


def _figures(columns: list[Column], options: Options) -> list[Column]:
    # A known column full of text is an error to report, not a label to skip.
    known = (*words.ADJUSTED, *words.CLOSE, *words.FLOWS)
    figures = [
        each
        for each in columns
        if (has_numbers(each) or (each.key in known and _has_text(each)))
        and each.key not in words.SYMBOL
        and not _is_row_number(each)
    ]
    if not figures:
        for column in filter(_has_text, columns):
            texts, codes = distinct(column.cells)
            column.refuse_any(~np.array(list(map(is_missing, texts)))[codes], "is not a number")
        raise InputError("The file has dates, but no figures beside them.")
    if sum(each.key in MONTHS for each in figures) >= 10:
        raise InputError("The months stand side by side. Give each month a row of its own.")
    changes = [each for each in figures if each.key in (*words.RETURN, *words.CHANGE)]
    if options.content in RETURNS and changes and named(figures, (*words.LEVELS, *words.VALUE)):
        # A change without a percent sign may be in points.
        returns = [c for c in changes if c.key in words.RETURN or "%" in c.name + c.first]
        if returns and options.layout != "wide":
            return returns
    return figures


def _has_flows(figures: list[Column]) -> bool:
    """FLOW and FLUX are tickers too, so a wide table needs more than such a header."""
    others = [each for each in figures if each.key not in words.FLOWS]
    is_wide = len(others) > 2 and not named(others, words.VALUE)
    return len(others) < len(figures) and not is_wide


def _series(figures: list[Column], symbol: str, currency: Column | None) -> list[Layout]:
    """One series if the headers are those of a price bar, else one for each column."""
    adjusted, plain = named(figures, words.ADJUSTED), named(figures, words.CLOSE)
    ranges = {role: each for role, keys in words.RANGE.items() if (each := named(figures, keys))}
    close = adjusted or plain
    # OPEN and LOW are tickers too: only a close makes a bar.
    if close and (ranges or (adjusted and plain) or named(figures, words.VOLUME)):
        if sum(each.key == close.key for each in figures) > 1:
            raise InputError(f"Several columns are named '{close.name}': name each for its series.")
        raw = {"unadjusted": plain} if adjusted and plain else {}
        return [Layout(symbol or close.name, {"close": close, **ranges, **raw}, currency)]
    if named(figures, words.LEVELS):
        figures = [each for each in figures if each.key not in words.ANCILLARY]
    if len(figures) == 1:
        return [Layout(symbol or figures[0].name, {"close": figures[0]}, currency)]
    return [Layout(f"{symbol} {each.name}".strip(), {"close": each}, currency) for each in figures]


def _is_bar(figures: list[Column]) -> bool:
    """Whether the first four columns behave as open, high, low and close."""
    sample = np.arange(min(len(figures[0].lines), 200))
    for mark in ("point", "comma") if len(figures) > 3 and len(sample) > 2 else ():
        with suppress(InputError):
            opens, highs, lows, closes = (
                parse_numbers(each.rows(sample), mark).values for each in figures[:4]
            )
            inside = (highs >= np.maximum(opens, closes)) & (lows <= np.minimum(opens, closes))
            # Four separate series could keep that order, but two of them would not keep crossing.
            crosses = (opens < closes).any() and (opens > closes).any()
            return bool(inside.mean() > 0.98 and crosses)
    return False


def _account(figures: list[Column], currency: Column | None) -> Layout:
    others = [each for each in figures if each.key not in words.FLOWS]
    value = others[0] if len(others) == 1 else named(others, words.VALUE)
    flows = {
        f"{'withdrawal' if each.key in words.WITHDRAWALS else 'flow'} {n}": each
        for n, each in enumerate(figures)
        if each.key in words.FLOWS
    }
    net = sum(each.key in words.NET_FLOWS for each in figures)
    if value is None or (len(others) > 1 and not flows) or (net and len(flows) > 1):
        raise InputError(
            "An account's file needs a column named Value, and its flows either in Flow "
            "(deposits positive) or in Deposit and Withdrawal."
        )
    if value.key in words.NAV and named(others, (*words.UNITS, "sharesoutstanding")):
        return Layout(
            value.name, {"close": value}, currency
        )  # a price a unit: flows do not move it
    return Layout(value.name, {"close": value, **flows}, currency)


def _has_text(column: Column) -> bool:
    return not all(map(is_missing, column.texts()))


def _is_row_number(column: Column) -> bool:
    """The unnamed column that pandas and R write."""
    if not column.name.startswith("Column ") or column.first not in ("0", "1"):
        return False
    start, cells = int(column.first), column.cells[:100].to_pylist()
    is_first = column.name == "Column 1" or start == 0
    return is_first and cells == [str(start + n) for n in range(len(cells))]
