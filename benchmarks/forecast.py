"""The outlook's simulation and the rolling experiment, against arch; in CPU time on one thread."""

import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model
from threadpoolctl import threadpool_limits

from benchmarks.measure import Result, cpu_seconds, duration, median_seconds, speed_up
from core.forecast import forecast_drawdown, outlook
from core.forecast.experiment import PAPER, rolling_experiment
from core.forecast.horizons import HORIZONS
from core.forecast.simulation import Simulation
from validation.proietti import index_closes

WINDOW, PATHS, STEPS, LEVEL = 4000, 10_000, 250, 0.15
_PARTS = 10  # both sides take turns, a part at a time, so that noise hits both alike


def with_arch(fit: object, draw: Callable, start: float, drift: float) -> np.ndarray:
    """The chances by step, and DaR and CED of both kinds, from a model that is already fitted.

    Returns the 250-day chances of a breach and of recovery, and that DaR.
    """
    made = fit.forecast(horizon=STEPS, method="simulation", simulations=PATHS, rng=draw)
    logs = (made.simulations.residuals[-1] / 100 + drift).cumsum(axis=1)
    highs = np.maximum.accumulate(logs, axis=1)
    deepest = np.maximum.accumulate(np.maximum(highs, start) - logs, axis=1)
    fresh = np.maximum.accumulate(np.maximum(highs, 0) - logs, axis=1)
    breach, recovery = (deepest >= -np.log1p(-LEVEL)).mean(axis=0), (highs >= start).mean(axis=0)
    tails = []
    for depths in (fresh, deepest):
        losses = np.sort(-np.expm1(-depths[:, np.array(HORIZONS) - 1]), axis=0)[-PATHS // 20 - 1 :]
        tails.append((losses[0], losses[1:].mean(axis=0)))
    return np.array([breach[-1], recovery[-1], tails[-1][0][-1]])


def median_cpu(*calls: Callable[[], object]) -> list[float]:
    return median_seconds(*calls, rounds=11, clock=time.process_time)


def simulations(prices: pd.Series) -> Iterator[Result]:
    """Our time includes the fit, and arch's does not."""
    returns, start = 100 * np.diff(np.log(prices))[-WINDOW:], np.log(prices.max() / prices.iloc[-1])
    random = np.random.default_rng(0)
    for model, title, order in (("gjr_resampled", "the default", 1), ("garch", "normal GARCH", 0)):
        ours = partial(outlook, prices, LEVEL, model=model, drift=0.05)
        fit = arch_model(returns, o=order).fit(disp="off")
        # arch's own bootstrap does not centre the residuals, which would add to the drift.
        pool = (fit.std_resid - fit.std_resid.mean()) / fit.std_resid.std()
        draw = partial(random.choice, pool) if order else random.standard_normal
        peer = partial(with_arch, fit, draw, start, np.log(1.05) / 252)
        figures = ours().horizons.loc[STEPS, ["breach", "recovery", "dar"]]
        np.testing.assert_allclose(figures, peer(), atol=0.025)
        name = f"{PATHS:,} paths of {STEPS} steps and their drawdown figures, {title}, against arch"
        yield speed_up(name, *median_cpu(ours, peer), 3)


def cost_of_options(prices: pd.Series) -> Iterator[Result]:
    """The prices are smoothed, so that there is autocorrelation to allow for."""
    smooth = np.exp(np.log(prices).ewm(alpha=0.6).mean())
    plain = partial(outlook, smooth, LEVEL)
    full = partial(plain, autocorrelation=True, uncertainty=True)
    ours, theirs = median_cpu(full, plain)
    yield Result(
        "An outlook with autocorrelation and uncertainty, against one without",
        duration(ours),
        duration(theirs),
        f"{ours / theirs:.2f}x the time",
        "under 1.5x",
        ours < 1.5 * theirs,
    )


def memory(prices: pd.Series) -> Iterator[Result]:
    """NumPy reports its arrays to tracemalloc, and these kernels allocate none."""

    def peak(steps: int) -> float:
        tracemalloc.start()
        outlook(prices, LEVEL, steps, paths=100_000)
        forecast_drawdown(prices, None, steps, paths=100_000)
        size = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return size

    short, long = peak(STEPS), peak(10 * STEPS)
    yield Result(
        f"Peak memory of an outlook and a fan, 100,000 paths: {10 * STEPS:,} steps against {STEPS}",
        f"{long:.1f} MB",
        f"{short:.1f} MB",
        f"{long / short:.2f}x the memory",
        "under 1.1x",
        long < 1.1 * short,
    )


def arch_fits(returns: np.ndarray, firsts: np.ndarray) -> None:
    with warnings.catch_warnings(action="ignore"):
        for first in firsts:
            arch_model(returns[first : first + WINDOW], rescale=False).fit(disp="off")


def table_4(prices: pd.Series) -> Iterator[Result]:
    returns, count = 100 * np.diff(np.log(prices)), len(prices) - WINDOW - 22
    columns = [
        partial(rolling_experiment, prices, {"": each}, []) for each in (PAPER, Simulation())
    ]
    times, theirs = [], 0.0
    for part, firsts in enumerate(np.array_split(np.arange(count), _PARTS)):
        theirs += cpu_seconds(partial(arch_fits, returns, firsts))[0]
        if part % 3 == 1:
            times.append([cpu_seconds(column)[0] for column in columns])
    for name, ours in zip(("Monte Carlo", "default"), np.median(times, axis=0), strict=True):
        title = f"Table 4's {name} column, {count:,} daily refits, against arch's GARCH fits alone"
        yield speed_up(title, ours, theirs, 5)
    whole = partial(rolling_experiment, prices, {"paper": PAPER})
    rolling_experiment(prices[:700], {}, window=500)  # which compiles the direct predictors
    yield Result("All six columns of Table 4", duration(cpu_seconds(whole)[0]))


def run() -> Iterator[Result]:
    prices = index_closes()
    with threadpool_limits(1):
        for measure in (simulations, cost_of_options, memory, table_4):
            yield from measure(prices)
