"""Five measures of how far two series' drawdowns go together (Proietti, 2024, section 5)."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.errors import InputError, NotApplicableError
from core.leadtime.universe import Universe, on_all_dates
from core.leadtime.windows import Ints, from_extreme, log_prices
from core.work import Progress, run_pieces

# Pearson's and Spearman's correlations of the drawdowns; of the times since the maximum,
# Pearson's correlation, Cramér's V, and Goodman and Kruskal's gamma.
MEASURES = ("pearson", "spearman", "lead_pearson", "cramer", "gamma")
_FEWEST_DATES = 30
States = NDArray[np.int16]
Rows = NDArray[np.int32]


@dataclass(frozen=True)
class Associations:
    """A measure is blank for a pair with too few dates or no variation."""

    names: pd.Index
    values: Floats  # a row for each of `MEASURES`; a column a pair, in the order of `triu_indices`
    fewest_dates: int
    left_out: dict[str, str]

    def table(self, measure: str) -> pd.DataFrame:
        """Each series against each."""
        square, (first, second) = np.eye(len(self.names)), np.triu_indices(len(self.names), 1)
        square[first, second] = square[second, first] = self.values[MEASURES.index(measure)]
        return pd.DataFrame(square, self.names, self.names, copy=False)

    def pairs(self) -> pd.DataFrame:
        """A row for each pair that has every measure: `first`, `second` and the five."""
        known = ~np.isnan(self.values).any(axis=0)
        first, second = (
            pd.Categorical.from_codes(each[known], self.names)
            for each in np.triu_indices(len(self.names), 1)
        )
        values = {name: each[known] for name, each in zip(MEASURES, self.values, strict=True)}
        return pd.DataFrame({"first": first, "second": second, **values}, copy=False)


class _Windows(NamedTuple):
    dates: pd.Index
    sizes: Floats
    states: States


@dataclass(frozen=True)
class _Panel:
    """A row a series and a column a date."""

    sizes: Floats
    states: States  # -1 where the series has no full window
    orders: Rows  # its dates, from the smallest drawdown up, then those that it lacks
    ranks: Floats  # among all its dates
    horizon: int
    fewest_dates: int


def associations(
    universe: Universe,
    horizon: int = 22,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Associations:
    """Each series' lead times come from its own prices; a pair is compared on the dates it shares.

    V is `sqrt(chi2 / (n * (k - 1)))`, with k the smaller of the two counts of states visited. Gamma
    is concordant less discordant pairs of dates, over their sum.
    """
    fewest = max(_FEWEST_DATES, 3 * horizon)
    found, left_out = universe.each(partial(_windows, horizon, fewest), "Lead times")
    if len(found) < 2:
        reasons = [f"{name}: {reason}" for name, reason in left_out.items()]
        raise NotApplicableError(" ".join(["Comparing needs at least two series.", *reasons[:1]]))
    names, panel = list(found), _panel(list(found.values()), horizon, fewest)
    # Each row meets half of the others, so that all pieces take about as long.
    doing = f"Comparing {len(names) * (len(names) - 1) // 2:,} pairs"
    rows = run_pieces(partial(_row, panel), range(len(names)), doing, executor, progress)
    count = len(names)
    values = np.empty((len(MEASURES), count * (count - 1) // 2))
    for first, row in enumerate(rows):
        others = (first + 1 + np.arange(len(row))) % count
        low, high = np.minimum(first, others), np.maximum(first, others)
        values[:, low * (2 * count - low - 3) // 2 + high - 1] = row.T
    return Associations(pd.Index(names), values, fewest, left_out)


def clustered(table: pd.DataFrame) -> pd.DataFrame:
    """The table with alike series side by side, by average linkage on one minus the measure."""
    from scipy.cluster.hierarchy import leaves_list, linkage  # slow to import

    distances = 1 - table.fillna(0).to_numpy()[np.triu_indices(len(table), 1)]
    order = leaves_list(linkage(np.maximum(distances, 0), "average"))
    return table.take(order).take(order, axis=1)


def _windows(horizon: int, fewest: int, prices: pd.Series) -> _Windows:
    logs = log_prices(prices, horizon, windows=fewest)
    sizes, ages = from_extreme(kernel_array(logs), horizon)
    if ages.min() == ages.max():
        raise InputError("Its time since the high never changes.")
    return _Windows(logs.index[horizon:], sizes, ages.astype(np.int16))


def _panel(found: list[_Windows], horizon: int, fewest: int) -> _Panel:
    dates, places = on_all_dates([each.dates for each in found])
    shape = len(found), len(dates)
    sizes, ranks = np.full(shape, np.nan), np.full(shape, np.nan)
    states, orders = np.full(shape, -1, np.int16), np.empty(shape, np.int32)
    for series, (own, rows) in enumerate(zip(found, places, strict=True)):
        sizes[series, rows], states[series, rows] = own.sizes, own.states
        orders[series] = sizes[series].argsort()
        rising = orders[series, : len(rows)]
        ties = np.unique(sizes[series, rising], return_counts=True)[1]
        ranks[series, rising] = np.repeat(ties.cumsum() - (ties - 1) / 2, ties)
    return _Panel(sizes, states, orders, ranks, int(horizon), fewest)


def _row(panel: _Panel, first: int) -> Floats:
    """The measures of one series with each of the next half of them, counting round."""
    count = len(panel.sizes)
    others = (count - 1) // 2 + (count % 2 == 0 and first < count // 2)
    arrays = panel.sizes, panel.states, panel.orders, panel.ranks
    return _compare(*arrays, panel.horizon, panel.fewest_dates, first, others)


@njit(nogil=True, cache=True)
def _compare(
    sizes: Floats,
    states: States,
    orders: Rows,
    ranks: Floats,
    horizon: int,
    fewest: int,
    first: int,
    others: int,
) -> Floats:
    result = np.full((others, 5), np.nan)
    table = np.empty((horizon + 1, horizon + 1), np.int64)
    shared = np.empty(states.shape[1], np.int32)
    own_ranks, other_ranks = np.empty(states.shape[1]), np.empty(states.shape[1])
    own = states[first]
    own_count = (own >= 0).sum()
    for step in range(others):
        second = (first + 1 + step) % len(states)
        other, count, other_count = states[second], 0, 0
        table[:] = 0
        for t in range(len(own)):
            other_count += other[t] >= 0
            if own[t] >= 0 and other[t] >= 0:
                table[own[t], other[t]] += 1
                shared[count] = t
                count += 1
        if count < fewest:
            continue
        x, y = ranks[first], ranks[second]
        if count < own_count:
            x = _rerank(sizes[first], orders[first, :own_count], other, own_ranks)
        if count < other_count:
            y = _rerank(sizes[second], orders[second, :other_count], own, other_ranks)
        result[step, 0] = _correlation(sizes[first], sizes[second], shared[:count])
        result[step, 1] = _correlation(x, y, shared[:count])
        result[step, 2], result[step, 3], result[step, 4] = _from_table(table)
    return result


@njit(nogil=True, cache=True)
def _rerank(sizes: Floats, order: Rows, other: States, ranks: Floats) -> Floats:
    """Mean ranks among the dates that `other` has too, from the known order and without a sort."""
    kept, count = np.empty(len(order), np.int32), 0
    for t in order:
        kept[count] = t
        count += other[t] >= 0
    start = 0
    while start < count:
        end = start + 1
        while end < count and sizes[kept[end]] == sizes[kept[start]]:
            end += 1
        for tied in range(start, end):
            ranks[kept[tied]] = (start + end + 1) / 2
        start = end
    return ranks


@njit(nogil=True, cache=True)
def _correlation(x: Floats, y: Floats, dates: Rows) -> float:
    sum_x = sum_y = sum_xx = sum_yy = sum_xy = 0.0
    x0, y0 = x[dates[0]], y[dates[0]]  # measured from one of its values, a constant is exactly 0
    for t in dates:
        a, b = x[t] - x0, y[t] - y0
        sum_x, sum_y = sum_x + a, sum_y + b
        sum_xx, sum_yy, sum_xy = sum_xx + a * a, sum_yy + b * b, sum_xy + a * b
    n = len(dates)
    spread = (sum_xx - sum_x**2 / n) * (sum_yy - sum_y**2 / n)
    return (sum_xy - sum_x * sum_y / n) / spread**0.5 if spread > 0 else np.nan


@njit(nogil=True, cache=True)
def _from_table(table: Ints) -> tuple[float, float, float]:
    """Pearson's correlation, Cramér's V and gamma, from the counts of each pair of states."""
    rows, columns = np.zeros(len(table)), np.zeros(len(table))
    for i in range(len(table)):
        for j in range(len(table)):
            rows[i] += table[i, j]
            columns[j] += table[i, j]
    states = np.arange(len(table))
    n, visited = rows.sum(), min((rows > 0).sum(), (columns > 0).sum())
    if visited < 2:
        return np.nan, np.nan, np.nan
    x, y = states - (rows * states).sum() / n, states - (columns * states).sum() / n
    above, in_rows_above = np.zeros(len(table), np.int64), 0
    product, squares, concordant, discordant = 0.0, 0.0, 0, 0
    for i in range(len(table)):
        above_left = 0
        for j in range(len(table)):
            count = table[i, j]
            if count > 0:
                product += count * x[i] * y[j]
                squares += count * count / (rows[i] * columns[j])
                concordant += count * above_left
                discordant += count * (in_rows_above - above_left - above[j])
            above_left += above[j]
            above[j] += count
        in_rows_above += rows[i]
    return (
        product / np.sqrt((rows * x * x).sum() * (columns * y * y).sum()),
        np.sqrt(max(squares - 1, 0.0) / (visited - 1)),
        (concordant - discordant) / (concordant + discordant),
    )
