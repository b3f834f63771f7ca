"""Group a table's columns into series, by their headers: wide, OHLC, or an account with flows."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from core.data.history import PRICE_COLUMNS
from core.data.options import RATIOS, RETURNS, Options
from core.data.reader import companions
from core.data.reader import vocabulary as words
from core.data.reader.account_columns import account_columns
from core.data.reader.column import Column, named
from core.data.reader.date_forms import MONTHS
from core.data.reader.headings import flow_role, is_payout
from core.data.reader.known_files import are_euro_rates, refuse_trade_list
from core.data.reader.notes import LeftOut
from core.data.reader.numbers import has_numbers, is_missing, is_occasional, parse_numbers
from core.data.reader.price_columns import bar_columns, payout_columns, reinvested_columns
from core.data.reader.sheet import Rows, distinct
from core.data.reader.table import NoTableError, Table
from core.errors import InputError


@dataclass(frozen=True)
class Layout:
    name: str
    # By role: close, and any of open, high, low, unadjusted and "payout n"; or an account's
    # "deposit n", "withdrawal n", "net n" and "other n".
    columns: dict[str, Column]
    currency: Column | None = None
    content: str | None = None  # as in Options, where the headers settle it
    # What the file says of the same series, to check it by: return, balance or opening.
    stated: dict[str, Column] = field(default_factory=dict)
    is_spare: bool = False  # a redundant column beside a series, for those who ask for it by name

    @property
    def flows(self) -> list[Column]:
        is_account = self.content == "account"
        return [each for role, each in self.columns.items() if is_account and role != "close"]

    def rows(self, rows: Rows, name: str) -> "Layout":
        columns, stated = (
            {role: column.rows(rows) for role, column in each.items()}
            for each in (self.columns, self.stated)
        )
        currency = self.currency and self.currency.rows(rows)
        return replace(self, name=name, columns=columns, currency=currency, stated=stated)


def find_layouts(
    table: Table, labels: Column | None, options: Options
) -> tuple[list[Layout], list[str]]:
    """The series in a table, and notes. In a long table they repeat for each of `labels`."""
    columns = [each for each in table.columns if each is not labels]
    refuse_trade_list(columns)
    currency, figures = named(columns, words.CURRENCY), _numeric_columns(columns, options)
    notes: list[str] = []
    if options.layout == "wide":
        layouts = [Layout(f"{c.symbol} {c.name}".strip(), {"close": c}) for c in figures]
    elif not table.has_header and options.content != "account" and _is_bar(figures):
        layouts = [Layout(figures[3].name, dict(zip(PRICE_COLUMNS, figures, strict=False)))]
    elif options.content in (None, "fx") and are_euro_rates(figures):
        layouts = [
            Layout(f"EUR{each.name.upper()}", {"close": each}, content="fx") for each in figures
        ]
        layouts += [Layout(each.name, {"close": each}, is_spare=True) for each in figures]
        notes.append("These are the ECB's reference rates: units of each currency for one euro.")
    else:
        groups: dict[str, list[Column]] = {}
        for each in figures:
            groups.setdefault(each.symbol, []).append(each)
        layouts = [
            each for name in groups for each in _series(groups[name], name, table.title, options)
        ]
        if len(groups) > 1 and any(each.content == "account" for each in layouts):
            layouts = [_as_account(each) for each in layouts]
    layouts = [replace(each, currency=currency) for each in layouts] if currency else layouts
    main = [each for each in layouts if not each.is_spare]
    used = {column for layout in main for column in layout.columns.values()}
    if len(main[0].columns) > 1:
        notes.append(f"The series is the column '{main[0].columns['close'].name}'.")
    if unused := [each.name for each in columns if each not in used and each is not currency]:
        notes.append(LeftOut(f"Columns left out: {', '.join(dict.fromkeys(unused))}."))
    return layouts, notes


def _numeric_columns(columns: list[Column], options: Options) -> list[Column]:
    # A known column full of text is an error to report, not a label to skip.
    known = {*words.ADJUSTED, *words.CLOSE, *words.FLOWS}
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
        raise InputError("The months stand side by side. Start each row with its year, as 2024.")
    if not options.content and all(is_payout(each.name) for each in figures):
        raise NoTableError("The table lists distributions, but no prices beside them.")
    changes = [each for each in figures if each.key in (*words.RETURN, *words.CHANGE)]
    if options.content in RETURNS and changes and named(figures, (*words.LEVELS, *words.VALUE)):
        # A change without a percent sign may be in points.
        returns = [c for c in changes if c.key in words.RETURN or c.is_percent]
        if returns and options.layout != "wide":
            return returns
    return figures


def _series(figures: list[Column], symbol: str, title: str, options: Options) -> list[Layout]:
    """One series if the headers are those of an account or a price bar, else one a column."""
    payouts = [] if options.content in RATIOS else payout_columns(figures)
    if account := account_columns(figures, payouts, options):
        stated = companions.own_return(figures)
        stated |= {"opening": each} if (each := named(figures, words.OPENING)) else {}
        return [Layout(symbol or account["close"].name, account, None, "account", stated)]
    if bar := bar_columns(figures):
        paid = reinvested_columns(bar["close"], payouts, figures, options)
        return [Layout(symbol or bar["close"].name, bar | paid)]
    layouts = _series_by_column(figures, payouts, title, options)
    is_alone = sum(not each.is_spare for each in layouts) == 1
    return [
        replace(each, name=symbol if is_alone and not each.is_spare else f"{symbol} {each.name}")
        if symbol
        else each
        for each in layouts
    ]


def _as_account(layout: Layout) -> Layout:
    """Among accounts, a value whose flows are all blank is one too."""
    is_value = len(layout.columns) == 1 and layout.columns["close"].key in words.VALUE
    return replace(layout, content="account") if is_value else layout


def _series_by_column(
    figures: list[Column], payouts: list[Column], title: str, options: Options
) -> list[Layout]:
    others = [each for each in figures if each not in payouts]
    price, layouts = named(others, (*words.ADJUSTED, *words.NAV, *words.CLOSE)), []
    if price:
        others = [c for c in others if c.key not in words.ANCILLARY and not flow_role(c.name)]
    elif len(others) == 1 and payouts:
        price = others[0]
    elif unowned := [each for each in payouts if is_occasional(each) and others]:
        raise InputError(
            f"The file does not say whose distributions are in '{unowned[0].name}'. Name the "
            "column of their prices NAV."
        )
    else:
        others = figures
    returns = [each for each in others if companions.holds_returns(each, title, options)]
    balances = {each: own for each in returns if (own := companions.balance_of(each, others))}
    spare = companions.redundant_columns(others, returns, options)
    spare |= {balance for each, balance in balances.items() if each not in spare}
    for each in others:
        columns, stated = {"close": each}, {"balance": balances[each]} if each in balances else {}
        if each is price:
            columns |= reinvested_columns(each, payouts, figures, options)
            stated |= companions.own_return(figures)
        content = "percent" if each in returns else None
        layouts.append(Layout(each.name, columns, None, content, stated, each in spare))
    return layouts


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


def _has_text(column: Column) -> bool:
    return not all(map(is_missing, column.texts()))


def _is_row_number(column: Column) -> bool:
    """The unnamed column that pandas and R write."""
    if not column.name.startswith("Column ") or column.first not in ("0", "1"):
        return False
    start, cells = int(column.first), column.cells[:100].to_pylist()
    is_first = column.name == "Column 1" or start == 0
    return is_first and cells == [str(start + n) for n in range(len(cells))]
