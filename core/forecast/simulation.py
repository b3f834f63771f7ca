"""From prices and settings to simulated returns: the fit, the drift, and the seeded draws."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from core.data.calendar import frequency
from core.data.checks import Floats, check_count, check_seed, observed_prices
from core.errors import InputError, NotApplicableError
from core.forecast.autocorrelation import Smoothed, Smoothness, smoothness
from core.forecast.horizons import YEAR, fewest_returns, horizons_of
from core.forecast.models import DEFAULT, EWMA, MODELS, WALK
from core.forecast.processes import Process, RandomWalk
from core.forecast.uncertainty import Uncertain

Drift = float | Literal["shrunk", "mean", "fitted"]

WINDOW, PATHS = 4000, 10_000
FEWEST_PATHS = 100
# A mean return is mostly noise, so it is averaged with this many years of zero returns.
SHRINKAGE = 10
_FROZEN = 22  # after so many equal returns, a model would forecast next to no risk
_MOST_TIES = 0.2
_DRAWS_AT_ONCE = 32_000  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class Simulation:
    """`window` is the most returns that are used. `core.forecast.outlook` describes the rest."""

    model: str = DEFAULT
    drift: Drift = "shrunk"
    window: int = WINDOW
    paths: int = PATHS
    seed: int = 0
    autocorrelation: bool = False
    uncertainty: bool = False
    steps_a_year: int = YEAR

    def __post_init__(self) -> None:
        if not isinstance(self.model, str) or self.model not in MODELS:
            raise InputError(f"The model must be one of {', '.join(MODELS)}, not {self.model!r}.")
        is_rate = isinstance(self.drift, Real) and -1 < float(self.drift) <= 10
        if not (is_rate or self.drift in ("shrunk", "mean", "fitted")):
            raise InputError(
                'The drift must be "shrunk", "mean", "fitted" or a fraction a year above -1 and up '
                f"to 10, such as 0.05, not {self.drift!r}."
            )
        for name in ("autocorrelation", "uncertainty"):
            if not isinstance(given := getattr(self, name), bool | np.bool_):
                raise InputError(f"The {name} must be True or False, not {given!r}.")
        fewest = fewest_returns(check_count(self.steps_a_year, "number of steps a year"))
        if check_count(self.window, "window") < fewest:
            raise InputError(f"The window must hold at least {fewest} returns.")
        if check_count(self.paths, "number of paths") < FEWEST_PATHS:
            raise InputError(f"A simulation needs at least {FEWEST_PATHS} paths.")
        check_seed(self.seed)

    def rival(self, model: str = EWMA) -> "Simulation":
        """The plain walk that a model has to beat, with the same window and drift."""
        return replace(self, model=model, autocorrelation=False, uncertainty=False)


# The defaults of `Simulation` are the library's, which stay as they were released.
RECOMMENDED = Simulation(autocorrelation=True, uncertainty=True)


@dataclass(frozen=True)
class Origin:
    """All that is known on the date from which paths start."""

    logs: Floats  # the log prices up to it
    peak: float  # the highest so far
    process: Process
    drift: float  # the mean log return of a step
    model: str  # the one in use
    fallback: str  # why that is not the one asked for; blank if it is
    window: int
    paths: int
    seed: int
    horizons: tuple[int, ...]
    autocorrelation: float  # the first, of the window's returns, if it is modelled; else 0
    drift_error: float  # the deviation of the paths' own drifts, a step

    def shocks(self, steps: int) -> Iterator[Floats]:
        """Steps by paths, in blocks, one of which ends at each of the `horizons`.

        The same seed gives the same first steps, however many follow. Each origin has a stream of
        its own, so that the errors of a rolling run average out.
        """
        most = max(_DRAWS_AT_ONCE // self.paths, 1)
        ends = sorted(
            {*range(0, steps, most), *(min(each, steps) for each in self.horizons), steps}
        )
        random = np.random.Generator(np.random.SFC64([self.seed, len(self.logs)]))
        return self.process.shocks(random, self.paths, np.diff(ends).tolist())


@dataclass(frozen=True)
class Simulator:
    logs: Floats
    settings: Simulation
    stated_drift: float | None  # a step
    smoothing: Callable[[Floats], Smoothness | None] = smoothness  # of a window's returns

    def origins(self, rows: Iterable[int]) -> Iterator[Origin]:
        """Each from the prices up to its row. A fit starts from the one before."""
        settings, warm_start = self.settings, None
        for row in rows:
            logs = self.logs[: row + 1]
            returns = np.diff(logs[-settings.window - 1 :])
            smooth = self.smoothing(returns) if settings.autocorrelation else None
            sample = smooth.unsmoothed(returns) if smooth else returns
            process, fallback = None, _fallback_reason(settings.model, returns)
            if not fallback:
                process, warm_start = MODELS[settings.model].fit(sample, warm_start)
            if process is None:
                fallback = fallback or f"The fit of {MODELS[settings.model].title} failed."
                process = RandomWalk.of(sample)
            drift, drift_error = self._drift(returns, process), 0.0
            if settings.uncertainty:
                ar_sum = float(smooth.ar.sum()) if smooth else 0.0
                process = Uncertain.of(process, sample, settings.steps_a_year, ar_sum)
                drift_error = process.drift_error
            if smooth:
                process = Smoothed(process, smooth.ar, returns[::-1][: len(smooth.ar)] - drift)
            yield Origin(
                logs=logs,
                peak=logs.max(),
                process=process,
                drift=drift,
                model=WALK if fallback else settings.model,
                fallback=fallback,
                window=len(returns),
                paths=settings.paths,
                seed=settings.seed,
                horizons=horizons_of(settings.steps_a_year),
                autocorrelation=smooth.autocorrelation if smooth else 0.0,
                drift_error=drift_error,
            )

    def latest(self, peak: float | None = None, drawdown: float | None = None) -> Origin:
        """`peak` is a price that was reached, though the prices may not show it. A `drawdown` sets
        the peak, whatever they show."""
        if drawdown is not None and not (isinstance(drawdown, Real) and 0 <= drawdown < 1):
            raise InputError(f"The drawdown must be from 0 to under 1, not {drawdown!r}.")
        if peak is not None and not (isinstance(peak, Real) and 0 < peak < math.inf):
            raise InputError(f"The peak must be a price above zero, not {peak!r}.")
        if _is_constant(np.diff(self.logs[-self.settings.window - 1 :])):
            raise NotApplicableError(
                "Every return is the same, so there is no volatility to simulate."
            )
        origin = next(self.origins([len(self.logs) - 1]))
        if drawdown is not None:
            return replace(origin, peak=origin.logs[-1] - math.log1p(-drawdown))
        return replace(origin, peak=max(origin.peak, np.log(peak))) if peak else origin

    def _drift(self, returns: Floats, process: Process) -> float:
        if self.stated_drift is not None:
            return self.stated_drift
        if self.settings.drift == "shrunk":
            return float(returns.sum()) / (len(returns) + SHRINKAGE * self.settings.steps_a_year)
        return process.mean if self.settings.drift == "fitted" else float(returns.mean())


def simulator(prices: pd.Series, settings: Simulation) -> Simulator:
    prices = observed_prices(prices, at_least=1)
    if len(prices) <= (fewest := fewest_returns(settings.steps_a_year)):
        raise InputError(
            f"A forecast needs at least {fewest + 1} prices, and there are {len(prices)}."
        )
    stated = None
    if not isinstance(settings.drift, str):
        stated = math.log1p(settings.drift) / frequency(prices.index).per_year
    return Simulator(np.log(prices.to_numpy()), settings, stated)


def _is_constant(returns: Floats) -> bool:
    return bool(returns.std() < 1e-12)


def _fallback_reason(model: str, returns: Floats) -> str:
    if model == WALK:
        return ""
    if len(returns) < (fewest := MODELS[model].fewest_returns):
        needs = f"needs {fewest} returns, and there are {len(returns)}"
        return f"The model ({MODELS[model].title}) {needs}."
    if _is_constant(returns[-_FROZEN:]):
        return f"The last {_FROZEN} returns are all the same: the price may have stopped moving."
    if MODELS[model].fails_on_ties and (ties := np.mean(np.abs(returns) < 1e-12)) > _MOST_TIES:
        return f"{ties:.0%} of the returns are zero, which misleads {MODELS[model].title}."
    return ""
