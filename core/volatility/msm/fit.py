"""The MSM by maximum likelihood on one sample, and the choice of its number of components."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.data.checks import Floats, kernel_array, observed_returns
from core.errors import InputError
from core.volatility.mixture import Mixtures
from core.volatility.msm import search
from core.volatility.msm.likelihood import (
    LOG_B,
    LOG_SIGMA,
    MOST_COMPONENTS,
    SIZE,
    Sample,
    flip_chances,
    level_variances,
    negative_loglik,
    run_filter,
    sample_of,
)
from core.volatility.msm.model import Msm, by_level, check_components, high_components, point_of
from core.volatility.optima import CONVERGED, OUTCOME, POINT, VALUE
from core.work import Progress, run_pieces, stage

FEWEST_RETURNS = 100
NAMES = ["m0", "sigma", "b", "gamma_k"]
_MOST_VALUES = 50_000_000  # dates times states, all of which a fit keeps: 400 MB
_ROUGH, _TOLERANCE, _NEAR = 0.02, 1e-6, 0.3


@dataclass(frozen=True)
class Filtered(Msm):
    """The model after the last of some returns, and what it made of each."""

    loglik: float
    volatility: pd.Series = field(repr=False)  # forecast for each date from the earlier ones
    uniforms: pd.Series = field(repr=False)  # that forecast's probability below the return
    components: pd.DataFrame = field(repr=False)  # their means, given the date's return too


@dataclass(frozen=True)
class MsmFit(Filtered):
    params: pd.Series = field(repr=False)  # without b if k is 1
    std_errors: pd.Series = field(repr=False)  # blank for one on its bound, or with no effect
    aic: float
    bic: float
    converged: bool


def msm_loglik(
    returns: pd.Series, k: int, m0: float, sigma: float, b: float, gamma_k: float
) -> float:
    """The log-likelihood of the Markov-switching multifractal (MSM) at given parameters.

    `return[t] = sigma * sqrt(M[t, 1] * ... * M[t, k]) * standard normal`, where each M is `m0` or
    `2 - m0`, and component i is drawn afresh with the chance `1 - (1 - gamma_k) ** (b ** (i - k))`
    (Calvet and Fisher, 2004). The filter starts from equally likely states.

    Parameters
    ----------
    returns : pandas.Series
        Centred returns by date, in any unit: subtract their mean first. Blanks are left out.
    k : int
        The number of volatility components, from 1 to 10.
    m0 : float
        One of a component's two values, between 0 and 2. At 1, volatility is constant.
    sigma : float
        The unconditional deviation of a return, in its unit.
    b : float
        How much faster each component switches than the one before, from 1. Unused if k is 1.
    gamma_k : float
        The fastest component's chance, each date, of being drawn afresh: above 0, up to 1.

    Returns
    -------
    float
        In natural logarithms, of the returns in their own unit.

    Raises
    ------
    InputError
        If a parameter is out of range, there is no return, or one is infinite.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.volatility import msm_loglik
    >>> returns = 100 * sp500.load()["Close"].pct_change().dropna()
    >>> round(msm_loglik(returns - returns.mean(), k=3, m0=0.5, sigma=1.2, b=5, gamma_k=0.1))
    -6917
    """
    k, values = check_components(k), kernel_array(_checked(returns, 1))
    return float(run_filter(point_of(k, m0, sigma, b, gamma_k), sample_of(values, k, False)))


def msm_filter(
    returns: pd.Series, k: int, m0: float, sigma: float, b: float, gamma_k: float
) -> Filtered:
    k, returns = check_components(k), _checked(returns, 1)
    point, sample = point_of(k, m0, sigma, b, gamma_k), _sample(returns, k)
    loglik = run_filter(point, sample)
    values, _, _, predicted, totals = sample
    predicted = predicted.reshape(len(totals), -1)[:, : 1 << k]
    predicted /= totals[:, None]
    deviations = np.tile(np.sqrt(level_variances(point, k)), (len(values), 1))
    mixtures = Mixtures(predicted[:-1] @ by_level(k), deviations)
    below = mixtures.evaluate(values, np.arange(len(values)))[0]
    # A date's own probabilities are the next one's predicted ones, with the step undone.
    flips = np.minimum(flip_chances(point, k)[:k], 0.5 - 1e-9)
    high = np.clip((predicted[1:] @ high_components(k) - flips) / (1 - 2 * flips), 0, 1)
    return Filtered(
        *(k, m0, sigma, b, gamma_k, predicted[-1].copy(), float(loglik)),
        pd.Series(mixtures.volatility(), returns.index, name="volatility"),
        pd.Series(np.minimum(below, 1 - 2**-53), returns.index, name=returns.name),
        pd.DataFrame(m0 + 2 * (1 - m0) * high, returns.index, pd.RangeIndex(1, k + 1)),
    )


def fit_msm(
    returns: pd.Series,
    k: int = 5,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> MsmFit:
    """Fit the Markov-switching multifractal (MSM) of Calvet and Fisher (2004).

    `return[t] = sigma * sqrt(M[t, 1] * ... * M[t, k]) * standard normal`; `msm_loglik` defines the
    parameters. The likelihood has many local optima: this is the best that 12 starts reach.

    Parameters
    ----------
    returns : pandas.Series
        Centred returns by date, in any unit: subtract their mean first. Blanks are left out.
    k : int
        The number of volatility components, from 1 to 10. The work doubles with each.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    MsmFit
        k, m0, sigma, b, gamma_k   the model, with sigma in the returns' unit
        params, std_errors         Series by name, without b if k is 1. An error is blank for a
                                   parameter on its bound or without effect
        loglik, aic, bic           of the returns in their own unit
        converged                  whether the search did
        volatility                 by date: the return's deviation, forecast from earlier ones
        uniforms                   by date: that forecast's probability below the return
        components                 by date: each one's mean given that return too, slowest first

        Its methods `cdf`, `pdf`, `quantile`, `forecast_volatility` and `simulate` look ahead from
        the last date.

    Raises
    ------
    InputError
        If k is out of range, there are under 100 returns or over 50 million / 2 ** k, one is
        infinite, or all are the same.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.volatility import fit_msm
    >>> returns = 100 * sp500.load()["Close"].pct_change().dropna()[-1000:]
    >>> fit = fit_msm(returns - returns.mean(), k=3)
    >>> print(f"m0 {fit.m0:.1f}, next 1% VaR {-fit.quantile(0.01):.0f}%")
    m0 0.4, next 1% VaR 3%
    """
    k, returns = check_components(k), _checked(returns, FEWEST_RETURNS)
    scale = math.sqrt((returns**2).mean())
    if returns.std() <= 1e-9 * scale:
        raise InputError("Every return is the same, so there is no volatility to model.")
    scaled, doing = returns / scale, f"Fitting MSM({k})"
    optima = run_pieces(
        partial(_from_start, scaled, k), range(search.STARTS), doing, executor, progress
    )
    best, sample = _best(optima), _sample(scaled, k)
    for optimum in optima:  # only these may still overtake
        if optimum[OUTCOME, VALUE] < best[OUTCOME, VALUE] + _NEAR:
            search.refine(optimum, sample, _TOLERANCE)
    best = _best(optima)
    errors = _standard_errors(best[POINT], sample)
    del sample
    m0, sigma, b, gamma_k = values = natural(best[POINT], scale).tolist()
    slopes = [1, sigma, b, -(1 - gamma_k) * math.log1p(-gamma_k)]
    filtered = msm_filter(returns, k, m0, sigma, b, gamma_k)
    names = [name for name in NAMES if k > 1 or name != "b"]
    return MsmFit(
        **vars(filtered),
        params=pd.Series(values, NAMES, name="estimate")[names],
        std_errors=pd.Series(errors * slopes, NAMES, name="std_error")[names],
        aic=2 * len(names) - 2 * filtered.loglik,
        bic=math.log(len(returns)) * len(names) - 2 * filtered.loglik,
        converged=bool(best[OUTCOME, CONVERGED]),
    )


def choose_msm(
    returns: pd.Series,
    ks: Iterable[int] = range(1, MOST_COMPONENTS + 1),
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit the multifractal model with each number of components, and choose one.

    A further component costs no parameter, so the likelihood alone may prefer it by a hair. The
    chosen k is the least whose `BIC = parameters * log(n) - 2 * loglik` is within 2 of the best.

    Parameters
    ----------
    returns : pandas.Series
        Centred returns by date, in any unit: subtract their mean first. Blanks are left out.
    ks : iterable of int
        The numbers of components to try, each from 1 to 10.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    pandas.DataFrame
        By k, as `fit_msm` gives them: `m0, sigma, b, gamma_k`; their standard errors `m0_error,
        sigma_error, b_error, gamma_k_error`; `loglik, aic, bic, converged`; and `chosen`, which is
        True in one row. b is blank where k is 1.

    Raises
    ------
    InputError
        If `ks` is empty, or as `fit_msm` does.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.volatility import choose_msm
    >>> returns = 100 * sp500.load()["Close"].pct_change().dropna()[-1000:]
    >>> choose_msm(returns - returns.mean(), ks=[1, 3])["chosen"].to_dict()
    {1: False, 3: True}
    """
    ks = sorted({check_components(k) for k in ks})
    if not ks:
        raise InputError("Name at least one k.")
    whole = sum(2**k for k in ks)
    rows: dict[int, dict[Any, Any]] = {}
    for k in ks:
        done = sum(2**each for each in rows)
        report = stage(progress, done / whole, (done + 2**k) / whole)
        fit = fit_msm(returns, k, executor=executor, progress=report)
        figures = {name: getattr(fit, name) for name in ("loglik", "aic", "bic", "converged")}
        errors = fit.std_errors.reindex(NAMES).add_suffix("_error")
        rows[k] = fit.params.reindex(NAMES).to_dict() | errors.to_dict() | figures
    table = pd.DataFrame(list(rows.values()), pd.Index(ks, name="k"))
    return table.assign(chosen=table.index == (table["bic"] <= table["bic"].min() + 2).idxmax())


