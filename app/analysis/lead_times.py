"""A series' lead times, their Markov chains, and the random walk that they are set against."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.analysis.focus import Focus
from app.services import services
from core.data.calendar import between
from core.errors import InputError
from core.leadtime import lead_times
from core.leadtime.bootstrap import FEWEST_BLOCKS, Estimates, estimates
from core.leadtime.sizes import ordinary
from core.leadtime.statistics import autocorrelations, describe
from core.leadtime.walk import (
    Walk,
    drift_and_volatility,
    gaussian_walk,
    ordinary_moments,
    walk_autocorrelations,
)

HORIZON = 22
COMPARED_LAGS = (1, 5, 10)
_FEWEST_STEPS = 66  # ahead, so that the usual choices share one bootstrap


@dataclass(frozen=True)
class Side:
    extreme: str
    spell: str
    age: str  # the columns of `lead_times`; that of the size is named as the spell
    sign: int  # a walk's drift, as this chain meets it

    @property
    def opposite(self) -> "Side":
        return next(each for each in SIDES.values() if each != self)


SIDES = {
    "high": Side("high", "drawdown", "since_max", 1),
    "low": Side("low", "drawup", "since_min", -1),
}


@dataclass(frozen=True)
class Extreme:
    """The window's high or low, as seen from the last date."""

    age: int
    date: pd.Timestamp
    simple_return: float  # since then


@dataclass(frozen=True)
class Benchmark:
    """The Gaussian random walk, for one side."""

    side: Side
    walk: Walk
    drift: float  # of the prices, in standard deviations a period
    volatility: float

    def moments(self) -> tuple[float, float]:
        """The mean and the deviation of its size, as an ordinary fall or rise."""
        sign, horizon = self.side.sign, self.walk.moves.horizon
        return ordinary_moments(sign * self.drift, horizon, -sign * self.volatility)

    def autocorrelations(self) -> pd.Series:
        drift, horizon = self.side.sign * self.drift, self.walk.moves.horizon
        return services().cache.call(walk_autocorrelations, drift, horizon, _lags(horizon))


@dataclass(frozen=True)
class LeadTimes:
    focus: Focus
    horizon: int
    table: pd.DataFrame  # its sizes are in logs
    start: pd.Timestamp | None = None  # of what is shown; the chains rest on earlier prices too

    @property
    def shown(self) -> pd.DataFrame:
        return (
            self.table if self.start is None else self.table[between(self.table.index, self.start)]
        )

    def extreme(self, side: Side) -> Extreme:
        today = self.table.iloc[-1]
        age, change = int(today[side.age]), -side.sign * today[side.spell]
        return Extreme(age, self.focus.prices.index[-1 - age], math.expm1(change))

    def chain(self, side: Side, steps: int = 0) -> Estimates:
        """With the chances of a new extreme for at least `steps` ahead."""
        states, steps = self.table[side.age].to_numpy(), max(steps, _FEWEST_STEPS)
        return services().cache.call(estimates, states, self.horizon, steps)

    def benchmark(self, side: Side, drift: float | None = None) -> Benchmark | None:
        """With the prices' own drift unless given. None for prices without any volatility."""
        try:
            own, volatility = drift_and_volatility(self.focus.prices)
        except InputError:
            return None
        drift = own if drift is None else drift
        return Benchmark(side, gaussian_walk(side.sign * drift, self.horizon), drift, volatility)

    def autocorrelations(self) -> pd.DataFrame:
        return autocorrelations(self.table, _lags(self.horizon))


def lead_times_of(focus: Focus, horizon: int, start: pd.Timestamp | None = None) -> LeadTimes:
    return LeadTimes(focus, horizon, lead_times(focus.prices, horizon), start)


def prices_for_bands(chain: Estimates) -> int:
    """The fewest prices that give the bootstrap enough blocks."""
    return FEWEST_BLOCKS * chain.block + chain.moves.horizon + 1


def by_state(chain: Estimates) -> pd.DataFrame:
    """A chance is blank, not zero, where it rests on a state that was never left."""
    moves, seen = chain.moves, chain.visits > 0
    return pd.DataFrame(
        {
            "visits": chain.visits,
            "marginal": chain.marginal["estimate"],
            "ergodic": chain.ergodic["estimate"],
            "reset": np.where(seen, moves.to_zero(), np.nan),
            "jump": np.where(seen[-1], moves.jump, np.nan),
            "duration": np.where(seen & seen[0], chain.duration["estimate"], np.nan),
            "survival": np.where(seen[0], chain.survival["estimate"], np.nan),
        }
    )


def against_walk(found: LeadTimes, benchmark: Benchmark) -> pd.DataFrame:
    """Columns `own` and `walk`, a row a figure."""
    side, walk, (mean, deviation) = benchmark.side, benchmark.walk, benchmark.moments()
    size, states = found.table[[side.spell]], by_state(found.chain(side))
    moments, first, last = describe(ordinary(size))[side.spell], states.iloc[0], states.iloc[-1]
    own = autocorrelations(size, max(COMPARED_LAGS))[side.spell]
    simulated = benchmark.autocorrelations()
    rows = {
        "mean": (moments["mean"], mean),
        "deviation": (moments["standard deviation"], deviation),
        **{f"lag {lag}": (own.get(lag, np.nan), simulated[lag]) for lag in COMPARED_LAGS},
        "at first": (first["marginal"], walk.ergodic[0]),
        "at last": (last["marginal"], walk.ergodic[-1]),
        "stays first": (first["reset"], walk.moves.reset[0]),
        "stays last": (last["jump"], walk.moves.jump[-1]),
        "outlasts": (last["survival"], walk.moves.survival()[-1]),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["own", "walk"])


def _lags(horizon: int) -> int:
    """Well past the horizon, up to which overlapping windows alone make a drawdown persist."""
    return min(max(3 * horizon, 20), 1000)
