"""Tests of one model's forecasts against what happened."""

import math

import numpy as np
import pandas as pd
import scipy

from core.data.calendar import label
from core.data.checks import Floats, check_any_seed, check_returns, observed_returns
from core.errors import InputError
from core.risk.durations import DURATION_TESTS, duration_tests
from core.risk.inputs import check_tail

BASEL_DAYS = 250
_FEWEST_FOR_GAPS, _FEWEST_FOR_SHORTFALL = 2, 4
_RESAMPLES, _RESAMPLES_AT_ONCE = 9999, 1111  # drawn in parts, to bound the memory
_YELLOW, _RED = 0.95, 0.9999  # the binomial P(at most the count) at which each zone begins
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
        tail or the seed is out of range.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.risk import backtest, rolling_risk
    >>> returns = sp500.load()["Close"].pct_change().dropna()
    >>> tests = backtest(returns, rolling_risk(returns, "historical"))
    >>> tests["p_value"][["kupiec", "independence"]].round(3).to_dict()
    {'kupiec': 0.009, 'independence': 0.001}
    """
    table, tail, seed = aligned(returns, forecasts), check_tail(tail), check_any_seed(seed)
    exceeds = exceeded(table).to_numpy()
    days, (coverage, order) = np.flatnonzero(exceeds), _likelihood_ratios(exceeds, tail)
    rows: dict[str, Outcome] = {
        "kupiec": _chi_squared(coverage, 1),
        "independence": _chi_squared(order, 1) if len(days) else _needs(1, 0),
        "conditional_coverage": _chi_squared(coverage + order, 2),
    }
    if len(days) >= _FEWEST_FOR_GAPS:
        tests = duration_tests(days, len(table), tail, seed)
        rows |= {name: (*tests[name], "") for name in DURATION_TESTS}
    else:
        rows |= dict.fromkeys(DURATION_TESTS, _needs(_FEWEST_FOR_GAPS, len(days)))
    rows["mcneil_frey"] = _mcneil_frey(table.iloc[days], seed)
    rows["traffic_light"] = _traffic_light(exceeds, tail)
    columns = ["statistic", "p_value", "note"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="test"), columns)


def aligned(returns: pd.Series, forecasts: pd.DataFrame) -> pd.DataFrame:
    """The forecasts beside the `realised` returns, on the dates that have both."""
    if not isinstance(forecasts, pd.DataFrame) or "value_at_risk" not in forecasts:
        raise InputError("The forecasts must be a DataFrame with a column value_at_risk.")
    figures = forecasts.filter(["value_at_risk", "expected_shortfall", "volatility"])
    table, returns = check_returns(figures), observed_returns(returns)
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


def exceeded(forecasts: pd.DataFrame) -> pd.Series:
    """By date, whether the `realised` loss was larger than the VaR."""
    return -forecasts["realised"] > forecasts["value_at_risk"]


def _likelihood_ratios(exceeds: np.ndarray, tail: float) -> tuple[float, float]:
    """Kupiec's, of the share seen against `tail`; and Christoffersen's, of a first-order Markov
    chain against independence. arch has them too, but takes a second to import."""
    counts = np.bincount(exceeds, minlength=2)
    moves = np.bincount(2 * exceeds[:-1] + exceeds[1:], minlength=4).reshape(2, 2)
    unrelated = np.outer(moves.sum(axis=1), moves.sum(axis=0)) / moves.sum()
    coverage = scipy.special.rel_entr(counts, len(exceeds) * np.array([1 - tail, tail])).sum()
    return max(2 * coverage, 0.0), max(2 * scipy.special.rel_entr(moves, unrelated).sum(), 0.0)


def _chi_squared(statistic: float, degrees: int) -> Outcome:
    return statistic, float(scipy.special.chdtrc(degrees, statistic)), ""


def _traffic_light(exceeds: np.ndarray, tail: float) -> Outcome:
    """The count of the last 250 days, a right model's chance of as many or more, and the zone."""
    if len(exceeds) < BASEL_DAYS:
        return math.nan, math.nan, f"Needs {BASEL_DAYS} days, and has {len(exceeds)}."
    if (count := int(exceeds[-BASEL_DAYS:].sum())) == 0:
        return 0, 1.0, "green"
    at_most = scipy.special.bdtr(count, BASEL_DAYS, tail)
    zone = "green" if at_most < _YELLOW else "yellow" if at_most < _RED else "red"
    return count, float(scipy.special.bdtrc(count - 1, BASEL_DAYS, tail)), zone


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
    for _ in range(_RESAMPLES // _RESAMPLES_AT_ONCE):
        resamples = random.choice(centred, (_RESAMPLES_AT_ONCE, len(centred)))
        as_large += (_t_ratio(resamples) >= statistic).sum()
    return statistic, (1 + as_large) / (_RESAMPLES + 1), ""


def _t_ratio(values: Floats) -> Floats:
    error = values.std(axis=-1, ddof=1) / math.sqrt(values.shape[-1])
    return np.asarray(values.mean(axis=-1) / np.maximum(error, 1e-12))


def _needs(least: int, found: int) -> Outcome:
    noun = "exceedance" if least == 1 else "exceedances"
    return math.nan, math.nan, f"Needs at least {least} {noun}, and has {found}."
