"""An account's performance with its deposits and withdrawals taken out."""

from contextlib import suppress

import numpy as np
import pandas as pd

from core.data.calendar import label, wall_clock
from core.data.checks import Floats, check_numbers
from core.errors import InputError

_MATERIAL = 0.01  # of drawdown


def time_weighted(values: pd.Series, flows: pd.Series, *, at_start: bool = False) -> pd.Series:
    """An account's time-weighted growth: that of 1.0 left in it throughout.

    A flow arrives at its date's close and is part of that date's value:
    `return = (value - flow) / previous value - 1`. A flow between two valuations counts as
    invested for the share w of the period that remains (the modified Dietz method):
    `return = (value - previous - flow) / (previous + w * flow)`. An account that was empty earns
    on that period's deposit, and otherwise nothing.

    Parameters
    ----------
    values : Series
        The account's value by date, in money, zero or more. Blanks are skipped.
    flows : Series
        Deposits (positive) and withdrawals (negative) by date, in the same money; it may be empty.
        Those of one date are added. Any up to the first value or after the last have no effect.
    at_start : bool
        Count each flow from the start of its day, so that it shares in that day's return.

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
    paid_in, invested = _flows_by_period(values.index, flows, at_start)
    gain, base = np.diff(amounts) - paid_in, amounts[:-1] + invested
    # A first deposit was invested whenever it came, and all that was withdrawn had been.
    base = np.where(amounts[:-1] == 0, np.maximum(paid_in, 0), base)
    base = np.where(at_start & (base <= 0), amounts[:-1], base)
    empty = (base == 0) & np.isclose(amounts[1:], paid_in, rtol=1e-12, atol=0)
    dates = values.index[1:]
    _refuse((base <= 0) & ~empty, dates, "the value changes although nothing was invested")
    growth = 1 + gain / np.where(empty, np.inf, base)
    _refuse(growth <= 0, dates, "the value and the flows imply a loss of 100% or more")
    return pd.Series(np.cumprod(np.append(1.0, growth)), index=values.index, name=values.name)


def period_flows(dates: pd.Index, flows: pd.Series) -> Floats:
    """The net flow that each of `dates` is the first to include."""
    return np.append(0.0, _flows_by_period(dates, flows, False)[0])


def timing_notes(growth: pd.Series, other: pd.Series, at_start: bool) -> list[str]:
    """A warning if `other`, with flows at the other end of their days, falls differently."""
    ours, theirs = (1 - each / each.cummax() for each in (growth, other))
    if (ours - theirs).abs().max() < _MATERIAL:
        return []
    day = label((growth.pct_change() - other.pct_change()).abs().idxmax())
    return [
        f"It matters when flows are invested, above all that of {day}. They count from the "
        f"{'start' if at_start else 'end'} of their day; otherwise the drawdown would be "
        f"{theirs.iloc[-1]:.2%} now and {theirs.max():.2%} at its worst."
    ]


def flow_notes(values: pd.Series, flows: pd.Series, *, at_start: bool = False) -> list[str]:
    """Say where `time_weighted` had to estimate, or to leave a flow out."""
    valued, moved = values.dropna().index, flows[flows.fillna(0) != 0].index
    unvalued = moved[(moved > valued[0]) & ~moved.isin(valued)]
    notes = []
    with suppress(InputError):  # the other timing may make no sense of them
        both = (time_weighted(values, flows, at_start=each) for each in (at_start, not at_start))
        notes += timing_notes(next(both), next(both), at_start)
    if len(inside := unvalued[unvalued < valued[-1]]):
        notes.append(
            f"The flow of {label(inside[0])} has no value on its date ({len(inside)} in all): "
            "returns around such flows are modified Dietz estimates."
        )
    if len(late := unvalued[unvalued > valued[-1]]):
        notes.append(f"Flows from {label(late[0])} come after the last value and are left out.")
    return notes


def _flows_by_period(dates: pd.Index, flows: pd.Series, at_start: bool) -> tuple[Floats, Floats]:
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
    length, day = valued[ends] - valued[ends - 1], np.timedelta64(1, "D")
    remaining = (valued[ends] - moved) / length
    if at_start:  # which for daily values is the close before, across a weekend too
        remaining = np.where(length <= 4 * day, 1.0, remaining + day / length)
    return (
        np.bincount(ends - 1, amounts, periods).astype(np.float64),
        np.bincount(ends - 1, amounts * remaining, periods).astype(np.float64),
    )


def _refuse(wrong: np.ndarray, dates: pd.Index, problem: str) -> None:
    if wrong.any():
        raise InputError(f"On {label(dates[int(wrong.argmax())])} {problem}.")
