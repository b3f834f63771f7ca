"""The track record: the outlook's chances made afresh on past dates, against what then happened."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from core.data.checks import Floats, check_count, observed_prices
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError
from core.forecast.falls import follow, log_depth
from core.forecast.simulation import FEWEST_FOR_A_MODEL, HORIZONS, Simulation, Simulator, simulator
from core.work import Progress, run_pieces

PATHS = 1000
FEWEST_PRICES = FEWEST_FOR_A_MODEL + 251
_MOST_ORIGINS, _BLOCK = 500, 25
_KEPT = 5  # every fifth of the sorted paths is kept, so a chance is known to half a point


@dataclass(frozen=True)
class TrackRecord:
    """Forecasts by origin and horizon, for any level. Drawdowns are in log units."""

    logs: pd.Series
    rows: np.ndarray  # of the origins
    deepest: Floats  # evenly spaced quantiles of the deepest drawdown, along the last axis
    regained: Floats
    fallback: np.ndarray  # by origin: a random walk stood in

    def breaches(self, level: float, horizon: int) -> pd.DataFrame:
        """`chance` and `happened`, for the origins that were not yet at the level."""
        depth, ahead = log_depth(level), self._ahead(horizon)
        chances = (self.deepest[: len(ahead), HORIZONS.index(horizon)] >= depth).mean(axis=1)
        return self._table(chances, ahead.max(axis=1) >= depth)[ahead[:, 0] < depth]

    def recoveries(self, horizon: int) -> pd.DataFrame:
        """`chance` and `happened`, for the origins that were under water."""
        ahead = self._ahead(horizon)
        chances = self.regained[: len(ahead), HORIZONS.index(horizon)]
        return self._table(chances, ahead.min(axis=1) <= TOLERANCE)[ahead[:, 0] > TOLERANCE]

    def beyond_dar(self, horizon: int, confidence: float = 0.95) -> pd.Series:
        """By origin, whether the drawdown went deeper than its forward DaR."""
        ahead = self._ahead(horizon)
        at_risk = np.quantile(self.deepest[: len(ahead), HORIZONS.index(horizon)], confidence, 1)
        return pd.Series(ahead.max(axis=1) > at_risk + TOLERANCE, self._dates(len(ahead)))

    def overlap(self, horizon: int) -> int:
        """How many later origins share some of an origin's next `horizon` prices."""
        return int((self.rows[1:] < self.rows[0] + horizon).sum())

    def _ahead(self, horizon: int) -> Floats:
        """The real drawdowns from each origin on. One without a whole horizon is left out even if
        its event has happened, since keeping only those would favour events."""
        depths = (self.logs.cummax() - self.logs).to_numpy()
        rows = self.rows[self.rows + horizon < len(depths)]
        return np.asarray(sliding_window_view(depths, horizon + 1)[rows])

    def _table(self, chances: Floats, happened: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"chance": chances, "happened": happened}, self._dates(len(chances)))

    def _dates(self, count: int) -> pd.Index:
        return self.logs.index[self.rows[:count]]


def track_record(
    prices: pd.Series,
    settings: Simulation,
    every: int | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> TrackRecord:
    """From the 500th return on, an origin `every` so many prices, each with 1,000 paths.

    By default that is 5, or as many as keep the origins to 500.
    """
    prices = observed_prices(prices, at_least=1)
    if len(prices) < FEWEST_PRICES:
        raise InputError(
            f"A track record needs at least {FEWEST_PRICES} prices, and there are {len(prices)}."
        )
    span = range(FEWEST_FOR_A_MODEL, len(prices) - HORIZONS[0])
    every = max(5, -(-len(span) // _MOST_ORIGINS)) if every is None else every
    rows, source = (
        span[:: check_count(every, "gap")],
        simulator(prices, replace(settings, paths=PATHS)),
    )
    blocks = [rows[first : first + _BLOCK] for first in range(0, len(rows), _BLOCK)]
    found = run_pieces(partial(_block, source), blocks, "Replaying the past", executor, progress)
    deepest, regained, fallback = (np.concatenate(each) for each in zip(*found, strict=True))
    return TrackRecord(
        pd.Series(source.logs, prices.index), np.array(rows), deepest, regained, fallback
    )


def _block(source: Simulator, rows: range) -> tuple[Floats, Floats, np.ndarray]:
    deepest, regained, fallback = [], [], []
    for origin in source.origins(rows):
        falls = follow(origin, HORIZONS[-1])
        deepest.append(np.sort(falls.deepest)[:, _KEPT // 2 :: _KEPT])
        regained.append(falls.regained[np.array(HORIZONS) - 1])
        fallback.append(bool(origin.fallback))
    return np.array(deepest), np.array(regained), np.array(fallback)
