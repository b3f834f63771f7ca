"""Which of several models forecasts best: loss functions, and tests of their differences."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
import scipy

from core.data.checks import check_any_seed
from core.errors import InputError
from core.risk.backtests import aligned
from core.risk.inputs import check_tail
from core.risk.spa import spa_p_values
from core.work import Progress

LOSSES = ("quantile", "smoothed", "joint")
FEWEST_DAYS = 100
_RESAMPLES = 1000
_SHARPNESS = 25  # per standard deviation of the returns, so that their unit does not matter


def daily_losses(table: pd.DataFrame, tail: float) -> pd.DataFrame:
    """The `LOSSES` by date, as `compare_models` defines them. The smoothed one is Segnon and
    Trede's (2017) equations (24) and (25)."""
    margin, at_risk = table["realised"] + table["value_at_risk"], table["value_at_risk"]
    softened = scipy.special.expit(-_SHARPNESS * margin / table["realised"].std())
    shortfall = table.get("expected_shortfall", at_risk * np.nan)
    shortfall = shortfall.where(shortfall > 0)
    joint = ((-margin).clip(lower=0) / tail + at_risk) / shortfall + np.log(shortfall) - 1
    quantile, smoothed = (tail - (margin < 0)) * margin, (tail - softened) * margin
    return pd.DataFrame({"quantile": quantile, "smoothed": smoothed, "joint": joint})


def compare_models(
    returns: pd.Series,
    forecasts: Mapping[Any, pd.DataFrame],
    tail: float = 0.01,
    loss: str = "quantile",
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Rank risk models by their losses, and test whether the differences are real.

    With r the return, V the VaR, E the ES, and I = 1 where r < -V; lower is better:

        quantile   (tail - I) * (r + V)
        smoothed   the same with a logistic curve for I (Segnon and Trede, 2017)
        joint      I * (-r - V) / (tail * E) + V / E + log(E) - 1

    Parameters
    ----------
    returns : pandas.Series
        The portfolio's realised returns by date, in the unit of the forecasts.
    forecasts : dict of pandas.DataFrame
        Two or more models' tables by name, as from `rolling_risk`. Dates that all share count.
    tail : float
        The probability of a loss beyond the VaR, below 0.5: 0.01 is the 99% VaR.
    loss : str
        The loss that is tested: "quantile", "smoothed" or "joint".
    seed : int
        Of the 1,000 stationary bootstrap resamples.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    pandas.DataFrame
        By model:

        quantile, smoothed   the mean loss, in the returns' unit
        joint                the same, without a unit; blank unless every ES is above zero
        spa                  a p-value, small if another model beats it (Hansen, 2005)
        mcs                  a p-value, small if it lies outside the model confidence set (Hansen,
                             Lunde and Nason, 2011)

    Raises
    ------
    InputError
        If there are under 2 models or 100 shared dates, the loss is unknown, the joint loss is
        asked of a model without an ES above zero, or as `backtest` does.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.risk import compare_models, rolling_risk
    >>> returns = sp500.load()["Close"].pct_change().dropna()[-1500:]
    >>> forecasts = {name: rolling_risk(returns, name) for name in ("normal", "riskmetrics")}
    >>> compare_models(returns, forecasts)["quantile"].idxmin()
    'riskmetrics'
    """
    if loss not in LOSSES:
        raise InputError(f"The loss must be one of {', '.join(LOSSES)}, not {loss!r}.")
    if not isinstance(forecasts, Mapping) or len(forecasts) < 2:
        raise InputError("A comparison needs the forecasts of at least two models, by name.")
    tail, seed = check_tail(tail), check_any_seed(seed)
    tables = [aligned(returns, each) for each in forecasts.values()]
    dates = pd.concat([table["realised"] for table in tables], axis=1, join="inner").index
    if len(dates) < FEWEST_DAYS:
        raise InputError(
            f"A comparison needs {FEWEST_DAYS} shared dates, and there are {len(dates)}."
        )
    losses = [daily_losses(table.loc[dates], tail) for table in tables]
    result = pd.DataFrame([each.mean(skipna=False) for each in losses], list(forecasts))
    if result[loss].hasnans:
        name = result.index[result[loss].isna()][0]
        raise InputError(
            f"The joint loss needs an ES above zero on every date, and {name} has none."
        )
    # Models with the same losses stand or fall together, and would break both tests.
    values = np.column_stack([each[loss] for each in losses])
    spread = values.std()
    twins = [
        int((np.abs(values.T - own).max(axis=1) <= 1e-9 * spread).argmax()) for own in values.T
    ]
    distinct, places = np.unique(twins, return_inverse=True)
    spa, mcs = _p_values(values[:, distinct] / spread, seed, executor, progress)
    return result.assign(spa=spa[places], mcs=mcs[places])


def _p_values(
    losses: np.ndarray, seed: int, executor: Executor | None, progress: Progress | None
) -> np.ndarray:
    from arch.bootstrap import MCS, StationaryBootstrap  # arch takes a second to import

    if losses.shape[1] == 1:
        return np.ones((2, 1))
    block = round(len(losses) ** (1 / 3))
    bootstrap = StationaryBootstrap(block, losses, seed=seed)
    resamples = np.empty((_RESAMPLES, len(losses)), np.int32)
    for rows in resamples:
        rows[:] = bootstrap.update_indices()
    spa = spa_p_values(losses, resamples, block, executor, progress)
    confidence_set = MCS(losses, 0.1, _RESAMPLES, block, seed=seed)
    confidence_set.compute()
    return np.array([spa, confidence_set.pvalues["Pvalue"].sort_index()])
