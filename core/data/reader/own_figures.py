"""Hold a series against the returns, balances and totals that its file states beside it."""

from contextlib import suppress

import numpy as np
import pandas as pd

from core.data.calendar import date_before, label
from core.data.checks import Floats
from core.data.reader import headings
from core.data.reader.column import Column
from core.data.reader.dates import in_time_order
from core.data.reader.layout import Layout
from core.data.reader.numbers import is_number, parse_numbers, rounding
from core.data.reader.sheet import Mask
from core.errors import InputError, UndecidedError


def check_totals(layout: Layout, mark: str) -> None:
    """A row of totals under flows shows whether any of them is lost."""
    for column in layout.flows:
        if (cell := column.total) and is_number(cell.first):
            stated = parse_numbers(cell, mark).values
            amounts = parse_numbers(column, mark).values
            tolerance, found = rounding(column, mark) * (len(amounts) + 1), np.nansum(amounts)
            # Under a running total stands its last figure.
            fitting = [found, amounts[0], amounts[-1]]
            if not (np.abs(np.abs(fitting) - abs(stated[0])) <= tolerance).any():
                cell.refuse(0, f"is not the total of the rows above it, which is {found:,.2f}")


def returns_note(
    layout: Layout, figures: dict[str, Floats], dates: pd.DatetimeIndex, mark: str
) -> list[str]:
    """Where the file's own returns are not those of its prices or values."""
    if not (column := layout.stated.get("return")) or (own := _percent(column, mark)) is None:
        return []
    order = in_time_order(dates)
    values, stated = figures["close"][order], own[order][1:]
    flow = np.nan_to_num(figures.get("flow", np.zeros(len(order)))[order])[1:]
    tolerance = _tolerance(values, layout.columns["close"], column, mark)
    with np.errstate(all="ignore"):
        gain = np.diff(values) - flow
        # Flows count at the close in some files, and at the open in others.
        gaps = np.abs([gain / values[:-1] - stated, gain / (values[:-1] + flow) - stated])
    if not (differs := (gaps[0] > tolerance) & (gaps[1] > tolerance)).any():
        return []
    return [
        f"'{column.name}' is not the return of '{layout.name}' on {_dates_of(differs, dates)}: "
        "flows or distributions may be missing."
    ]


def are_running(
    layout: Layout, returns: Floats, dates: pd.DatetimeIndex, mark: str, *, is_stated: bool
) -> tuple[bool | None, list[str]]:
    """Whether returns run from one start, if their header or a balance shows it; and notes."""
    if headings.is_running(layout.columns["close"].name):
        return True, []
    if not (column := layout.stated.get("balance")) or (own := _figures(column, mark)) is None:
        return None, []
    order = in_time_order(dates)
    values, growth = own[order], 1 + returns[order]
    tolerance = _tolerance(values, column, layout.columns["close"], mark)
    with np.errstate(all="ignore"):
        moves = values[1:] / values[:-1]
        differs = np.abs(moves - growth[1:]) > tolerance
        runs = np.abs(moves - growth[1:] / growth[:-1]) <= 2 * tolerance
    if not differs.any() or runs.all():
        return bool(differs.any()), [f"'{layout.name}' agrees with '{column.name}'."]
    note = f"'{column.name}' does not move as '{layout.name}' says on {_dates_of(differs, dates)}"
    if differs.mean() > 0.5 and not is_stated:
        raise UndecidedError(f"{note}, so these may not be each period's returns.", "returns")
    return False, [f"{note}, as after a deposit or a withdrawal. The returns are used."]


def from_opening(
    layout: Layout,
    frame: pd.DataFrame,
    dates: pd.DatetimeIndex,
    mark: str,
    is_first_flow_known: bool,
) -> tuple[pd.DataFrame, list[str]]:
    """An account from its first opening value, so that a first loss counts."""
    column = layout.stated.get("opening")
    if not column or len(frame) != len(dates) or (own := _figures(column, mark)) is None:
        return frame, []
    openings = own[in_time_order(dates)]
    differs = np.abs(openings[1:] - frame["close"].to_numpy()[:-1]) > 2 * rounding(column, mark)
    if differs.any():
        where = _dates_of(differs, dates)
        return frame, [f"'{column.name}' is not the value before it on {where}: is a row missing?"]
    if not (openings[0] > 0 and is_first_flow_known):
        return frame, []
    start = pd.DataFrame({"close": openings[:1]}, [date_before(pd.DatetimeIndex(frame.index))])
    return pd.concat([start, frame]), [f"The account starts from the first '{column.name}'."]


def _figures(column: Column, mark: str) -> Floats | None:
    """A column that serves only as a check does not stop the reading."""
    with suppress(InputError):
        return parse_numbers(column, mark).values
    return None


def _percent(column: Column, mark: str) -> Floats | None:
    figures = _figures(column, mark)
    return figures if figures is None or "%" in column.first else figures / 100


def _tolerance(values: Floats, levels: Column, returns: Column, mark: str) -> Floats:
    """What the rounding of both columns explains of a return, and a basis point."""
    with np.errstate(all="ignore"):
        of_levels = 3 * rounding(levels, mark) / np.abs(values[:-1])
    return of_levels + rounding(returns, mark) / (100 if returns.is_percent else 1) + 1e-4


def _dates_of(differs: Mask, dates: pd.DatetimeIndex) -> str:
    return f"{label(dates.sort_values()[1:][differs][0])} ({differs.sum()} in all)"
