"""An account's performance with its deposits and withdrawals taken out."""

import numpy as np
import pandas as pd

from core.data.calendar import label, wall_clock
from core.data.checks import Floats, check_numbers
from core.errors import InputError


def time_weighted(values: pd.Series, flows: pd.Series) -> pd.Series:
    """An account's time-weighted growth: that of 1.0 left in it throughout.

    A flow arrives at its date's close and is part of that date's value:
    `return = (value - flow) / previous value - 1`. A flow between two valuations counts as
    invested for the share w of the period that remains (the modified Dietz method):
    `return = (value - previous - flow) / (previous + w * flow)`. An account that stands empty earns
    nothing.

    Parameters
    ----------
    values : Series
        The account's value by date, in money, zero or more. Blanks are skipped.
    flows : Series
        Deposits (positive) and withdrawals (negative) by date, in the same money; it may be empty.
        Those of one date are added. Any up to the first value or after the last have no effect.

    Returns
    -------
    Series
        The growth from 1.0, on the dates that have a value.

    Raises
    ------
    InputError
        If there are fewer than 2 values, a value is negative, a value or a flow is infinite, the
        value changes although nothing was invested, or a period implies a loss of 100% or more.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.portfolio import time_weighted
    >>> dates = pd.to_datetime(["2024-01-31", "2024-02-29", "2024-03-31"])
    >>> values, flows = pd.Series([1000, 1600, 1440], dates), pd.Series([500], dates[1:2])
    >>> time_weighted(values, flows).round(4).tolist()
    [1.0, 1.1, 0.99]
    """
    values = check_numbers(values).dropna()
    if len(values) < 2:
        raise InputError(f"An account needs at least 2 values, and there are {len(values)}.")
    amounts = values.to_numpy()
    _refuse((amounts < 0) | np.isinf(amounts), values.index, "the value is negative or infinite")
    paid_in, invested = _flows_by_period(values.index, flows)
    gain, base = np.diff(amounts) - paid_in, amounts[:-1] + invested
    empty = (base == 0) & np.isclose(amounts[1:], paid_in, rtol=1e-12, atol=0)
    dates = values.index[1:]
    _refuse((base <= 0) & ~empty, dates, "the value changes although nothing was invested")
    growth = 1 + gain / np.where(empty, np.inf, base)
    _refuse(growth <= 0, dates, "the value and the flows imply a loss of 100% or more")
    return pd.Series(np.cumprod(np.append(1.0, growth)), index=values.index, name=values.name)


def flow_notes(values: pd.Series, flows: pd.Series) -> list[str]:
    """Say where `time_weighted` had to estimate, or to leave a flow out."""
    valued, moved = values.dropna().index, flows[flows.fillna(0) != 0].index
    unvalued = moved[(moved > valued[0]) & ~moved.isin(valued)]
    notes = []
    if len(inside := unvalued[unvalued < valued[-1]]):
        notes.append(
            f"The flow of {label(inside[0])} has no value on its date ({len(inside)} in all): "
            "returns around such flows are modified Dietz estimates."
        )
    if len(late := unvalued[unvalued > valued[-1]]):
        notes.append(f"Flows from {label(late[0])} come after the last value and are left out.")
    return notes


def _flows_by_period(dates: pd.Index, flows: pd.Series) -> tuple[Floats, Floats]:
    """For each period between two valuations: its net flow, and that flow weighted by time."""
    if not isinstance(flows, pd.Series):
        raise InputError("Flows must be a Series by date, deposits positive.")
    periods = len(dates) - 1
    if flows.dropna().empty:
        return np.zeros(periods), np.zeros(periods)
    flows = check_numbers(flows.groupby(level=0, dropna=False).sum())
    _refuse(np.isinf(flows.to_numpy()), flows.index, "the flow is infinite")
    valued, moved = wall_clock(dates).to_numpy(), wall_clock(flows.index).to_numpy()
    ends = np.searchsorted(valued, moved)
    counted = (ends > 0) & (ends <= periods)
    ends, moved, amounts = ends[counted], moved[counted], flows.to_numpy()[counted]
    remaining = (valued[ends] - moved) / (valued[ends] - valued[ends - 1])
    return (
        np.bincount(ends - 1, amounts, periods).astype(np.float64),
        np.bincount(ends - 1, amounts * remaining, periods).astype(np.float64),
    )


def _refuse(wrong: np.ndarray, dates: pd.Index, problem: str) -> None:
    if wrong.any():
        raise InputError(f"On {label(dates[int(wrong.argmax())])} {problem}.")
