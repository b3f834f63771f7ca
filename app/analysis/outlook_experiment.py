"""Proietti's (2024) rolling experiment: a chosen model against the paper's six predictors."""

from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from core.forecast.direct import DIRECT
from core.forecast.experiment import PAPER, Experiment, rolling_experiment, sample_for
from core.forecast.simulation import Simulation
from core.work import Progress

OWN = "own"
BENCHMARKS = {"paper": "Particle MC"} | {name: each.title for name, each in DIRECT.items()}


def run_benchmarks(
    closes: pd.Series,
    horizon: int,
    window: int,
    seed: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Apart from the chosen model, since no choice of model or drift changes them."""
    sample, window = sample_for(closes, window)
    paper = {"paper": replace(PAPER, seed=seed)}
    return rolling_experiment(
        sample, paper, list(DIRECT), horizon, window=window, executor=executor, progress=progress
    )


def run_model(
    closes: pd.Series,
    horizon: int,
    settings: Simulation,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Experiment:
    sample, window = sample_for(closes, settings.window)
    return rolling_experiment(
        sample, {OWN: settings}, [], horizon, window=window, executor=executor, progress=progress
    )


def can_be_scored(found: Experiment) -> bool:
    """Whether every step has some real drawdown to forecast."""
    return bool((found.actual > 0).any().all())


def rmse_ratios(found: Experiment) -> pd.DataFrame:
    """By step: each predictor's RMSE over the chosen model's."""
    rmse = found.rmse()
    return rmse.div(rmse[OWN], axis=0)


def best_predictors(found: Experiment) -> pd.Series:
    """By step: the name of the one with the lowest RMSE."""
    return found.rmse().idxmin(axis=1)
