"""From a layout's cells to a history: one row a date, oldest first."""

from functools import cache

import numpy as np
import pandas as pd

from core.data.calendar import date_before, label
from core.data.checks import Floats
from core.data.history import PRICE_COLUMNS, History, Kind
from core.data.options import RETURNS, Options
from core.data.reader.column import Column
from core.data.reader.layout import Layout
from core.data.reader.meaning import check_levels, stated_currency
from core.data.reader.numbers import LARGEST, parse_numbers
from core.errors import InputError, UndecidedError

Figures = dict[str, Floats]
_KINDS: dict[str, Kind] = {"account": "account", "fx": "fx", "rate": "rate"}


def to_history(
    layout: Layout, dates: pd.DatetimeIndex, mark: str, options: Options
) -> tuple[History, list[str]]:
    """The history, and notes on the rows that the user chose to leave out."""
    column, content, notes = layout.columns["close"], options.content, []
    parsed = {role: parse_numbers(each, mark) for role, each in layout.columns.items()}
    close = parsed["close"]
    if layout.has_flows and content not in (None, "account"):
        raise InputError("The file has deposits or withdrawals: read it as an account's values.")
    content = "account" if layout.has_flows else content
    currency, scale = stated_currency(layout, close)
    if content in (*RETURNS, "rate"):
        # A percent sign has already done the dividing.
        divisor = np.where(close.percent | (content == "fraction"), 1, 100)
        figures = {"close": close.values / divisor}
    else:
        check_levels(column, close, dates, options, is_account=content == "account")
        figures = {role: each.values for role, each in parsed.items()}
        if content != "account" and (wrong := close.values <= 0).any():
            first = column.about(int(wrong.argmax()), "is not above zero and was left out")
            notes.append(first + (f" So were {wrong.sum() - 1} more." if wrong.sum() > 1 else ""))
        figures = _account(layout, figures) if content == "account" else _bars(figures)
        if scale is not None:
            figures = {role: values * scale for role, values in figures.items()}
    if content in RETURNS:
        column.refuse_any(figures["close"] <= -1, "is a loss of 100% or more")
    frame, repeats = _one_row_a_date(figures, dates, column, options.duplicates)
    if content in RETURNS and len(frame):
        frame = _compound(frame["close"], dates.unique().sort_values())
    closes = frame.to_numpy()[:, 0 if content in RETURNS else list(figures).index("close")]
    if (count := np.count_nonzero(np.isfinite(closes))) < 2:
        raise InputError(f"Column '{column.name}' needs at least 2 values, and has {count}.")
    return History(
        layout.name, frame, _KINDS.get(content or "", "price"), currency
    ), notes + repeats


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


def _account(layout: Layout, figures: Figures) -> Figures:
    flow = np.zeros(len(figures["close"]))
    for role, amounts in figures.items():
        if role.startswith("withdrawal"):
            if (amounts > 0).any():  # written either all positive or all negative
                reason = "is negative among positive withdrawals"
                layout.columns[role].refuse_any(amounts < 0, reason)
            flow -= np.abs(np.nan_to_num(amounts))
        elif role != "close":
            flow += np.nan_to_num(amounts)
    return {"close": figures["close"], "flow": np.where(flow == 0, np.nan, flow)}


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
    return frame.sort_index(), [f"Where rows share a date, the {keep} in the file was kept."]


@cache
def _headers(*roles: str) -> pd.Index:
    """Shared, since making an index costs more than the rest of a small frame."""
    return pd.Index(roles)


def _compound(returns: pd.Series, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Grow 100 from the date before the first return, so that a first loss counts."""
    earlier = dates[dates < returns.index[0]]
    start = earlier[-1] if len(earlier) else date_before(dates)
    with np.errstate(over="ignore"):
        growth = 100 * np.cumprod(np.append(1.0, 1 + returns.to_numpy()))
    if growth.min() < 1 / LARGEST or growth.max() > LARGEST:
        raise InputError("These returns compound beyond any real figure. Are they prices?")
    return pd.DataFrame({"close": growth}, index=returns.index.insert(0, start))
