"""Normal GARCH for each holding, joined by the correlations of their shocks (Bollerslev, 1990)."""

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import add_multiple, dot, standardise
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.simple import euler_contributions, normal_multiples
from core.volatility.garch.windows import FEWEST_RETURNS, Fits, fit_windows


def mean_by_size(values: dict[str, Floats], weights: Floats) -> dict[str, Floats]:
    """Each day's mean over the holdings, by size of position; blank on a day without any."""
    sizes = np.abs(weights)
    total = np.where(sizes.any(axis=1), sizes.sum(axis=1), np.nan)
    return {
        f"mean {name}": np.nansum(sizes * each, axis=1) / total for name, each in values.items()
    }


def margin_figures(fits: Fits, weights: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each day's parameters, averaged by size of position; and the last day's by holding."""
    fitted = fits.parameters
    columns = {"alpha": fitted.alpha, "beta": fitted.beta}
    if np.isfinite(fitted.nu).any():
        columns |= {"degrees of freedom": fitted.nu, "skew": fitted.skew}
    varies = fits.volatility > 0
    values = {name: np.where(varies, each, np.nan) for name, each in columns.items()}
    by_day = mean_by_size({name: values[name] for name in ("alpha", "beta")}, weights * varies)
    last = {name: each[-1] for name, each in values.items()}
    return by_day, {"volatility": fits.volatility[-1], **last}


def _forecast(batch: Batch, warm_start: Floats | None) -> Forecasts:
    fits = fit_windows(batch.windows, batch.days, batch.settings.refit, warm_start)
    covariances = _covariances(fits.residuals, batch.weights * fits.volatility)
    means, volatility = batch.weights * fits.mean, np.sqrt(np.maximum(covariances.sum(axis=1), 0))
    multiples = normal_multiples(batch.settings.tail)
    at_risk, shortfall = (each * volatility - means.sum(axis=1) for each in multiples)
    parameters, holdings = margin_figures(fits, batch.weights)
    return Forecasts(
        at_risk,
        shortfall,
        volatility,
        doubtful=np.asarray(~fits.converged.all(axis=1)),
        parameters=parameters,
        contributions=euler_contributions(means[-1], covariances[-1], shortfall[-1]),
        holdings=holdings,
        state=fits.warm_start,
    )


@njit(nogil=True, cache=True)
def _covariances(residuals: Floats, exposures: Floats) -> Floats:
    """Each position's covariance with the portfolio, `x * (R x)`, without forming R."""
    days, count, length = residuals.shape
    covariances, standard = np.zeros((days, count)), np.empty((count, length))
    for day in range(days):
        total = np.zeros(length)
        for i in range(count):
            if standardise(residuals[day, i], standard[i])[1] == 0:
                standard[i] = 0.0
            add_multiple(total, exposures[day, i], standard[i])
        for i in range(count):
            covariances[day, i] = exposures[day, i] * dot(standard[i], total) / length
    return covariances


def _cost(holdings: int) -> float:
    return 1e-4 * holdings


CCC_GARCH = Model(
    "CCC-GARCH",
    "A normal GARCH for each holding, with correlations that are constant within the window.",
    _forecast,
    fewest_returns=FEWEST_RETURNS,
    cost=_cost,
)
