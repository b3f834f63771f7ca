"""From a layout's cells to a history: one row a date, oldest first."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from core.data.calendar import days_of, label
from core.data.checks import Floats
from core.data.history import PRICE_COLUMNS, Event, History, Kind
from core.data.options import RETURNS, Options
from core.data.reader import own_figures
from core.data.reader.column import Column
from core.data.reader.dates import in_time_order
from core.data.reader.distributions import reinvested
from core.data.reader.flows import net_flow
from core.data.reader.layout import Layout
from core.data.reader.meaning import check_amounts, check_levels, final_zeros, stated_currency
from core.data.reader.notes import LeftOut
from core.data.reader.numbers import Numbers, parse_numbers
from core.data.reader.returns import are_cumulative, compounded
from core.data.reader.vocabulary import EQUITY
from core.errors import InputError, UndecidedError

Figures = dict[str, Floats]
_KINDS: dict[str, Kind] = {"account": "account", "fx": "fx", "rate": "rate"}


def to_history(
    layout: Layout, dates: pd.DatetimeIndex, mark: str, options: Options
) -> tuple[History, list[str]]:
    """The history, and notes on what was assumed, checked or left out."""
    if layout.flows and options.content not in (None, "account"):
        raise InputError("The file has deposits or withdrawals: read it as an account's values.")
    content = options.content or layout.content
    if content in RETURNS:
        history, notes = _from_returns(layout, dates, mark, options)
    else:
        told = options if content == options.content else replace(options, content=content)
        history, notes = _from_levels(layout, dates, mark, told)
    frame, column = history.frame, layout.columns["close"]
    closes = frame.to_numpy() if frame.shape[1] == 1 else frame["close"].to_numpy()
    if (count := np.count_nonzero(np.isfinite(closes))) < 2:
        where = f"{column.place.lower()} {column.lines[0]}"
        whose = "" if layout.name == column.name else f" for {layout.name!r} ({where})"
        raise InputError(f"Column '{column.name}' needs at least 2 values{whose}, and has {count}.")
    return history, notes


def _fractions(numbers: Numbers, content: str | None) -> Floats:
    """A percent sign has already done the dividing."""
    return numbers.values / np.where(numbers.percent | (content == "fraction"), 1, 100)


def _from_returns(
    layout: Layout, dates: pd.DatetimeIndex, mark: str, options: Options
) -> tuple[History, list[str]]:
    column = layout.columns["close"]
    numbers = parse_numbers(column, mark)
    if not options.content and (bare := numbers.lacks_percent).any():
        reason = "has no percent sign, as the others have, so it may be a fraction"
        raise UndecidedError(column.about(int(bare.argmax()), reason), "returns")
    returns = _fractions(numbers, options.content)
    is_running, notes = own_figures.are_running(
        layout, returns, dates, mark, is_stated=bool(options.content)
    )
    ordered = returns[in_time_order(dates)]
    if options.returns_are or is_running is None:
        is_running = are_cumulative(column, ordered[~np.isnan(ordered)], options)
    if is_running:
        notes.append(f"'{column.name}' is cumulative: each figure is the return since the start.")
        if ordered[0] == 1:  # written as growth, from 100%
            returns = returns - 1
    column.refuse_any(returns <= -1, "is a loss of 100% or more")
    frame, repeats = _one_row_a_date({"close": returns}, dates, column, options.duplicates)
    if len(frame):
        frame = compounded(frame["close"], dates.unique().sort_values(), is_running=is_running)
    currency = stated_currency(layout, numbers)[0]
    starts_early = len(frame) > 0 and not (is_running and frame.index[0] in dates)
    history = History(layout.name, frame, currency=currency, from_returns=True)
    return replace(history, starts_early=starts_early), notes + repeats


def _from_levels(
    layout: Layout, dates: pd.DatetimeIndex, mark: str, options: Options
) -> tuple[History, list[str]]:
    column, kind = layout.columns["close"], _KINDS.get(options.content or "", "price")
    parsed = {role: parse_numbers(each, mark) for role, each in layout.columns.items()}
    close, figures = parsed["close"], {role: each.values for role, each in parsed.items()}
    currency, scale = stated_currency(layout, close)
    check_amounts(layout, parsed, currency)
    notes: list[str] = []
    missing: tuple[str, ...] = ()
    is_first_flow_known = True
    if kind == "rate":
        figures, scale = {"close": _fractions(close, kind)}, None
    else:
        check_levels(column, close, dates, options, is_account=kind == "account")
    if kind == "account":
        flow, is_first_flow_known, notes = net_flow(layout, figures, dates, options)
        figures = {"close": close.values, "flow": flow}
    elif kind != "rate":
        if (wrong := close.values <= 0).any():
            first = column.about(int(wrong.argmax()), "is not above zero and was left out")
            more = f" So were {wrong.sum() - 1} more." if wrong.sum() > 1 else ""
            notes.append(LeftOut(first + more))
            # Or the price before them would pass for the latest.
            missing = tuple(map(label, dates[final_zeros(close.values, dates)].sort_values()))
        figures = _bars(figures) | _payout(layout, figures)
    notes += own_figures.returns_note(layout, figures, dates, mark)
    if scale is not None:
        figures = {role: values * scale for role, values in figures.items()}
    if not (options.duplicates or layout.flows) and _is_equity_curve(column, dates):
        dates, moved = _with_distinct_times(close.values, dates)
        notes += ["Rows that share a time are all kept, in the file's order."] * moved
    frame, repeats = _one_row_a_date(figures, dates, column, options.duplicates)
    frame, opened = own_figures.from_opening(layout, frame, dates, mark, is_first_flow_known)
    events: tuple[Event, ...] = ()
    if "payout" in figures:
        frame, events = reinvested(frame)
        notes.append(
            f"'{layout.name}' has its distributions reinvested, by adjusting earlier prices."
        )
    history = History(layout.name, frame, kind, currency, events=events, missing=missing)
    return history, notes + repeats + opened


def _payout(layout: Layout, figures: Figures) -> Figures:
    roles = [role for role in figures if role.startswith("payout")]
    for role in roles:
        layout.columns[role].refuse_any(figures[role] < 0, "is a distribution below zero")
    if not roles:
        return {}
    paid = np.nansum([figures[role] for role in roles], axis=0)
    return {"payout": np.where(paid > 0, paid, np.nan)}


def _is_equity_curve(column: Column, dates: pd.DatetimeIndex) -> bool:
    """Whether a trading account's rows share their times by habit, and not by a slip."""
    if column.key not in (*EQUITY, "balance") or dates.is_unique:
        return False
    has_times = bool((dates != days_of(dates)).any())
    return has_times or dates.duplicated().sum() >= max(2, len(dates) / 10)


