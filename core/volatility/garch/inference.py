"""A normal GARCH(1,1) on one sample, with standard errors and a forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import kernel_array
from core.volatility.garch.windows import fit_windows

_INSIDE = 0.9999  # of alpha and beta, so that a start lies just within arch's bounds


@dataclass(frozen=True)
class GarchFit:
    """A normal GARCH(1,1) of centred returns, in their own unit."""

    params: pd.Series  # omega, alpha, beta
    std_errors: pd.Series  # robust to shocks that are not normal
    loglik: float
    volatility: pd.Series
    cumulative: pd.Series  # by step: the volatility of the sum of the returns so far


def fit_garch(centred: pd.Series, steps: int) -> GarchFit:
    """By arch, for its standard errors, from the best local optimum that our own search finds."""
    from arch import arch_model  # arch takes a second to import

    scale = centred.std()
    scaled = kernel_array(centred / scale)
    first = fit_windows(scaled[None, None], np.zeros(1, np.int64), 1, None).parameters
    start = np.ravel([first.omega, _INSIDE * first.alpha, _INSIDE * first.beta]).clip(1e-7, 5)
    fit = arch_model(scaled, mean="zero", rescale=False).fit(
        disp="off", starting_values=start, show_warning=False
    )
    names, units = ["omega", "alpha", "beta"], np.array([scale**2, 1, 1])
    try:
        variances = np.diag(fit.param_cov)
    except np.linalg.LinAlgError:  # a parameter has no effect
        variances = np.full(3, np.nan)
    ahead = fit.forecast(horizon=steps).variance.to_numpy()[-1]
    return GarchFit(
        pd.Series(units * np.asarray(fit.params), names),
        pd.Series(units * np.sqrt(np.where(variances > 0, variances, np.nan)), names),
        fit.loglikelihood - len(scaled) * np.log(scale),
        pd.Series(scale * np.asarray(fit.conditional_volatility), centred.index),
        pd.Series(scale * np.sqrt(ahead.cumsum()), pd.RangeIndex(1, len(ahead) + 1)),
    )
