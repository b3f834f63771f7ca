"""Segnon and Trede's (2017) comparison of 22 models on a pair of holdings: their Tables 5 to 9."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.copulas.copula import FAMILIES
from core.copulas.fit import check_dependence
from core.errors import InputError
from core.risk.backtests import backtest
from core.risk.comparison import FEWEST_DAYS, compare_models
from core.risk.durations import GMM_MOMENTS, duration_tests
from core.risk.inputs import Weights, check_settings, prepare
from core.risk.model import Model
from core.risk.models.copula_msm import COMPONENTS, MARGINS, copula_model
from core.risk.registry import MODELS
from core.risk.rolling import Closes, run_models
from core.work import Progress, stage

BENCHMARKS = ["historical", "riskmetrics_normal", "normal", "ccc_garch"]
MOMENTS = (2, 3, 4)
_RUNNING = 0.7  # the share of the time before the models are compared


@dataclass(frozen=True)
class CopulaStudy:
    table: pd.DataFrame
    forecasts: dict[str, pd.DataFrame]  # by model, as `rolling_risk` returns them


def contestants(k: int = COMPONENTS) -> dict[str, Model]:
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
    """Four benchmarks, and nine copulas on GARCH and on MSM margins, with the arguments of
    `rolling_risk`. The paper refits the copula daily: that is `dependence_refit=1`.

    `table` has a row a model, such as `student_msm`: its `title`, `exceedances`, their `share`,
    its `fallbacks`, and tomorrow's `value_at_risk` and `expected_shortfall`; the p-values `kupiec`,
    `independence`, `conditional_coverage` and `gmm_coverage`, and with 2 to 4 moments
    `gmm_independence_2`, `gmm_conditional_coverage_2` and so on; and the mean `quantile` and
    `smoothed` losses, with the p-values `spa_quantile` and `spa_smoothed`.
    """
    if not isinstance(returns, pd.DataFrame) or returns.shape[1] != 2:
        raise InputError("The study needs a table with the returns of exactly two holdings.")
    settings = check_settings(tail, window, 1, dependence_refit, seed)
    inputs, models = prepare(returns, weights, closes, settings, FEWEST_DAYS + 1), contestants(k)
    if inputs.returns.shape[1] == 2:
        check_dependence(list(inputs.returns.columns), inputs.returns.to_numpy().T)
    running, comparing = stage(progress, 0, _RUNNING), stage(progress, _RUNNING, 1)
    rows, forecasts, tested = {}, {}, {}
    for at, (name, model) in enumerate(models.items()):
        report = stage(running, at / len(models), (at + 1) / len(models))
        run = run_models(model, inputs, None, executor, report)
        tomorrow = run.tomorrow[["value_at_risk", "expected_shortfall"]].to_dict()
        forecasts[name] = run.forecasts
        # The tests see only the dates of the exceedances, which many of the models share.
        exceeded = tuple(-run.forecasts["realised"] > run.forecasts["value_at_risk"])
        if exceeded not in tested:
            tested[exceeded] = _tests(run.forecasts, tail, seed)
        own = {"title": model.title, "fallbacks": int(run.forecasts["fallback"].sum())}
        rows[name] = own | tomorrow | tested[exceeded]
    table, realised = pd.DataFrame(list(rows.values()), list(rows)), run.forecasts["realised"]
    for at, loss in enumerate(("quantile", "smoothed")):
        report = stage(comparing, at / 2, (at + 1) / 2)
        found = compare_models(
            realised, forecasts, tail, loss, seed=seed, executor=executor, progress=report
        )
        table[loss], table[f"spa_{loss}"] = found[loss], found["spa"]
    return CopulaStudy(table.rename_axis("model"), forecasts)


def _tests(forecasts: pd.DataFrame, tail: float, seed: int) -> dict[str, float]:
    days = np.flatnonzero(-forecasts["realised"] > forecasts["value_at_risk"])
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
