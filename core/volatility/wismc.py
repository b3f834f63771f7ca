"""The weighted-indexed semi-Markov chain (WISMC) of D'Amico, Di Basilio and Petroni (2021).

Returns are rounded to a symmetric grid of states. The index is an exponentially weighted mean of
their squares, `index = memory * index + (1 - memory) * state ** 2`, cut into levels. How long a
state lasts, and which comes next, depend on the state and on the index's level when it was entered.

The kernel is held as the distribution of the next bar given the level, the state and its age.
That is the same process as drawing a successor and then a sojourn, and it lets a copula drive
each bar.
"""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_any_seed, check_count, kernel_array, observed_returns
from core.errors import InputError, NotApplicableError
from core.volatility.wismc_kernels import Integers, sojourns, walk

STATES, MEMORY, LEVELS = 5, 0.97, 5  # those of Masala and Petroni (2022)
DRAWS = ("real", "grid")
FEWEST_RETURNS = 250
_FEWEST_SEEN = 30  # fewer observations than this are pooled with their neighbours
_MOST_AGE = 100  # from this age on, at the latest, a sojourn's end is geometric
_WARM_UP = 2000


@dataclass(frozen=True)
class Wismc:
    """Arrays run over the index's levels, calmest first, and over the states, lowest first."""

    grid: Floats  # each state's return
    memory: float
    edges: Floats  # of the index, between its levels
    moves: Floats  # [level, state, age, state of the next bar]: a probability
    visits: Integers  # [level, state]: the sojourns seen, before any pooling
    index: float  # its mean
    pool: Floats  # the returns to draw from
    spans: Integers  # [level, state]: where its sorted returns start in the pool, and their number

    @property
    def pooled(self) -> np.ndarray:
        """`[level, state]`: whether it had so few visits that neighbouring levels help."""
        return self.visits < _FEWEST_SEEN

    def kernel(self, longest: int) -> Floats:
        """`[level, i, j, t - 1]`: the chance that state i lasts exactly t bars and gives way to j.
        t runs from 1 to `longest`. Its sums up to t are the papers' `Q[i, j](level; t)`."""
        leaving, lasting = self._by_age(longest)
        return np.moveaxis(leaving * lasting[..., None], 2, 3)

    @property
    def transition(self) -> Floats:
        """`[level, i, j]`: the chance that j follows i, however long that takes."""
        leaving, weights = self._to_the_end()
        return np.asarray((leaving * weights[..., None]).sum(axis=2))

    @property
    def mean_sojourn(self) -> Floats:
        """`[level, state]`, in bars."""
        return np.asarray(self._to_the_end()[1].sum(axis=2))

    def simulate(self, length: int, seed: int = 0) -> Floats:
        """An array of `length` log returns in the fitted unit, after a warm-up of 2,000. The same
        `seed` gives the same returns.
        """
        random = np.random.default_rng(check_any_seed(seed))
        uniforms = random.random(check_count(length, "length") + _WARM_UP)
        return self.returns_from(uniforms)[_WARM_UP:]

    def returns_from(self, uniforms: Floats) -> Floats:
        """Each return is that quantile of its distribution, given those before it."""
        start = self.index, int(self.visits.sum(axis=0).argmax())
        chain = self._cumulative(), self.edges, self.grid**2, self.memory
        return walk(kernel_array(uniforms), *chain, *start, self.pool, self.spans)

    def uniforms_of(self, returns: Floats) -> Floats:
        """The reverse of `returns_from`, with the middle of the range that gives each return."""
        states = discretise(returns, self.grid)
        entered, ages = sojourns(states, self.grid**2, self.memory, self.index)
        before = np.maximum(np.arange(len(states)) - 1, 0)
        levels = np.searchsorted(self.edges, entered[before])
        rest = np.empty(len(states))
        for level, state in np.ndindex(self.visits.shape):
            rows, (first, size) = (levels == level) & (states == state), self.spans[level, state]
            own = self.pool[first : first + size]
            ranks = own.searchsorted(returns[rows]) + own.searchsorted(returns[rows], "right")
            rest[rows] = (ranks + 1) / (2 * size + 2)
        cell = levels, states[before], np.minimum(ages[before], self.moves.shape[2] - 1), states
        return np.asarray(self._cumulative()[cell] + rest * self.moves[cell])

    def _cumulative(self) -> Floats:
        return np.pad(self.moves.cumsum(axis=3), [(0, 0)] * 3 + [(1, 0)])

    def _by_age(self, longest: int) -> tuple[Floats, Floats]:
        """The chances of leaving for each state at each age, and of reaching that age."""
        moves = self.moves[:, :, np.minimum(np.arange(longest), self.moves.shape[2] - 1)]
        leaving = moves * (1 - np.eye(len(self.grid)))[:, None]
        staying = np.cumprod(1 - leaving.sum(axis=3), axis=2)
        return leaving, np.pad(staying[..., :-1], [(0, 0), (0, 0), (1, 0)], constant_values=1)

    def _to_the_end(self) -> tuple[Floats, Floats]:
        leaving, lasting = self._by_age(self.moves.shape[2])
        lasting[..., -1] /= leaving[:, :, -1].sum(axis=2).clip(1e-12)  # the geometric tail
        return leaving, lasting


