"""Checked returns, weights and settings for a rolling forecast."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from core.data.calendar import label, wall_clock
from core.data.checks import (
    Floats,
    check_count,
    check_numbers,
    check_returns,
    check_seed,
    kernel_array,
)
from core.errors import InputError
from core.portfolio.weights import held_weights
from core.risk.model import Model, Settings

Weights = Mapping[Any, float] | pd.Series | pd.DataFrame | list[float] | Floats | None
Closes = Mapping[Any, float] | pd.Series | None


@dataclass(frozen=True)
class Inputs:
    """Day 0 is the first with a full window before it, and the last day is tomorrow."""

    returns: pd.DataFrame
    weights: Floats  # days by holdings
    closes: Floats | None
    settings: Settings
    first: int = 0  # the number of day 0 in the whole history, by which refits are timed

    @property
    def days(self) -> int:
        return len(self.weights)

    def since(self, day: int) -> "Inputs":
        """Without the earlier days."""
        returns, weights = self.returns.iloc[day:].copy(), self.weights[day:].copy()
        return replace(self, returns=returns, weights=weights, first=self.first + day)

    def digests(self, ends: Iterable[int]) -> dict[int, str]:
        """For each number of days up to its own, a text that changes with anything on which the
        forecasts of that many depend."""
        closes = None if self.closes is None else self.closes.tolist()
        head = repr((self.settings, self.first, list(self.returns.columns), closes)).encode()
        returns, weights, found = hashlib.sha256(head), hashlib.sha256(), {}
        values, known, done = self.returns.to_numpy(), 0, 0
        for days in sorted(each for each in ends if 0 < each <= self.days):
            returns.update(values[known : self.settings.window + days - 1].ravel().data)
            weights.update(self.weights[done:days].ravel().data)
            known, done = self.settings.window + days - 1, days
            found[days] = returns.hexdigest() + weights.hexdigest()
        return found


def check_tail(tail: float) -> float:
    if not isinstance(tail, Real) or not 0 < tail < 0.5:
        raise InputError(f"The tail is a probability below 0.5, such as 0.01, not {tail!r}.")
    return float(tail)


def check_settings(
    tail: float, window: int, refit: int, dependence_refit: int | None, seed: int
) -> Settings:
    refit = check_count(refit, "refit interval")
    dependence = max(21, refit) if dependence_refit is None else dependence_refit
    dependence = check_count(dependence, "dependence's refit interval")
    tail, window = check_tail(tail), check_count(window, "window")
    return Settings(tail, window, refit, dependence, check_seed(seed))


def check_model(model: Model, settings: Settings) -> None:
    if settings.window < model.fewest_returns:
        raise InputError(f"{model.title} needs a window of at least {model.fewest_returns}.")
    if settings.tail > model.largest_tail:
        raise InputError(f"{model.title} needs a tail of at most {model.largest_tail:g}.")


def prepare(
    returns: pd.Series | pd.DataFrame,
    weights: Weights,
    closes: Closes,
    settings: Settings,
    least_days: int,
) -> Inputs:
    table = check_returns(returns.to_frame() if isinstance(returns, pd.Series) else returns)
    by_date = _weights(weights, table.columns)
    table, window = _complete_rows(table[by_date.columns]), settings.window
    if len(table) < (needed := window + least_days - 1):
        raise InputError(
            f"A window of {window} needs at least {needed} returns, and there are {len(table)}."
        )
    eves = table.index[window - 1 :]
    if isinstance(weights, pd.DataFrame):
        held = _held_on(eves, by_date)
    else:
        held = kernel_array(np.tile(by_date.to_numpy(), (len(eves), 1)))
    values = np.ascontiguousarray(table.to_numpy())
    largest = (_largest(values) * _largest(held)).max()
    if np.ptp(values @ held[np.abs(held).sum(axis=1).argmax()]) <= 1e-9 * largest:
        raise InputError("The portfolio's return never changes, so there is no risk to model.")
    table = pd.DataFrame(values, table.index, table.columns, copy=False)
    return Inputs(table, held, _closes(closes, table.columns), settings)


def _held_on(dates: pd.Index, weights: pd.DataFrame) -> Floats:
    """The latest row of `weights` on each date. If only one side has a time zone, the other is
    read in that zone."""
    known = weights.index
    if (getattr(known, "tz", None) is None) != (getattr(dates, "tz", None) is None):
        known, dates = wall_clock(known), wall_clock(dates)
    if known.dtype.kind != dates.dtype.kind or known[0] > dates[0]:
        raise InputError(f"The weights must be known from {label(dates[0])} on.")
    return kernel_array(weights.set_axis(known).reindex(dates, method="ffill").to_numpy())


def _largest(values: Floats) -> Floats:
    """Each column's largest size, without a copy of the whole."""
    return np.asarray(np.maximum(values.max(axis=0), -values.min(axis=0)))


def _weights(weights: Weights, columns: pd.Index) -> pd.DataFrame:
    """A row for each date, or one for all; only the holdings that are ever held."""
    if isinstance(weights, pd.DataFrame):
        table = check_numbers(weights)
        if not np.isfinite(table.to_numpy()).all():
            raise InputError("Every weight must be a finite number.")
        sizes = pd.Series(_largest(table.to_numpy()), table.columns)
        table = table[list(held_weights(sizes, columns))]
    else:
        if weights is None:
            weights = dict.fromkeys(columns, 1 / len(columns))
        elif isinstance(weights, list | tuple | np.ndarray):
            if len(weights) != len(columns):
                raise InputError(f"There are {len(weights)} weights for {len(columns)} columns.")
            weights = dict(zip(columns, weights, strict=True))
        table = pd.DataFrame([held_weights(weights, columns)])
    if table.columns.empty:
        raise InputError("Every weight is zero, so there is no risk to model.")
    return table[[name for name in columns if name in table.columns]]


def _complete_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The dates on which every holding has a return. A blank is no return of zero, and no loss may
    go missing, so the others' returns on such a date are added to their next."""
    is_complete = ~np.isnan(table.to_numpy()).any(axis=1)
    if is_complete.all():
        return table
    if not is_complete.any():
        return table.iloc[:0]
    values = np.nan_to_num(table.to_numpy())
    for row in np.flatnonzero(~is_complete[:-1]):
        if row > is_complete.argmax():
            values[row + 1] += values[row]
    return pd.DataFrame(values[is_complete], table.index[is_complete], table.columns)


def _closes(closes: Closes, columns: pd.Index) -> Floats | None:
    if closes is None:
        return None
    for name in columns:
        hour = closes.get(name) if isinstance(closes, Mapping | pd.Series) else None
        if not isinstance(hour, Real) or not np.isfinite(float(hour)):
            raise InputError(f"'{name}' needs a closing time, such as 16.5 for 16:30 UTC.")
    hours = kernel_array([closes[name] for name in columns])
    return hours if np.ptp(hours) > 0 else None
