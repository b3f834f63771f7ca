"""CDaR and CUaR over horizon and level, and their rank-one factorisation (Proietti, 2024, 5)."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats, kernel_array, observed_prices
from core.data.compiling import njit
from core.errors import InputError, NotApplicableError
from core.leadtime.universe import Universe
from core.work import Progress

LONGEST_HORIZON = 65
HORIZONS = pd.RangeIndex(1, LONGEST_HORIZON + 1, name="horizon")
LEVELS = pd.Index(np.arange(41) / 41, name="level")
# Sizes are binned by their exponent and 7 leading bits: 128 bins to a halving, for 12 halvings.
_DROPPED_BITS, _BINS = 45, 128 * 12


@dataclass(frozen=True)
class Factorisation:
    """`CDaR(horizon, level) = risk * horizon_profile * level_profile`, nearly; a row a series."""

    summary: pd.DataFrame  # risk, fit (the share of squares explained), power
    horizon_profiles: pd.DataFrame  # each row has unit length
    level_profiles: pd.DataFrame
    left_out: dict[str, str]


def tail_surface(prices: pd.Series, *, drawup: bool = False, in_logs: bool = True) -> pd.DataFrame:
    """The mean of the largest `1 - level` of the windowed drawdowns, or drawups: in the paper's
    log units, or without `in_logs` as fractions of the window's high, or low.

    A row for each horizon from 1 to 65, and a column for each level 0, 1/41, ... 40/41. The
    boundary observation is weighted fractionally, so ties need no special case.
    """
    if len(prices := observed_prices(prices, at_least=1)) <= LONGEST_HORIZON:
        raise NotApplicableError(
            f"Tail risk is measured over horizons of up to {LONGEST_HORIZON} prices, which takes "
            f"{LONGEST_HORIZON + 1}, and there are {len(prices)}. Choose a longer history."
        )
    logs = kernel_array(np.log(prices.to_numpy()))
    path = logs if in_logs else np.exp(logs)
    means = tail_means(
        -path if drawup else path, LONGEST_HORIZON, kernel_array(LEVELS), not in_logs
    )
    return pd.DataFrame(means, HORIZONS, LEVELS, copy=False)


def factorise(
    universe: Universe,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Factorisation:
    """The first singular value and vectors of each CDaR surface.

    `power` is the slope of the log horizon profile on the log horizon: 0.5 for a square-root rule.
    """
    found, left_out = universe.each(_rank_one, "CDaR surfaces", executor, progress)
    names = list(found)
    summary, by_horizon, by_level = zip(*found.values(), strict=True)
    return Factorisation(
        pd.DataFrame(list(summary), names, ["risk", "fit", "power"]),
        pd.DataFrame(list(by_horizon), names, HORIZONS),
        pd.DataFrame(list(by_level), names, LEVELS),
        left_out,
    )


def _rank_one(prices: pd.Series) -> tuple[list[float], Floats, Floats]:
    surface = tail_surface(prices).to_numpy()
    if surface[:, 0].min() < 1e-12:
        raise InputError("It never falls.")
    left, singular, right = np.linalg.svd(surface, full_matrices=False)
    by_horizon, by_level = np.abs(left[:, 0]), np.abs(right[0])
    power = np.polyfit(np.log(HORIZONS.to_numpy()), np.log(by_horizon), 1)[0]
    return [singular[0], singular[0] ** 2 / (singular**2).sum(), power], by_horizon, by_level


@njit(nogil=True, cache=True)
def tail_means(path: Floats, longest: int, levels: Floats, relative: bool = False) -> Floats:
    """Each horizon's maximum is the previous horizon's and one more price. `levels` must rise.
    If `relative`, each size is over that of its maximum."""
    means = np.empty((longest, len(levels)))
    peaks, sizes = path.copy(), np.empty(len(path))
    for horizon in range(1, longest + 1):
        highs, latest = peaks[horizon:], path[horizon:]
        for t in range(len(highs)):
            highs[t] = max(highs[t], path[t])
            sizes[t] = highs[t] - latest[t]
        if relative:
            sizes[: len(highs)] /= np.abs(highs)
        means[horizon - 1] = _means_of_largest(sizes[: len(highs)], levels)
    return means


@njit(nogil=True, cache=True)
def _means_of_largest(sizes: Floats, levels: Floats) -> Floats:
    """Exact tail means without a full sort: only the bins in which a tail ends are sorted."""
    bits = sizes.view(np.int64)  # floats that are not negative rank as their bits do
    top = 0
    for t in range(len(sizes)):
        top = max(top, bits[t] >> _DROPPED_BITS)
    bins = np.empty(len(sizes), np.uint16)  # largest first, and the zeros alone in the last
    for t in range(len(sizes)):
        bins[t] = min(top - (bits[t] >> _DROPPED_BITS), _BINS - 1) if bits[t] > 0 else _BINS
    counts, sums = np.zeros(_BINS + 1, np.int64), np.zeros(_BINS + 1)
    for t in range(len(sizes)):
        counts[bins[t]] += 1
        sums[bins[t]] += sizes[t]

    # From the shortest tail on: the whole bins that it covers, and the bin in which it ends.
    tails = np.maximum((1 - levels) * len(sizes), 1.0)
    totals, missing = np.empty(len(levels)), np.empty(len(levels))
    last_bins, free = np.empty(len(levels), np.int64), np.full(_BINS + 1, -1)
    at, count, total, reserved = 0, 0, 0.0, 0
    for level in range(len(levels) - 1, -1, -1):
        while count + counts[at] < tails[level]:
            at, count, total = at + 1, count + counts[at], total + sums[at]
        last_bins[level], totals[level], missing[level] = at, total, tails[level] - count
        if at < _BINS and free[at] < 0:
            free[at], reserved = reserved, reserved + counts[at]

    gathered = np.empty(reserved)
    for t in range(len(sizes)):
        if free[bins[t]] >= 0:
            gathered[free[bins[t]]] = sizes[t]
            free[bins[t]] += 1
    for level in range(len(levels)):
        at = last_bins[level]
        if at < _BINS:
            totals[level] += _sum_of_largest(
                gathered[free[at] - counts[at] : free[at]], missing[level]
            )
    return totals / tails


@njit(nogil=True, cache=True)
def _sum_of_largest(values: Floats, how_many: float) -> float:
    """`how_many` may be fractional. Sorts `values` in place."""
    if len(values) > 64:
        values.sort()
    else:  # an insertion sort, since a bin is mostly tiny and the general sort allocates
        for end in range(1, len(values)):
            value, at = values[end], end
            while at > 0 and values[at - 1] > value:
                values[at] = values[at - 1]
                at -= 1
            values[at] = value
    total = 0.0
    for rank in range(int(np.ceil(how_many))):
        total += values[len(values) - 1 - rank] * min(how_many - rank, 1.0)
    return total