def fit_wismc(
    returns: pd.Series,
    states: int = STATES,
    memory: float = MEMORY,
    levels: int = LEVELS,
    step: float | None = None,
    draws: str = "real",
) -> Wismc:
    """Fit a weighted-indexed semi-Markov chain (WISMC) to returns, by counting.

    Returns are rounded to a grid of states. How long a state lasts, and which follows, depend on
    it and on the level of `index = memory * index + (1 - memory) * state ** 2` (D'Amico, Di Basilio
    and Petroni, 2021).

    Parameters
    ----------
    returns : pandas.Series
        Log returns by date or time, in any unit. Blanks are left out.
    states : int
        The size of the grid, which is symmetric about zero: odd, from 3 to 21.
    memory : float
        The index's decay a bar, between 0 and 1.
    levels : int
        Into how many levels the index is cut, up to 20.
    step : float, optional
        Between states, in the returns' unit. By default the outer ones are two deviations out.
    draws : str
        With "real", a simulated return is a real one of its state and level. With "grid" it is
        the state's own value, as in the papers, which loses much of the variance.

    Returns
    -------
    Wismc
        With NumPy arrays over the levels, calmest first, and the states, lowest first:

        grid           each state's return
        edges          of the index, between its levels
        transition     [level, i, j]: the chance that state j follows i
        mean_sojourn   [level, state], in bars
        visits         [level, state]: the number of sojourns seen

        It has the methods `kernel(longest)` and `simulate(length, seed=0)`.

    Raises
    ------
    InputError
        If there are under 250 returns, one is infinite, they never vary or all fall into one state,
        or an argument is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> from arch.data import sp500
    >>> from core.volatility import fit_wismc
    >>> chain = fit_wismc(np.log(sp500.load()["Close"]).diff())
    >>> print(chain.grid.round(3), chain.transition.shape, len(chain.simulate(100)))
    [-0.024 -0.012  0.     0.012  0.024] (5, 5, 5) 100
    """
    return estimate(kernel_array(observed_returns(returns)), states, memory, levels, step, draws)


