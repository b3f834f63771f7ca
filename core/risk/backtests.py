"""Tests of one model's forecasts against what happened."""

import math

import numpy as np
import pandas as pd

from core.data.calendar import label
from core.data.checks import Floats, check_returns, observed_returns
from core.errors import InputError
from core.risk.durations import DURATION_TESTS, duration_tests
from core.risk.inputs import check_tail

BASEL_DAYS = 250
_FEWEST_FOR_GAPS, _FEWEST_FOR_SHORTFALL = 2, 4
_RESAMPLES = 9999
Outcome = tuple[float, float, str]


def backtest(
    returns: pd.Series, forecasts: pd.DataFrame, tail: float = 0.01, *, seed: int = 0
) -> pd.DataFrame:
    """Test one model's VaR and ES (CVaR) forecasts against what happened.

    An exceedance is a date with `-return > value_at_risk`. If the model is right, they come
    independently, each with the chance `tail`. A small p-value speaks against it.

    Parameters
    ----------
    returns : pandas.Series
        The portfolio's realised returns by date, in the unit of the forecasts.
    forecasts : pandas.DataFrame
        By the date forecast, as from `rolling_risk`: `value_at_risk` as a positive loss, and for
        the test of the ES `expected_shortfall` and, if known, `volatility`. Shared dates count.
    tail : float
        The probability of a loss beyond the VaR, below 0.5: 0.01 is the 99% VaR.
    seed : int
        Of the simulated p-values of the duration, GMM and McNeil-Frey tests.

    Returns
    -------
    pandas.DataFrame
        `statistic`, `p_value` and `note`. A test that cannot be run is blank, and its note says
        what it needs. The rows, and what each assumes:

        kupiec                     the number of exceedances is right (Kupiec, 1995)
        independence               one makes another the next day no likelier (Christoffersen, 1998)
        conditional_coverage       both
        duration                   the gaps have no memory, against a Weibull distribution
                                   (Christoffersen and Pelletier, 2004)
        gmm_independence           the gaps are geometric, by three moments (Candelon et al., 2011)
        gmm_coverage               their mean is `1 / tail`
        gmm_conditional_coverage   both
        mcneil_frey                losses beyond the VaR are on average no larger than the ES
        traffic_light              Basel's, on the last 250 days: the count, with the zone as note

    Raises
    ------
    InputError
        If there is no `value_at_risk` or it is always below zero, under 2 dates are shared, or the
        tail is out of range.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.risk import backtest, rolling_risk
    >>> returns = sp500.load()["Close"].pct_change().dropna()
    >>> tests = backtest(returns, rolling_risk(returns, "historical"))
    >>> tests["p_value"][["kupiec", "independence"]].round(3).to_dict()
    {'kupiec': 0.009, 'independence': 0.001}
    """
    # arch takes a second to import.
    from arch.univariate import backtest as peer

    table, tail = aligned(returns, forecasts), check_tail(tail)
    realised, at_risk = table["realised"].to_numpy(), table["value_at_risk"].to_numpy()
    days = np.flatnonzero(-realised > at_risk)
    coverage = peer.kupiec_pof(realised, at_risk, tail)
    both = peer.christoffersen_conditional_coverage(realised, at_risk, tail)
    order = peer.christoffersen_independence(realised, at_risk)
    rows: dict[str, Outcome] = {
        "kupiec": (coverage.stat, coverage.pval, ""),
        "independence": (order.stat, order.pval, "") if len(days) else _needs(1, 0),
        "conditional_coverage": (both.stat, both.pval, ""),
    }
    if len(days) >= _FEWEST_FOR_GAPS:
        tests = duration_tests(days, len(table), tail, seed)
        rows |= {name: (*tests[name], "") for name in DURATION_TESTS}
    else:
        rows |= dict.fromkeys(DURATION_TESTS, _needs(_FEWEST_FOR_GAPS, len(days)))
    rows["mcneil_frey"] = _mcneil_frey(table.iloc[days], seed)
    if len(table) >= BASEL_DAYS:
        light = peer.traffic_light(realised, at_risk, tail, BASEL_DAYS)
        rows["traffic_light"] = light.exceptions, light.type1_error, light.zone
    else:
        rows["traffic_light"] = (
            math.nan,
            math.nan,
            f"Needs {BASEL_DAYS} days, and has {len(table)}.",
        )
    columns = ["statistic", "p_value", "note"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="test"), columns)


def aligned(returns: pd.Series, forecasts: pd.DataFrame) -> pd.DataFrame:
    """The forecasts beside the `realised` returns, on the dates that have both."""
    if not isinstance(forecasts, pd.DataFrame) or "value_at_risk" not in forecasts:
        raise InputError("The forecasts must be a DataFrame with a column value_at_risk.")
    names = [
        name for name in ("value_at_risk", "expected_shortfall", "volatility") if name in forecasts
    ]
    table, returns = check_returns(forecasts[names]), observed_returns(returns)
    table = table.assign(realised=returns.reindex(table.index))
    table = table.dropna(subset=["value_at_risk", "realised"])
    if len(table) < 2:
        raise InputError(
            f"The forecasts, from {label(forecasts.index[0])}, share {len(table)} dates with the "
            "returns, and a test needs at least 2."
        )
    if (table["value_at_risk"] < 0).all():
        raise InputError("Every value at risk is below zero: give it as a positive loss.")
    return table


def _mcneil_frey(exceedances: pd.DataFrame, seed: int) -> Outcome:
    """A one-sided bootstrap t test of `(loss - ES) / volatility` (McNeil and Frey, 2000).

    The ES stands in for a volatility that is not given.
    """
    if "expected_shortfall" not in exceedances or exceedances["expected_shortfall"].hasnans:
        return math.nan, math.nan, "Needs an expected_shortfall for every exceedance."
    scale = exceedances.get("volatility", exceedances["expected_shortfall"])
    excess = -exceedances["realised"] - exceedances["expected_shortfall"]
    residuals = (excess / scale)[scale > 0].to_numpy()
    if len(residuals) < _FEWEST_FOR_SHORTFALL:
        return _needs(_FEWEST_FOR_SHORTFALL, len(residuals))
    if np.ptp(residuals) <= 1e-12 * np.abs(residuals).max():
        return math.nan, math.nan, "Needs exceedances that differ in size."
    statistic, random = float(_t_ratio(residuals)), np.random.default_rng(seed)
    centred, as_large = residuals - residuals.mean(), 0
    for resamples in (1111,) * (_RESAMPLES // 1111):  # in parts, to bound the memory
        as_large += (_t_ratio(random.choice(centred, (resamples, len(centred)))) >= statistic).sum()
    return statistic, (1 + as_large) / (_RESAMPLES + 1), ""


def _t_ratio(values: Floats) -> Floats:
    error = values.std(axis=-1, ddof=1) / math.sqrt(values.shape[-1])
    return np.asarray(values.mean(axis=-1) / np.maximum(error, 1e-12))


def _needs(least: int, found: int) -> Outcome:
    noun = "exceedance" if least == 1 else "exceedances"
    return math.nan, math.nan, f"Needs at least {least} {noun}, and has {found}."