def natural(points: Floats, scales: Floats | float) -> Floats:
    """`NAMES` from points, along the last axis, that were fitted to returns over `scales`."""
    values = np.exp(points)
    values[..., 0], values[..., 3] = points[..., 0], -np.expm1(-values[..., 3])
    values[..., LOG_SIGMA] *= scales
    return np.asarray(values)


def _checked(returns: pd.Series, fewest: int) -> pd.Series:
    is_plain = isinstance(returns, np.ndarray | list) and np.ndim(returns) == 1
    returns = observed_returns(pd.Series(returns) if is_plain else returns)
    if len(returns) < fewest:
        raise InputError(f"An MSM needs at least {fewest} returns, and there are {len(returns)}.")
    return returns


def _sample(returns: pd.Series, k: int) -> Sample:
    if len(returns) << k > _MOST_VALUES:
        raise InputError(
            f"With k = {k}, at most {_MOST_VALUES >> k:,} returns fit in memory, and there are "
            f"{len(returns):,}: use fewer, or a smaller k."
        )
    return sample_of(kernel_array(returns), k, True)


def _from_start(scaled: pd.Series, k: int, number: int) -> Floats:
    optimum: Floats = search.start(number, k)
    search.refine(optimum, _sample(scaled, k), _ROUGH)
    return optimum


def _best(optima: list[Floats]) -> Floats:
    return min(optima, key=lambda optimum: optimum[OUTCOME, VALUE]).copy()


def _standard_errors(point: Floats, sample: Sample) -> Floats:
    """From the inverse Hessian, by differences of the exact gradient, of the free parameters."""
    gradients = np.empty((2, SIZE, SIZE))
    for side, nudge in enumerate((1e-5, -1e-5)):
        for i in range(SIZE):
            negative_loglik(point + nudge * np.eye(SIZE)[i], sample, gradients[side, i])
    hessian, errors = (gradients[0] - gradients[1]) / 2e-5, np.full(SIZE, np.nan)
    is_free = (point > search.BOUNDS[0]) & (point < search.BOUNDS[1]) & (np.diag(hessian) > 1e-3)
    is_free[LOG_B] &= sample[1] > 1
    block = ((hessian + hessian.T) / 2)[np.ix_(is_free, is_free)]
    if (np.linalg.eigvalsh(block) > 0).all():
        errors[is_free] = np.sqrt(np.diag(np.linalg.inv(block)))
    return errors
