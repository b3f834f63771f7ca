"""Segnon and Trede's (2017) comparison of 22 models on a pair of holdings: their Tables 5 to 9."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.copulas.copula import FAMILIES
from core.copulas.fit import check_dependence
from core.errors import InputError
from core.risk.backtests import backtest, exceeded
from core.risk.comparison import FEWEST_DAYS, compare_models
from core.risk.durations import GMM_MOMENTS, duration_tests
from core.risk.engine import run_together
from core.risk.inputs import Closes, Inputs, Weights, check_model, check_settings, prepare
from core.risk.model import Model
from core.risk.models.copula_msm import COMPONENTS, MARGINS, copula_model, forecast_families
from core.risk.registry import MODELS
from core.risk.rolling import RiskRun, as_run, run_models
from core.work import Progress, stage

BENCHMARKS = ["historical", "riskmetrics_normal", "normal", "ccc_garch"]
MOMENTS = (2, 3, 4)
_RUNNING = 0.7  # the share of the time before the models are compared


@dataclass(frozen=True)
class CopulaStudy:
    table: pd.DataFrame
    forecasts: dict[str, pd.DataFrame]  # by model, as `rolling_risk` returns them


def _models(k: int) -> dict[str, Model]:
    """In the paper's order."""
    return {name: MODELS[name] for name in BENCHMARKS} | {
        f"{family}_{margin}": copula_model(margin, family, k)
        for margin in MARGINS
        for family in FAMILIES
    }


