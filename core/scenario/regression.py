"""How some prices follow the moves of others, by least squares on their common history."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.data.align import combine
from core.data.calendar import frequency, label
from core.errors import InputError, NotApplicableError

FEWEST_RETURNS = 20
_FLAT = 1e-12  # a deviation of returns that is only rounding
_COLLINEAR = 1e-7  # the least singular value, of columns with length 1, that is not rounding
# Moves are extrapolated if their squared Mahalanobis distance is this many times what it would be
# for uncorrelated columns.
_EXTRAPOLATED = 25


def common_prices(
    prices: pd.DataFrame, others: Mapping[str, pd.Series], drivers: int = 1
) -> pd.DataFrame:
    """On the dates that all share, which must be enough for a regression on so many `drivers`."""
    table, fewest = _on_shared_dates(prices, others), max(FEWEST_RETURNS, 2 * drivers)
    if len(table) > fewest:
        return table
    name = prices.count().idxmin()
    name, own = min([(name, prices[name].dropna()), *others.items()], key=lambda e: len(e[1]))
    span = f", from {label(own.index[0])} to {label(own.index[-1])}" if len(own) else ""
    raise NotApplicableError(
        f"There is too little common history: {max(len(table) - 1, 0)} returns, and {fewest} are "
        f"needed to tell how prices move together. {str(name).strip()} has the fewest prices{span}."
    )


class ConditionalMoves(NamedTuple):
    moves: dict[Any, float]  # of the columns that had none
    explained: dict[Any, float]  # the share of each one's variance, or R squared
    is_extrapolated: bool  # the given moves go far against how their columns have moved together


def conditional_moves(returns: pd.DataFrame, moves: Mapping[Any, float]) -> ConditionalMoves:
    """Those of the other columns, given `moves`: `cov(rest, moved) @ inv(cov(moved)) @ moves`.

    By a singular value decomposition, which finds collinear columns whatever their units.
    """
    rest = returns.drop(columns=list(moves))
    drivers, others = (each.to_numpy() for each in (returns[list(moves)], rest))
    drivers, others = drivers - drivers.mean(axis=0), others - others.mean(axis=0)
    is_flat = drivers.std(axis=0) < _FLAT
    for name in (n for n, flat in zip(moves, is_flat, strict=True) if flat and moves[n]):
        raise InputError(
            f"The returns of {str(name).strip()} never vary, so nothing can follow it."
        )
    lengths = np.where(is_flat, np.inf, np.linalg.norm(drivers, axis=0))
    left, sizes, right = np.linalg.svd(drivers / lengths, full_matrices=False)
    kept, wanted = sizes > _COLLINEAR, np.array(list(moves.values())) / lengths
    if np.linalg.norm(right[~kept] @ wanted) > 1e-6 * np.linalg.norm(wanted):
        tied = np.abs(right[~kept]).max(axis=0) > 1e-6
        names = " and ".join(str(n).strip() for n, each in zip(moves, tied, strict=True) if each)
        raise InputError(
            f"{names} have always moved in step, and these moves do not, so there is no telling "
            "how the rest would follow. Leave one of them out."
        )
    scores, slopes = right[kept] @ wanted / sizes[kept], left[:, kept].T @ others
    squares = np.einsum("ti,ti->i", others, others)
    explained = (slopes**2).sum(axis=0) / np.where(squares > 0, squares, np.inf)
    return ConditionalMoves(
        dict(zip(rest.columns, np.maximum(scores @ slopes, -1.0).tolist(), strict=True)),
        dict(zip(rest.columns, explained.tolist(), strict=True)),
        bool(scores @ scores > _EXTRAPOLATED * (wanted @ wanted)),
    )


def history_words(returns: pd.DataFrame) -> str:
    dates = returns.index
    return (
        f"{len(dates):,} {frequency(dates).name} returns, {label(dates[0])} to {label(dates[-1])}"
    )


def _on_shared_dates(prices: pd.DataFrame, others: Mapping[str, pd.Series]) -> pd.DataFrame:
    """With further series, on the dates on which all have a price, at the coarsest frequency."""
    whole = prices.dropna()
    if not others or whole.empty:
        return whole.assign(**dict.fromkeys(others, np.nan))
    rows = pd.Series(np.arange(len(whole), dtype=float), whole.index)
    both = combine({"": rows, **others})[0].dropna()
    chosen = whole.iloc[both.pop("").to_numpy(int)].set_axis(both.index)
    return pd.concat([chosen, both], axis=1)
