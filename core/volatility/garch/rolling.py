"""GARCH refitted on every day of a history."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from core.data.checks import Floats, check_count, kernel_array, observed_returns
from core.errors import InputError
from core.volatility.garch.windows import FEWEST_RETURNS, fit_windows
from core.work import Progress, run_pieces

# Each block of days starts afresh, so that results do not depend on how blocks are shared out.
BLOCK = 126
_SHAPE_COLUMNS = {"t": ["nu"], "skewt": ["nu", "skew"]}


def rolling_garch(
    returns: pd.Series,
    window: int = 1000,
    dist: str = "normal",
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A GARCH(1,1) with a constant mean, fitted to the `window` returns before each date.

    `variance[t] = omega + alpha * (return[t - 1] - mu) ** 2 + beta * variance[t - 1]`, with
    `alpha + beta <= 1` (Bollerslev, 1986), by maximum likelihood.

    Parameters
    ----------
    returns : pandas.Series
        By date, in any unit. Blanks are left out.
    window : int
        The number of returns in each fit, at least 50.
    dist : str
        The shocks' distribution: "normal", Student's "t", or Hansen's (1994) "skewt".
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    pandas.DataFrame
        By the date forecast, from the first with a full window before it:

        mu, omega, alpha, beta   mu is in the returns' unit, and omega in its square
        nu                       the degrees of freedom, for "t" and "skewt"
        skew                     between -1 and 1, for "skewt"
        volatility               the forecast deviation of that date's return, in its unit
        loglik                   of the window, in the returns' unit
        converged                False where the fit is in doubt, or the window is constant

    Raises
    ------
    InputError
        If there are not more returns than the window, one is infinite or all are the same, the
        window is too short, or `dist` is unknown.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.volatility import rolling_garch
    >>> returns = 100 * sp500.load()["Close"].pct_change().dropna()
    >>> fits = rolling_garch(returns[-1005:])
    >>> print(fits[["alpha", "beta", "volatility"]].iloc[-1].round(1).to_dict())
    {'alpha': 0.2, 'beta': 0.8, 'volatility': 2.1}
    """
    returns, window = observed_returns(returns), check_count(window, "window")
    if window < FEWEST_RETURNS:
        raise InputError(f"A GARCH fit needs a window of at least {FEWEST_RETURNS} returns.")
    if len(returns) <= window:
        raise InputError(
            f"A window of {window} needs at least {window + 1} returns, and there are "
            f"{len(returns)}."
        )
    if returns.std() <= 1e-9 * abs(returns.mean()):
        raise InputError("Every return is the same, so there is no volatility to model.")
    fit = partial(_fit_block, returns.to_numpy(), window, dist)
    firsts = range(0, len(returns) - window, BLOCK)
    blocks = run_pieces(fit, firsts, "Fitting GARCH", executor, progress)
    return pd.concat(blocks).set_axis(returns.index[window:])


def _fit_block(returns: Floats, window: int, dist: str, first: int) -> pd.DataFrame:
    windows = kernel_array(sliding_window_view(returns[:-1], window)[first : first + BLOCK, None])
    fits = fit_windows(windows, first + np.arange(len(windows)), 1, None, dist)
    names = ["mu", "omega", "alpha", "beta", *_SHAPE_COLUMNS.get(dist, [])]
    columns = {name: getattr(fits.parameters, name) for name in names} | {
        "volatility": fits.volatility,
        "loglik": fits.loglik,
        "converged": fits.converged & (fits.volatility > 0),
    }
    return pd.DataFrame({name: values[:, 0] for name, values in columns.items()})