def copula_study(
    returns: pd.DataFrame,
    weights: Weights = None,
    tail: float = 0.05,
    window: int = 1135,
    k: int = COMPONENTS,
    seed: int = 0,
    *,
    dependence_refit: int | None = None,
    closes: Closes = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> CopulaStudy:
    """Backtest and compare 22 VaR models on a pair, as in Segnon and Trede (2017), Tables 5 to 9.

    They are "historical", "riskmetrics_normal", "normal" and "ccc_garch", and nine copulas on GARCH
    and on MSM margins, named like "student_msm". All but the copulas are refitted daily.

    Parameters
    ----------
    returns : pandas.DataFrame
        Exactly two holdings' returns by date, in any unit.
    weights : dict, Series, list or DataFrame, optional
        Each column's share of the value, as a fraction; equal by default. A DataFrame gives those
        held from each date's close on.
    tail : float
        The probability of a loss beyond the VaR, below 0.5: 0.01 is the 99% VaR.
    window : int
        The number of returns behind each forecast, at least 100.
    k : int
        The number of components of an MSM margin, from 1 to 10.
    seed : int
        Of the random numbers, from 0 up.
    dependence_refit : int, optional
        Days from one fit of a copula to the next: 21 by default, and 1 in the paper.
    closes : dict or Series, optional
        Each column's hour of closing on one clock, such as 16.5. Where they differ, returns are
        synchronised.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    CopulaStudy
        `forecasts` maps each model to its table of `rolling_risk`. `table` has a row a model:

        title, fallbacks                    its name in words, and its number of failed fits
        value_at_risk, expected_shortfall   tomorrow's, in the returns' unit
        exceedances, share                  their number, and their fraction of the days
        kupiec, independence, conditional_coverage, gmm_coverage
                                            the p-values of `backtest`
        gmm_independence_2, gmm_conditional_coverage_2, and the same with _3 and _4
                                            the GMM tests' p-values with that many moments
        quantile, smoothed                  the mean losses of `compare_models`
        spa_quantile, spa_smoothed          its SPA p-value on each

    Raises
    ------
    InputError
        If there are not two columns, there are under `window + 100` returns, a column is constant
        or determines the other, or as `rolling_risk` does.

    Examples
    --------
    >>> import pandas as pd
    >>> from arch.data import nasdaq, sp500
    >>> from core.risk import copula_study
    >>> prices = pd.DataFrame({"S&P": sp500.load()["Close"], "NASDAQ": nasdaq.load()["Close"]})
    >>> study = copula_study(prices.pct_change()[-200:], window=100, k=1, dependence_refit=100)
    >>> print(len(study.table), study.table.loc["historical", "exceedances"])
    22 12
    """
    if not isinstance(returns, pd.DataFrame) or returns.shape[1] != 2:
        raise InputError("The study needs a table with the returns of exactly two holdings.")
    settings = check_settings(tail, window, 1, dependence_refit, seed)
    inputs, models = prepare(returns, weights, closes, settings, FEWEST_DAYS + 1), _models(k)
    if inputs.returns.shape[1] == 2:
        check_dependence(list(inputs.returns.columns), inputs.returns.to_numpy().T)
    running, comparing = stage(progress, 0, _RUNNING), stage(progress, _RUNNING, 1)
    rows, forecasts, tested = {}, {}, {}
    for name, run in _runs(models, k, inputs, executor, running):
        tomorrow = run.tomorrow[["value_at_risk", "expected_shortfall"]].to_dict()
        forecasts[name] = run.forecasts
        # The tests see only the dates of the exceedances, which many of the models share.
        if (pattern := tuple(exceeded(run.forecasts))) not in tested:
            tested[pattern] = _tests(run.forecasts, tail, seed)
        own = {"title": models[name].title, "fallbacks": int(run.forecasts["fallback"].sum())}
        rows[name] = own | tomorrow | tested[pattern]
    table, realised = pd.DataFrame(list(rows.values()), list(rows)), run.forecasts["realised"]
    for at, loss in enumerate(("quantile", "smoothed")):
        report = stage(comparing, at / 2, (at + 1) / 2)
        found = compare_models(
            realised, forecasts, tail, loss, seed=seed, executor=executor, progress=report
        )
        table[loss], table[f"spa_{loss}"] = found[loss], found["spa"]
    return CopulaStudy(table.rename_axis("model"), forecasts)


def _runs(
    models: dict[str, Model], k: int, inputs: Inputs, executor: Executor | None, progress: Progress
) -> Iterator[tuple[str, RiskRun]]:
    """Each kind of margin is fitted once, for all the copulas on it."""
    for model in models.values():
        check_model(model, inputs.settings)
    share = 1 / len(models)
    for at, name in enumerate(BENCHMARKS):
        report = stage(progress, at * share, (at + 1) * share)
        yield name, run_models(models[name], inputs, None, executor, report)
    for at, (margin, title) in enumerate(MARGINS.items()):
        names = [f"{family}_{margin}" for family in FAMILIES]
        done = len(BENCHMARKS) + at * len(FAMILIES)
        checkpoints = run_together(
            [models[name] for name in names],
            partial(forecast_families, margin, k, list(FAMILIES)),
            inputs,
            f"Copulas on {title} margins",
            executor,
            stage(progress, done * share, (done + len(names)) * share),
        )
        for name, checkpoint in zip(names, checkpoints, strict=True):
            yield name, as_run(checkpoint, inputs)


def _tests(forecasts: pd.DataFrame, tail: float, seed: int) -> dict[str, float]:
    days = np.flatnonzero(exceeded(forecasts))
    p_values = backtest(forecasts["realised"], forecasts, tail, seed=seed)["p_value"]
    row = {"exceedances": len(days), "share": len(days) / len(forecasts)}
    for test in ("kupiec", "independence", "conditional_coverage", "gmm_coverage"):
        row[test] = p_values[test]
    for moments in MOMENTS:
        found = p_values.to_dict()  # which are blank if the exceedances are too few
        if moments != GMM_MOMENTS and len(days) > 1:
            tests = duration_tests(days, len(forecasts), tail, seed, moments)
            found = {test: p_value for test, (_, p_value) in tests.items()}
        for test in ("gmm_conditional_coverage", "gmm_independence"):
            row[f"{test}_{moments}"] = found[test]
    return row
