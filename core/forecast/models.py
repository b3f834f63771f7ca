"""The models that can be simulated. A new one is a `fit` and a line in `MODELS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from core.data.checks import Floats, kernel_array
from core.forecast.multifractal import fit_multifractal
from core.forecast.processes import Garch, Process, RandomWalk
from core.volatility.garch.windows import fit_windows

# Takes a window of log returns that vary, and the warm start from its last call, or None. Gives
# the process, or None if the fit failed, and a warm start that makes a nearby window quick to fit.
Fit = Callable[[Floats, Any], tuple[Process | None, Any]]

FEWEST_FOR_A_MODEL = 500
_DECAY = 0.94  # RiskMetrics'


@dataclass(frozen=True)
class Model:
    title: str
    fit: Fit
    fewest_returns: int = FEWEST_FOR_A_MODEL
    fails_on_ties: bool = False  # many zero returns mislead its likelihood


def _fit_walk(returns: Floats, _: None) -> tuple[Process, None]:
    return RandomWalk.of(returns), None


def _fit_ewma(returns: Floats, _: None) -> tuple[Process, None]:
    """Today's exponentially weighted volatility, held for all the steps ahead."""
    weights = _DECAY ** np.arange(len(returns))[::-1]
    variance = np.average(returns**2, weights=weights)
    return RandomWalk(float(returns.mean()), float(np.sqrt(variance))), None


def _fit_garch(
    returns: Floats, warm_start: tuple[Floats, int] | None, *, shocks: str, gjr: bool
) -> tuple[Process | None, tuple[Floats, int]]:
    """Resampled residuals come from the normal fit, which is consistent for any shocks."""
    optima, turn = warm_start or (None, 0)
    window, dist = kernel_array(returns)[None, None], "t" if shocks == "t" else "normal"
    fits = fit_windows(window, np.array([turn]), 1, optima, dist, gjr=gjr)
    warm_start, volatility = (fits.warm_start, turn + 1), float(fits.volatility[0, 0])
    own = {name: float(values[0, 0]) for name, values in fits.parameters._asdict().items()}
    # Near 2 degrees of freedom, a t's variance lies in tails that no simulated path reaches.
    if not fits.converged[0, 0] or own["nu"] < 2.1:
        return None, warm_start
    pool = fits.residuals[0, 0]
    residuals = (pool - pool.mean()) / pool.std() if shocks == "resampled" else None
    dynamics = {name: own[name] for name in ("omega", "alpha", "beta", "asymmetry", "nu")}
    return Garch(own["mu"], volatility, residuals=residuals, **dynamics), warm_start


def _garch(title: str, shocks: str, *, gjr: bool = False) -> Model:
    return Model(title, partial(_fit_garch, shocks=shocks, gjr=gjr), fails_on_ties=shocks == "t")


DEFAULT, EWMA, WALK = "gjr_resampled", "ewma", "random_walk"
MODELS = {
    "gjr_resampled": _garch("GJR, resampled", "resampled", gjr=True),
    "gjr_t": _garch("GJR, Student t", "t", gjr=True),
    "gjr": _garch("GJR, normal", "normal", gjr=True),
    "garch_resampled": _garch("GARCH, resampled", "resampled"),
    "garch_t": _garch("GARCH, Student t", "t"),
    "garch": _garch("GARCH, normal", "normal"),
    "msm": Model("Multifractal", fit_multifractal, fails_on_ties=True),
    EWMA: Model("EWMA walk", _fit_ewma, fewest_returns=0),
    WALK: Model("Random walk", _fit_walk, fewest_returns=0),
}
