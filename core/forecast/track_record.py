"""The track record: the outlook's chances made afresh on past dates, against what then happened."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from core.data.calendar import between
from core.data.checks import Floats, check_count, observed_prices
from core.drawdown.kernels import TOLERANCE
from core.errors import NotApplicableError
from core.forecast.falls import follow, log_depth
from core.forecast.horizons import FEWEST_RETURNS, horizons_of, steps_in
from core.forecast.models import FEWEST_FOR_A_MODEL
from core.forecast.simulation import Simulation, Simulator, simulator
from core.work import Progress, run_pieces

PATHS = 1000
_MOST_ORIGINS, _BLOCK = 500, 25
_THINNING = 5  # every fifth of the sorted paths is kept, so a chance is known to half a point


class Replay(NamedTuple):
    """What the outlook said on some origins, as in `TrackRecord`. No later price changes it."""

    deepest: Floats
    regained: Floats
    fallback: np.ndarray


@dataclass(frozen=True)
class TrackRecord:
    """Forecasts by origin and horizon, for any level. Drawdowns are in log units."""

    logs: pd.Series
    rows: np.ndarray  # of the origins
    deepest: Floats  # evenly spaced quantiles of the deepest drawdown, along the last axis
    regained: Floats
    fallback: np.ndarray  # by origin: a random walk stood in
    horizons: tuple[int, ...]

    @classmethod
    def of(
        cls, prices: pd.Series, rows: range, replays: Sequence[Replay], year: int
    ) -> "TrackRecord":
        """From `replays` that cover the origins on `rows`, in order."""
        logs = pd.Series(np.log(prices.to_numpy()), prices.index)
        return cls(logs, np.array(rows), *_joined(replays), horizons_of(year))

    def since(self, start: pd.Timestamp | None) -> "TrackRecord":
        """The origins from that day on. Their fits and peaks still rest on earlier prices."""
        kept = between(self.logs.index[self.rows], start)
        by_origin = (each[kept] for each in (self.rows, self.deepest, self.regained, self.fallback))
        rows, deepest, regained, fallback = by_origin
        return replace(self, rows=rows, deepest=deepest, regained=regained, fallback=fallback)

    def breaches(self, level: float, horizon: int) -> pd.DataFrame:
        """`chance` and `happened`, for the origins that were not yet at the level."""
        depth, ahead = log_depth(level), self._ahead(horizon)
        chances = (self.deepest[: len(ahead), self.horizons.index(horizon)] >= depth).mean(axis=1)
        return self._table(chances, ahead.max(axis=1) >= depth)[ahead[:, 0] < depth]

    def recoveries(self, horizon: int) -> pd.DataFrame:
        """`chance` and `happened`, for the origins that were under water."""
        ahead = self._ahead(horizon)
        chances = self.regained[: len(ahead), self.horizons.index(horizon)]
        return self._table(chances, ahead.min(axis=1) <= TOLERANCE)[ahead[:, 0] > TOLERANCE]

    def beyond_dar(self, horizon: int) -> pd.Series:
        """By origin, whether the drawdown went deeper than its forward DaR at 95%."""
        ahead = self._ahead(horizon)
        at_risk = np.quantile(
            self.deepest[: len(ahead), self.horizons.index(horizon)], 0.95, axis=1
        )
        return pd.Series(ahead.max(axis=1) > at_risk + TOLERANCE, self._dates(len(ahead)))

    def overlap(self, horizon: int) -> int:
        """How many later origins share some of an origin's next `horizon` prices."""
        return int((self.rows[1:] < self.rows[:1] + horizon).sum())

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


def fewest_prices(year: int) -> int:
    """For a track record, if a year has that many steps: a first window, and a year to score."""
    return _first_window(year) + year + 1


def _first_window(year: int) -> int:
    return min(max(2 * year, FEWEST_RETURNS), FEWEST_FOR_A_MODEL)


def track_record(
    prices: pd.Series,
    settings: Simulation,
    every: int | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> TrackRecord:
    """The outlook again on each of the `origin_rows`, with 1,000 paths."""
    prices, year = observed_prices(prices, at_least=1), settings.steps_a_year
    rows = origin_rows(len(prices), year, every)
    return TrackRecord.of(prices, rows, [replay(prices, settings, rows, executor, progress)], year)


def origin_rows(length: int, year: int, every: int | None = None) -> range:
    """An origin `every` so many prices, counted from the first, so that new prices shift none.

    By default that is a week, or as many as keep the origins to 500: the gap grows by one for each
    500 new prices. The first has 500 daily returns behind it, 104 weekly ones or 60 monthly ones.
    """
    if length < (fewest := fewest_prices(year)):
        raise NotApplicableError(
            f"A track record needs at least {fewest} prices, and there are {length}."
        )
    week = steps_in("1w", year)
    span = range(_first_window(year), length - week)
    every = max(week, -(-len(span) // _MOST_ORIGINS)) if every is None else every
    return span[:: check_count(every, "gap")]


def settled(rows: range) -> int:
    """How many origins lie in whole blocks. Each block's fits start afresh, so the origins after
    these give the same in a `replay` of their own."""
    return len(rows) // _BLOCK * _BLOCK


def replay(
    prices: pd.Series,
    settings: Simulation,
    rows: Sequence[int],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Replay:
    """The outlook on each of `rows`, from the prices up to it."""
    work = partial(_block, simulator(prices, replace(settings, paths=PATHS)))
    blocks = [rows[first : first + _BLOCK] for first in range(0, len(rows), _BLOCK)]
    return _joined(run_pieces(work, blocks, "Replaying the past", executor, progress))


def _joined(replays: Sequence[Replay]) -> Replay:
    return Replay(*(np.concatenate(each) for each in zip(*replays, strict=True)))


def _block(source: Simulator, rows: Sequence[int]) -> Replay:
    deepest, regained, fallback = [], [], []
    for origin in source.origins(rows):
        falls = follow(origin, origin.horizons[-1])
        deepest.append(np.sort(falls.deepest)[:, _THINNING // 2 :: _THINNING])
        regained.append(falls.regained[np.array(origin.horizons) - 1])
        fallback.append(bool(origin.fallback))
    return Replay(np.array(deepest), np.array(regained), np.array(fallback))