def _with_distinct_times(values: Floats, dates: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, bool]:
    """An equity curve has a row for each event, and its low may be any of them. Each new figure
    of one time is put a microsecond after the last. Also whether there was any."""
    order = in_time_order(dates)
    ordered, is_repeat = values[order], dates[order].duplicated()
    is_new = is_repeat & (ordered != np.roll(ordered, 1)) & ~np.isnan(ordered)
    later = np.empty(len(order), dtype="timedelta64[us]")
    later[order] = pd.Series(is_new).groupby(np.cumsum(~is_repeat)).cumsum().to_numpy()
    return dates + later, bool(is_new.any())


def _bars(figures: Figures) -> Figures:
    close = figures["close"]
    bars = {role: figures[role] for role in PRICE_COLUMNS if role in figures}
    if "unadjusted" in figures:  # vendors adjust the close alone
        factor = close / np.where(figures["unadjusted"] > 0, figures["unadjusted"], np.nan)
        bars = {role: values * factor for role, values in bars.items()} | {"close": close}
    if all((each > 0).all() for each in bars.values()):
        return bars
    # Vendors write 0 for an open, high or low that they do not have.
    return {role: np.where((each > 0) & (close > 0), each, np.nan) for role, each in bars.items()}


def _one_row_a_date(
    figures: Figures, dates: pd.DatetimeIndex, column: Column, keep: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """Sort by date, and drop blank rows and exact repeats. Any other repeat is the user's call."""
    values = np.array(list(figures.values()))
    is_blank = np.isnan(values).all(axis=0)
    if is_blank.any():
        values, dates = values[:, ~is_blank], dates[~is_blank]
    frame = pd.DataFrame(values.T, dates, _headers(*figures), copy=False)
    if dates.is_monotonic_increasing and dates.is_unique:
        return frame, []
    if not (repeats := dates.duplicated()).any():
        return frame.sort_index(), []
    clashes = repeats & ~frame.reset_index().duplicated().to_numpy()
    if "flow" in frame:  # two equal deposits may be one repeated, or really two
        clashes |= repeats & frame["flow"].notna().to_numpy()
    if not clashes.any():
        note = "Rows that repeat a date with the same figures count once."
        return frame[~repeats].sort_index(), [note]
    date, rows = dates[int(clashes.argmax())], np.flatnonzero(~is_blank)
    where = column.both(rows[dates == date][0], rows[clashes][0])
    if not keep or (keep == "add" and "flow" not in frame):
        cells = [repr(column.cells[n].as_py() or "") for n in rows[dates == date][:4]]
        message = f"{where}: {label(date)} has two entries ({', '.join(cells)})."
        raise UndecidedError(message, "duplicates")
    if keep == "add":  # the day's closing value is on its last row, in the file's own direction
        by_date = frame.iloc[:: -1 if dates[0] > dates[-1] else 1].groupby(level=0)
        frame = by_date.last().assign(flow=by_date["flow"].sum(min_count=1))
        return frame, ["Flows that share a date were added up."]
    frame = frame[~dates.duplicated("first" if keep == "first" else "last")]
    return frame.sort_index(), [
        LeftOut(f"Where rows share a date, the {keep} in the file was kept.")
    ]


@cache
def _headers(*roles: str) -> pd.Index:
    """Shared, since making an index costs more than the rest of a small frame."""
    return pd.Index(roles)
