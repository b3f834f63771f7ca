"""AR(1)-GARCH(1,1), with a generalised Pareto tail for its shocks (McNeil and Frey, 2000)."""

import math

import numpy as np

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import sum_of_logs
from core.optimise import golden_section
from core.risk.model import Batch, Forecasts, Model
from core.volatility.garch.windows import fit_windows

TAIL_SHARE = 0.1
_LARGEST_SHAPE = 0.9  # at a shape of 1 the shortfall is infinite


def pareto_tails(losses: Floats) -> Floats:
    """For each row, the threshold, shape, scale and share of its largest tenth."""
    count = math.ceil(TAIL_SHARE * losses.shape[1])
    largest = np.sort(np.partition(losses, -count - 1)[:, -count - 1 :])
    fits = _fit_pareto(kernel_array(largest[:, 1:] - largest[:, :1]))
    return np.column_stack([largest[:, 0], fits, np.full(len(fits), count / losses.shape[1])])


def pareto_risk(tails: Floats, tail: float) -> tuple[Floats, Floats]:
    """`q = u + scale * ((share / tail) ** shape - 1) / shape`, and the mean beyond it:
    `(q + scale - shape * u) / (1 - shape)`."""
    threshold, shape, scale, share = tails.T
    shape = np.where(shape < _LARGEST_SHAPE, shape, np.nan)
    quantile = threshold + scale * np.expm1(shape * np.log(share / tail)) / shape
    return quantile, (quantile + scale - shape * threshold) / (1 - shape)


def _forecast(batch: Batch, state: tuple[Floats, Floats] | None) -> Forecasts:
    warm_start, last_tail = state or (None, np.full(4, np.nan))
    refit = batch.settings.refit
    fits = fit_windows(batch.portfolio[:, None], batch.days, refit, warm_start, autoregressive=True)
    is_fitted = batch.days % refit == 0
    tails = np.vstack([last_tail, pareto_tails(-fits.residuals[is_fitted, 0])])[is_fitted.cumsum()]
    mean, volatility, parameters = fits.mean[:, 0], fits.volatility[:, 0], fits.parameters
    at_risk, shortfall = (volatility * x - mean for x in pareto_risk(tails, batch.settings.tail))
    return Forecasts(
        at_risk,
        shortfall,
        volatility,
        doubtful=~fits.converged[:, 0],
        parameters={
            "alpha": parameters.alpha[:, 0],
            "beta": parameters.beta[:, 0],
            "autoregression": parameters.ar[:, 0],
            "tail shape": tails[:, 1],
            "tail scale": tails[:, 2],
        },
        state=(fits.warm_start, tails[-1]),
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_pareto(excesses: Floats) -> Floats:
    """Maximum likelihood for each sorted row. Given `theta = shape / scale`, the best shape is
    `mean(log(1 + theta * excess))`, which leaves a search over one number (Grimshaw, 1993)."""
    fits, spare = np.full((len(excesses), 2), np.nan), np.empty(excesses.shape[1])
    for row, values in enumerate(excesses):
        if values[-1] > 0:
            # The search is over log(1 + theta * largest). Far below, the likelihood is unbounded.
            reach = golden_section(_negative_loglik, (values, spare), -3.0, 8.0, 38)[0]
            fits[row, 0], fits[row, 1] = _shape_and_scale(reach, (values, spare))
    return fits


@njit(nogil=True, cache=True, error_model="numpy")
def _shape_and_scale(reach: float, excesses: tuple[Floats, Floats]) -> tuple[float, float]:
    values, bases = excesses
    theta = math.expm1(reach if abs(reach) > 1e-6 else 1e-6) / values[-1]
    for t in range(len(values)):
        bases[t] = 1 + theta * values[t]
    shape = sum_of_logs(bases) / len(values)
    return shape, shape / theta


@njit(nogil=True, cache=True, error_model="numpy")
def _negative_loglik(reach: float, excesses: tuple[Floats, Floats]) -> float:
    shape, scale = _shape_and_scale(reach, excesses)
    return math.log(scale) + shape


GARCH_EVT = Model(
    "GARCH-EVT",
    "GARCH sets the volatility, and a Pareto fit to the worst tenth of shocks the tail.",
    _forecast,
    fewest_returns=100,
    largest_tail=TAIL_SHARE,
)