def estimate(
    returns: Floats,
    states: int = STATES,
    memory: float = MEMORY,
    levels: int = LEVELS,
    step: float | None = None,
    draws: str = "real",
) -> Wismc:
    """`fit_wismc` of finite returns."""
    _check(returns, states, memory, levels, step, draws)
    step = step or 4 * float(returns.std()) / (states - 1)
    grid = kernel_array((np.arange(states) - states // 2) * step)
    path = discretise(returns, grid)
    if (path == path[0]).all():
        raise InputError("All returns fall into one state: choose a smaller step, or more states.")
    index = float(np.mean(grid[path] ** 2))
    entered, ages = sojourns(path, grid**2, float(memory), index)
    edges = _level_edges(entered, levels)
    level = np.searchsorted(edges, entered[:-1])
    shape = levels, states, min(int(ages.max()), _MOST_AGE) + 1, states
    cells = np.ravel_multi_index((level, path[:-1], ages[:-1], path[1:]), shape, mode="clip")
    counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
    visits = counts[:, :, 0].sum(axis=2)
    near = np.einsum("slm,msan->lsan", _neighbours(visits.T).astype(np.int64), counts)
    moves = _next_bar(near, counts.sum(axis=(0, 1, 2)))
    spans, pools, filled = np.empty((levels, states, 2), np.int64), [], 0
    for state in range(states):
        own = np.flatnonzero(path[1:] == state)
        own = own[returns[1:][own].argsort()]
        values, at = returns[1:][own], level[own]
        for each, helps in enumerate(_neighbours(np.bincount(at, minlength=levels))):
            drawn = values[helps[at]]
            pools.append(drawn if draws == "real" and len(drawn) else grid[[state]])
            spans[each, state] = filled, len(pools[-1])
            filled += len(pools[-1])
    return Wismc(grid, float(memory), edges, moves, visits, index, np.concatenate(pools), spans)


def discretise(returns: Floats, grid: Floats) -> Integers:
    """Each return's nearest state; the lower one on a boundary."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, returns).astype(np.int64, copy=False)


def _level_edges(index: Floats, levels: int) -> Floats:
    """By k-means on `index ** (2 / 3)`. Levels of equal size would lump a crisis together with
    every lively day, and a simulation that got there would stay: with twice the real variance."""
    values = np.sort(index)
    powers, cuts = values ** (2 / 3), np.arange(1, levels) * len(values) // levels
    sums = np.append(0, powers.cumsum())
    bounds = np.concatenate([[0], cuts, [len(values)]])
    for _ in range(200):
        starts, stops = bounds[:-1], bounds[1:]
        totals, sizes = sums[stops] - sums[starts], stops - starts
        means = np.divide(totals, sizes, out=powers[starts], where=sizes > 0)
        cuts = powers[:-1].searchsorted((means[1:] + means[:-1]) / 2)
        if (cuts == bounds[1:-1]).all():
            break
        bounds[1:-1] = cuts
    return np.asarray(values[np.maximum(cuts - 1, 0)])


def _neighbours(sizes: Integers) -> np.ndarray:
    """`[..., level, other]`, from `sizes` by level: each level itself, and as many others on each
    side as it takes to hold `_FEWEST_SEEN`."""
    steps = np.arange(sizes.shape[-1])
    distances = np.abs(steps[:, None] - steps)
    within = np.einsum("...m,lrm->...lr", sizes, distances[:, None] <= steps[:, None])
    return np.asarray(distances <= (within < _FEWEST_SEEN).sum(axis=-1, keepdims=True))


def _next_bar(counts: Integers, overall: Integers) -> Floats:
    """Shares by age, from counts in the shape of `Wismc.moves`. The oldest ages are pooled until
    they hold enough ends of a sojourn."""
    onward = counts[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]  # from each age on
    ends = (onward * (1 - np.eye(len(overall), dtype=np.int64))[:, None]).sum(3, keepdims=True)
    tail = np.maximum((ends >= _FEWEST_SEEN).sum(axis=2, keepdims=True) - 1, 0)
    is_ever_left = ends[:, :, :1] > 0
    oldest = np.where(is_ever_left, np.take_along_axis(onward, tail, axis=2), overall)
    pooled = np.where(np.arange(counts.shape[2])[:, None] >= tail, oldest, counts)
    return np.ascontiguousarray(pooled / pooled.sum(axis=3, keepdims=True))


def _check(
    returns: Floats, states: int, memory: float, levels: int, step: float | None, draws: str
) -> None:
    if not isinstance(states, Integral) or states not in range(3, 22, 2):
        raise InputError(f"The number of states must be odd, from 3 to 21, not {states!r}.")
    if not isinstance(memory, Real) or not 0 < memory < 1:
        raise InputError(f"The memory must lie between 0 and 1, such as 0.97, not {memory!r}.")
    if check_count(levels, "number of levels") > 20:
        raise InputError(f"The index can have up to 20 levels, not {levels}.")
    if step is not None and not (isinstance(step, Real) and 0 < step < np.inf):
        raise InputError(f"The grid's step must be above zero, not {step!r}.")
    if draws not in DRAWS:
        raise InputError(f"The draws must be one of {', '.join(DRAWS)}, not {draws!r}.")
    check_sample(returns)


def check_sample(returns: Floats) -> None:
    if len(returns) < FEWEST_RETURNS:
        raise NotApplicableError(
            f"A model needs at least {FEWEST_RETURNS} returns, and there are {len(returns)}. "
            "Choose a longer history, or more frequent prices."
        )
    if not returns.std() > 1e-9 * abs(returns.mean()):
        raise NotApplicableError("The returns never vary, so there is nothing to model.")
