"""One-day VaR and ES on every date of a history, and for tomorrow."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from core.errors import InputError
from core.risk.engine import FIGURES, FLAGS, Record, realised_returns, run_model
from core.risk.inputs import Inputs, Weights, check_model, check_settings, prepare
from core.risk.model import Model
from core.risk.registry import find_model
from core.work import Progress

Models = str | Model | Sequence[str | Model]
Closes = Mapping[Any, float] | pd.Series | None


@dataclass(frozen=True)
class RiskRun:
    forecasts: pd.DataFrame  # as `rolling_risk` returns them
    tomorrow: pd.Series  # the same figures for the day after the last return
    contributions: pd.Series  # each holding's part of tomorrow's expected shortfall
    parameters: pd.DataFrame  # by the date of the last return that each fit saw
    holdings: pd.DataFrame  # tomorrow's parameters by holding, if the model has any
    _records: tuple[Record, ...] = field(repr=False)


def rolling_risk(
    returns: pd.Series | pd.DataFrame,
    model: Models,
    weights: Weights = None,
    tail: float = 0.01,
    window: int = 1000,
    seed: int = 0,
    *,
    refit: int = 1,
    dependence_refit: int | None = None,
    closes: Closes = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Each date's forecast from the `window` returns before it. Several models give their average.

    A model is a name, or comes from `copula_model`.
    `weights` maps columns to shares of the value, equal by default; or is a table of those held
    from each date's close on. Fits are repeated every `refit` days, and a copula's every
    `dependence_refit`: 21, or `refit` if that is more. `closes` maps columns to their hours of
    closing on one clock, and turns synchronisation on. Where a holding has no return, the others'
    are added to their next.

    Columns: `value_at_risk`, `expected_shortfall`, `volatility`; the `realised` return that they
    were for; and flags for a `fallback` to historical simulation after a failed fit, an ES that
    was raised to the VaR (`es_raised`), and a fit that was used but is `doubtful`.
    """
    settings = check_settings(tail, window, refit, dependence_refit, seed)
    inputs = prepare(returns, weights, closes, settings, least_days=2)
    return run_models(model, inputs, None, executor, progress).forecasts


def risk_run(
    returns: pd.Series | pd.DataFrame,
    model: Models,
    weights: Weights = None,
    tail: float = 0.01,
    window: int = 1000,
    seed: int = 0,
    *,
    refit: int = 1,
    dependence_refit: int | None = None,
    closes: Closes = None,
    previous: RiskRun | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RiskRun:
    """`rolling_risk`, with tomorrow's forecast and the fitted parameters.

    Given a `previous` run, only the days that are new or whose inputs have changed are computed.
    The result is the same as without it.
    """
    settings = check_settings(tail, window, refit, dependence_refit, seed)
    inputs = prepare(returns, weights, closes, settings, least_days=1)
    return run_models(model, inputs, previous, executor, progress)


def run_models(
    names: Models,
    inputs: Inputs,
    previous: RiskRun | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RiskRun:
    models = [find_model(name) for name in (names if isinstance(names, list | tuple) else [names])]
    if not models:
        raise InputError("Name at least one model.")
    for model in models:
        check_model(model, inputs.settings)
    earlier = {record.model: record for record in previous._records} if previous else {}
    records = [run_model(m, inputs, earlier.get(m.title), executor, progress) for m in models]
    return average([_run(record, inputs) for record in records])


def average(runs: Sequence[RiskRun]) -> RiskRun:
    """The plain mean of the figures of runs on the same inputs. A flag of any one is kept."""
    first, *others = runs
    if not others:
        return first
    forecasts, tomorrow = first.forecasts.copy(), first.tomorrow.copy()
    for name in FIGURES:
        forecasts[name] = sum(run.forecasts[name] for run in runs) / len(runs)
        tomorrow[name] = sum(run.tomorrow[name] for run in runs) / len(runs)
    for name in FLAGS:
        forecasts[name] = sum(run.forecasts[name] for run in runs) > 0
        tomorrow[name] = max(run.tomorrow[name] for run in runs)
    return RiskRun(
        forecasts,
        tomorrow,
        sum((run.contributions for run in others), first.contributions) / len(runs),
        first.parameters[[]],
        first.holdings[[]],
        tuple(record for run in runs for record in run._records),
    )


def _run(record: Record, inputs: Inputs) -> RiskRun:
    results, names = record.results, inputs.returns.columns
    table = pd.DataFrame(results.figures, inputs.returns.index[inputs.settings.window - 1 :])
    realised = realised_returns(inputs, results.leans)
    forecasts = table[[*FIGURES, *FLAGS]].iloc[:-1].set_axis(realised.index)
    forecasts.insert(len(FIGURES), "realised", realised)
    return RiskRun(
        forecasts,
        table[[*FIGURES, *FLAGS]].astype(float).iloc[-1].rename("tomorrow"),
        pd.Series(results.contributions, names, name="contribution"),
        table.drop(columns=[*FIGURES, *FLAGS]),
        pd.DataFrame(results.holdings, names),
        (record,),
    )
