"""An account's columns of flows as one signed flow a row."""

import numpy as np
import pandas as pd

from core.data.checks import Floats
from core.data.options import Options
from core.data.reader import headings
from core.data.reader.column import Column
from core.data.reader.dates import in_time_order
from core.data.reader.layout import Layout
from core.data.reader.sheet import Rows
from core.errors import UndecidedError


def net_flow(
    layout: Layout, figures: dict[str, Floats], dates: pd.DatetimeIndex, options: Options
) -> tuple[Floats, bool, list[str]]:
    """Deposits positive, and blank where there is none; whether the first row's is known, which
    it is not under a running total that has begun by then; and notes."""
    order, values, notes = in_time_order(dates), figures["close"], []
    signed = {role: _signed(role, layout, figures) for role in figures if role != "close"}
    begun = set()
    for role, amounts in signed.items():
        column = layout.columns[role]
        if _is_running(column, amounts[order], values[order], options):
            signed[role] = _steps(amounts, order)
            if abs(amounts[order[0]]) > 0:
                begun.add(role)
            notes.append(f"'{column.name}' is a running total: its changes are the flows.")
    nets = [role for role in signed if role.startswith("net")]
    parts = [role for role in signed if role.startswith(("deposit", "withdrawal"))]

    def total(roles: list[str]) -> Floats:
        return sum((np.nan_to_num(signed[role]) for role in roles), np.zeros(len(values)))

    for role in nets if parts else nets[1:]:  # it must restate the others, or they count twice
        differs = np.abs(total([role]) - total(parts or nets[:1])) > 0.015
        differs[order[0]] = False  # a running total has no first change
        reason = "is not what the row's other flows come to. Keep only the columns that count"
        layout.columns[role].refuse_any(differs, reason)
        notes.append(f"'{layout.columns[role].name}' agrees with the other flows.")
        del signed[role]
    flow = total(list(signed))
    return np.where(flow == 0, np.nan, flow), begun.isdisjoint(signed), notes


def _signed(role: str, layout: Layout, figures: dict[str, Floats]) -> Floats:
    amounts, column = figures[role], layout.columns[role]
    if role.startswith("withdrawal"):
        if (amounts > 0).any():  # written either all positive or all negative
            column.refuse_any(amounts < 0, "is negative among positive withdrawals")
        return -np.abs(amounts)
    has_withdrawals = any(each.startswith("withdrawal") for each in figures)
    if role.startswith("deposit") and has_withdrawals and not (amounts > 0).any():
        column.refuse_any(amounts < 0, "is negative, as are all the deposits: make them positive")
    return amounts


def _is_running(column: Column, amounts: Floats, values: Floats, options: Options) -> bool:
    """From figures in order of time. A total, once it has begun, has an entry on every row."""
    if options.flows or headings.is_running(column.name):
        return options.flows != "each-date"
    is_valued, amounts = ~np.isnan(values), np.nan_to_num(amounts)
    stated = amounts[is_valued]
    begun = stated[np.cumsum(stated != 0) > 0]
    if len(begun) < 2 or not begun.all():
        return False
    # What the market would have had to do under either reading.
    moves = np.diff(values[is_valued])
    if_dated = np.abs(moves - np.diff(amounts.cumsum()[is_valued])).sum()
    if_running = np.abs(moves - np.diff(stated)).sum()
    steps = np.diff(np.abs(begun))
    is_steady = (steps >= 0).all() or (steps == 0).any()
    if 2 * if_dated < if_running or not (is_steady or 2 * if_running < if_dated):
        return False
    raise UndecidedError(
        f"The amounts in '{column.name}' could be each date's flow, or a running total.", "flows"
    )


def _steps(totals: Floats, order: Rows) -> Floats:
    steps = np.empty(len(totals))
    steps[order] = pd.Series(totals[order]).ffill().fillna(0).diff().to_numpy()
    return steps
