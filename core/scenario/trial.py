"""A proposed trade, and the outlook of any weights from today's drawdown.

Each set of weights is carried back, fitted and simulated as the outlook of a portfolio is. The
random numbers are common: on each path and step, every set draws the same past date's shock.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import tee

import numpy as np
import pandas as pd

from core.data.calendar import days_of, frequency
from core.data.checks import Floats
from core.drawdown.kernels import TOLERANCE
from core.drawdown.measures import quantile, tail_mean
from core.errors import InputError
from core.forecast.autocorrelation import Smoothness, smoothness
from core.forecast.falls import follow, values_ahead
from core.forecast.simulation import Origin, Simulation, simulator
from core.portfolio.barriers import Barrier
from core.scenario.holdings import Holdings, RuinError

ANY = "any"  # beside the barriers' own keys
CONFIDENCE = 0.95
_ALIKE = 0.99  # the correlation with today's returns above which a trade counts as small


@dataclass(frozen=True)
class Proposal:
    weights: dict[str, float] = field(default_factory=dict)  # those that are set, as fractions
    scale: float = 1.0  # of all the others

    def applied(self, now: pd.Series) -> pd.Series:
        """The weights after it, with any that it adds at the end. The rest is cash."""
        scaled = dict(zip(now.index, now.to_numpy() * self.scale, strict=True))
        return pd.Series(scaled | self.weights, dtype=float)


@dataclass(frozen=True)
class Prospect:
    """Drawdowns are fractions below the all-time peak, as in `Outlook`."""

    chances: pd.DataFrame  # by step and barrier, and for `ANY` that is not yet breached
    dar: float  # of the deepest drawdown up to the last of those steps
    ced: float
    median_recovery: int | None  # in steps; 0 at a peak, and None beyond a year
    recovery: float  # its chance within a year
    drift: float  # compound, a year
    volatility: float  # of the next return, a year
    model: str
    fallback: str
    is_smooth: bool


@dataclass(frozen=True)
class Trial:
    holdings: Holdings
    drawdown: float  # the record's
    barriers: Mapping[str, Barrier]  # each over `steps`
    steps: int
    settings: Simulation

    def chance(self, weights: Floats) -> float:
        """Of touching any barrier that is not yet breached; 1 for weights that would be ruined."""
        try:
            *_, last = self._chances(self._origin(weights))
        except RuinError:
            return 1.0
        return last[-1]

    def prospect(self, weights: Floats) -> Prospect:
        """`steps` must be one of the settings' horizons."""
        origin = self._origin(weights)
        falls = follow(origin, self.settings.steps_a_year)
        deepest = -np.expm1(-falls.deepest[falls.horizons.index(self.steps)])
        regained = np.flatnonzero(falls.regained >= 0.5)
        median = int(regained[0]) + 1 if len(regained) else None
        per_year = frequency(days_of(self.holdings.prices.index[self.holdings.is_step])).per_year
        index = pd.RangeIndex(1, self.steps + 1, name="step")
        return Prospect(
            chances=pd.DataFrame(list(self._chances(origin)), index, [*self.barriers, ANY]),
            dar=quantile(deepest, CONFIDENCE),
            ced=tail_mean(deepest, CONFIDENCE),
            median_recovery=0 if self.drawdown <= TOLERANCE else median,
            recovery=float(falls.regained[-1]),
            drift=math.expm1(origin.drift * per_year),
            volatility=origin.process.volatility * math.sqrt(per_year),
            model=origin.model,
            fallback=origin.fallback,
            is_smooth=bool(origin.autocorrelation),
        )

    def _chances(self, origin: Origin) -> Iterator[list[float]]:
        barriers = list(self.barriers.values())
        if not barriers:
            raise InputError("There is no limit to follow.")
        copies = tee(values_ahead(origin, self.steps), len(barriers))
        followed = (each.touched(own) for each, own in zip(barriers, copies, strict=True))
        for touched in zip(*followed, strict=True):
            either = np.zeros(origin.paths, bool)
            for each, own in zip(barriers, touched, strict=True):
                if not each.is_breached:
                    either |= own
            yield [int(np.count_nonzero(own)) / origin.paths for own in (*touched, either)]

    def _origin(self, weights: Floats) -> Origin:
        value = self.holdings.value(weights)
        fitting = replace(simulator(value, self.settings), smoothing=self._smoothing)
        if weights.any():
            return fitting.latest(drawdown=self.drawdown)
        origin = next(fitting.origins([len(value) - 1]))  # of cash, whose return may well be fixed
        return replace(origin, peak=origin.logs[-1] - math.log1p(-self.drawdown))

    def _smoothing(self, returns: Floats) -> Smoothness | None:
        """Whether prices are smooth is a test with a threshold, which a small trade must not tip:
        the chance would jump. So returns that are much like today's keep today's answer."""
        own = smoothness(returns)
        if self._today is None:
            return own
        before, kept = self._today
        if (own and len(own.ar)) == (kept and len(kept.ar)):
            return own
        is_alike = returns.std() > 0 and np.corrcoef(returns, before)[0, 1] > _ALIKE
        return kept if is_alike else own

    @cached_property
    def _today(self) -> tuple[Floats, Smoothness | None] | None:
        with suppress(RuinError):
            logs = np.log(self.holdings.value(self.holdings.weights.to_numpy()).to_numpy())
            returns = np.diff(logs[-self.settings.window - 1 :])
            return (returns, smoothness(returns)) if returns.std() > 0 else None
        return None
