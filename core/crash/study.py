"""The comparison of models in one call, from prices."""

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress

import pandas as pd

from core.crash.comparison import HELD_OUT, IN_SAMPLE, compare_samples, fit_both
from core.crash.market import Market, joint, single
from core.crash.models import Settings
from core.crash.sessions import cut
from core.crash.times import measure, never_reached
from core.data.checks import check_prices, check_seed
from core.errors import InputError
from core.portfolio import value
from core.work import Progress, stage


def compare_models(
    prices: pd.Series | pd.DataFrame,
    level: float,
    recovery_level: float,
    weights: Mapping[str, float] | None = None,
    *,
    period: str | None = None,
    law: str | None = None,
    time_of_day: bool = False,
    follow_volatility: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """How far each model's simulated crash times are from the real ones.

    A semi-Markov chain (WISMC), GARCH, EGARCH and GJR are fitted and simulated on the real
    calendar. Distributions p and q are fitted to a model's times and to the real ones, and the
    distance is Kullback and Leibler's `integral of p * log2(p / q)` (D'Amico, Di Basilio and
    Petroni, 2021).

    Parameters
    ----------
    prices : pandas.Series or DataFrame
        Prices by date or time. Up to 20 columns are modelled one by one, and joined by a t copula.
    level : float
        The drawdown that counts as a crash, as a fraction: 0.03 is 3%.
    recovery_level : float
        The drawdown that counts as recovered, as a fraction from 0 up to below `level`.
    weights : dict, optional
        For a DataFrame, which needs them: each column's fraction of the value, restored daily.
    period : str, optional
        "day", "month", "quarter" or "year". By default the day for intraday bars, the month for
        daily prices, the quarter for weekly ones and the year for monthly ones.
    law : str, optional
        The distribution for both sides: "exponential", "weibull", "lognormal" or "extreme_value".
        By default, each side's best of the first three by AIC.
    time_of_day : bool
        Whether volatility follows a pattern over the day. For intraday bars, timed by the day.
    follow_volatility : bool
        Whether each simulated period takes its level of volatility from the real period before it:
        that one's realised volatility, times a past ratio of one period's to the last's.
    seed : int
        Of the random numbers, from 0 up.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    pandas.DataFrame
        By `sample` and by `measure`: first_passage, time_to_crash and recovery_time, each if the
        real times are enough for a fit. `in_sample` fits and judges on all periods. `held_out` fits
        on the first 70% and judges on the rest, and is absent where either part is too short.

        wismc, garch, egarch, gjr   the distance in bits; infinite if the model's times are too few
        censoring                   the share of the real times that are censored
        history                     on held-out rows, the distance of the first 70% themselves

    Raises
    ------
    InputError
        If there are under 250 returns or too few crashes, weights come without a table or a table
        without weights, a holding never moves or is determined by the others, `law` is unknown,
        `time_of_day` lacks intraday bars, or as `crash_times` does.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.crash import compare_models
    >>> table = compare_models(sp500.load()["Close"][:1500], level=0.03, recovery_level=0.015)
    >>> print(f"{table.loc['in_sample'].loc['time_to_crash', 'censoring']:.0%} censored")
    25% censored
    >>> list(table.columns[:4])
    ['wismc', 'garch', 'egarch', 'gjr']
    """
    seed = check_seed(seed)
    market = market_of(prices, weights, period)
    if not (real := measure(market.sessions, level, recovery_level))["crashed"].any():
        raise InputError(never_reached(real, level, market.sessions.period))
    settings = Settings(time_of_day=time_of_day, seed=seed, follow_volatility=follow_volatility)
    fits = fit_both(market, settings, executor, stage(progress, 0, 0.6))
    levels, later = [(level, recovery_level)], stage(progress, 0.6, 1)
    found = compare_samples(market, fits, levels, seed=seed, executor=executor, progress=later)
    tables = {IN_SAMPLE: found[IN_SAMPLE].divergences(law)}
    with suppress(KeyError, InputError):
        tables[HELD_OUT] = found[HELD_OUT].divergences(law)
    return pd.concat(tables, names=["sample"]).droplevel("level")


def market_of(
    prices: pd.Series | pd.DataFrame,
    weights: Mapping[str, float] | None = None,
    period: str | None = None,
) -> Market:
    if not isinstance(prices, pd.DataFrame):
        if weights is not None:
            raise InputError("Weights need a table of prices, with a column for each holding.")
        return single(cut(prices, period), str(prices.name or "The series"))
    if weights is None:
        raise InputError("A table of prices needs weights. For one asset, pick its column.")
    prices, worth = check_prices(prices), value(prices, weights, "daily")
    held = {name: weight for name, weight in dict(weights).items() if weight != 0}
    return joint(worth, prices[list(held)], pd.DataFrame(held, prices.index[:1]), period)
