"""VaR and ES over several days, by filtered historical simulation of GJR-FHS's paths.

Each day of a path draws one of the model's standardised returns, scales it by the path's own
volatility, and feeds it back into the GJR. So volatility reverts to its mean and rises after falls,
neither of which the square root of time allows for. The draws follow an AR(1) with the standardised
returns' own autocorrelation, which is large where markets close at different times or prices are
smoothed. Returns are fractions, and compound. They have no drift: a window's mean is mostly noise,
which a longer horizon multiplies.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import dot
from core.risk.backtests import exceeded
from core.risk.engine import track_of
from core.risk.inputs import Inputs
from core.risk.models.filtered import remembered, standardised_returns
from core.risk.models.simple import historical_risk
from core.risk.rolling import RiskRun

HORIZON_MODEL = "gjr_fhs"
PATHS, PAST_PATHS = 200_000, 10_000  # for the next period, and for each past one
_FIT = ["_volatility", "_omega", "alpha", "gamma", "beta"]


@dataclass(frozen=True)
class HorizonRisk:
    """Positive losses over `steps` returns, as fractions of the value."""

    steps: int
    value_at_risk: float  # from the last date on
    expected_shortfall: float
    # The same two and the `realised` return of past periods that do not overlap, by last date:
    forecasts: pd.DataFrame

    @property
    def exceedances(self) -> int:
        return int(exceeded(self.forecasts).sum())


def horizon_risk(run: RiskRun, inputs: Inputs, steps: int) -> HorizonRisk:
    """From the `run` of `HORIZON_MODEL` on those inputs."""
    return HorizonRisk(steps, *next_period(run, inputs, steps), past_periods(run, inputs, steps))


def next_period(run: RiskRun, inputs: Inputs, steps: int) -> tuple[float, float]:
    """The VaR and the ES from the last date on."""
    random = np.random.default_rng(inputs.settings.seed)
    _draws(steps, PAST_PATHS, random)  # the seed's first draws are the past periods'
    ((at_risk, shortfall),) = _risk_on([inputs.days - 1], run, inputs, _draws(steps, PATHS, random))
    return float(at_risk), float(shortfall)


def past_periods(
    run: RiskRun, inputs: Inputs, steps: int, known: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`HorizonRisk.forecasts`. Periods are counted from the first day, so those `known` from a
    shorter history of the same inputs still hold."""
    names = ["value_at_risk", "expected_shortfall"]
    firsts = np.arange(0, inputs.days - steps, steps)
    figures = np.empty((0, 2)) if known is None else known[names].to_numpy()
    if len(figures) < len(firsts):
        draws = _draws(steps, PAST_PATHS, np.random.default_rng(inputs.settings.seed))
        new = _risk_on(firsts[len(figures) :].tolist(), run, inputs, draws)
        figures = np.vstack([figures, new])
    realised = run.forecasts["realised"].to_numpy()[: len(firsts) * steps]
    growth = np.maximum(1 + realised, 0).reshape(-1, steps)
    forecasts = pd.DataFrame(figures, run.forecasts.index[firsts + steps - 1], names)
    return forecasts.assign(realised=growth.prod(axis=1) - 1)


def _risk_on(days: list[int], run: RiskRun, inputs: Inputs, draws: Floats) -> Floats:
    (checkpoint,), settings = run._checkpoints, inputs.settings
    track = track_of(checkpoint.results, inputs)
    shocks, found = standardised_returns(track), []
    fits = kernel_array(np.transpose([track.figures[name] for name in _FIT]))
    for day in days:
        own = remembered(shocks, day, settings.window)
        found.append(historical_risk(compounded(fits[day], own - own.mean(), draws), settings.tail))
    return np.array(found)


def _draws(steps: int, paths: int, random: np.random.Generator) -> Floats:
    """Steps by paths: uniforms, stratified so that each step uses every shock as often."""
    return np.array([(random.permutation(paths) + 0.5) / paths for _ in range(steps)])


@njit(nogil=True, cache=True, error_model="numpy")
def compounded(fit: Floats, shocks: Floats, draws: Floats) -> Floats:
    """Each path's return over all its steps, from centred shocks. None loses more than all."""
    volatility, omega, alpha, gamma, beta = fit
    count, paths, squares = len(shocks), draws.shape[1], dot(shocks, shocks)
    if squares == 0:
        return np.zeros(paths)
    autocorrelation = dot(shocks[1:], shocks[:-1]) / squares
    # The fit is for shocks of unit variance. These have more, which would make its paths explode.
    alpha, gamma = alpha * count / squares, gamma * count / squares
    growth, variance, last = np.ones(paths), np.full(paths, volatility**2), np.zeros(paths)
    for step in range(len(draws)):
        share = math.sqrt(1 - autocorrelation**2) if step else 1.0
        for path in range(paths):
            drawn = shocks[int(draws[step, path] * count)]
            last[path] = autocorrelation * last[path] + share * drawn
            move = math.sqrt(variance[path]) * last[path]
            growth[path] *= max(1 + move, 0.0)
            reaction = alpha + gamma * (move < 0)
            variance[path] = omega + reaction * move**2 + beta * variance[path]
    return growth - 1
