"""Daily refits against loops of arch fits, in CPU time on one thread; and on two cores."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model
from threadpoolctl import threadpool_limits

from benchmarks.measure import (
    Result,
    at_most,
    cpu_seconds,
    duration,
    median_seconds,
    memory_under,
    peak_megabytes,
    speed_up,
)
from core.risk import risk_run
from core.risk.registry import DEFAULT_MODEL, MODELS
from core.volatility import rolling_garch
from validation.reference import reference_prices, stocks_without_gaps

WINDOW = 1000
SIX = ["historical", "riskmetrics", "cornish_fisher", "caviar", "garch_evt", "copula_garch"]
CLOSES = {"nikkei225": 6, "dax": 16.5, "ftse100": 16.5} | dict.fromkeys(
    ["SPY", "EEM", "IEF", "TLT", "LQD", "gold_futures", "brent_spot"], 21
)
_PARTS = 10  # both sides take turns, a part at a time, so that noise hits both alike


def arch_loop(returns: pd.Series, days: np.ndarray, dist: str = "normal") -> np.ndarray:
    values = returns.to_numpy()
    with warnings.catch_warnings(action="ignore"):
        models = (arch_model(values[day : day + WINDOW], dist=dist, rescale=False) for day in days)
        return np.array(
            [model.fit(disp="off", show_warning=False).loglikelihood for model in models]
        )


def likelihood_gaps(name: str, gaps: np.ndarray) -> Iterator[Result]:
    """`gaps` are arch's log-likelihoods minus ours, by window."""
    share, worst = (gaps <= 0.01).mean(), max(gaps.max(), 0)
    yield Result(
        f"{name}: within 0.01 of arch", f"{share:.2%}", target="99%", met=bool(share >= 0.99)
    )
    yield Result(
        f"{name}: furthest below arch", f"{worst:.3f}", target="0.5", met=bool(worst <= 0.5)
    )


def garch() -> Iterator[Result]:
    returns = 100 * reference_prices("sp500_daily")["close"].pct_change()[-WINDOW - 5000 :]
    with threadpool_limits(1):
        for dist, target in (("normal", 200), ("skewt", 50)):
            rolling_garch(returns[: WINDOW + 1], dist=dist), arch_loop(returns, np.arange(1), dist)
            ours, theirs, logliks = [], 0.0, []
            for days in np.array_split(np.arange(5000), _PARTS):
                seconds, table = cpu_seconds(partial(rolling_garch, returns, dist=dist))
                ours.append(seconds)
                seconds, found = cpu_seconds(partial(arch_loop, returns, days, dist))
                theirs, logliks = theirs + seconds, [*logliks, *found]
            name = f"GARCH, {dist}, S&P 500"
            yield speed_up(
                f"{name}: 5,000 daily refits, against arch", np.mean(ours), theirs, target
            )
            yield from likelihood_gaps(name, logliks - table["loglik"].to_numpy())


def stocks() -> Iterator[Result]:
    """Single stocks' likelihoods have several local optima, which makes them the hard case."""
    gaps = []
    for _, closes in stocks_without_gaps().iloc[:, 7::18].items():
        returns = closes.pct_change().dropna()
        returns, days = returns / returns.std(), np.arange(11, len(returns) - WINDOW, 25)
        gaps += list(arch_loop(returns, days) - rolling_garch(returns)["loglik"].to_numpy()[days])
    yield from likelihood_gaps(f"GARCH, normal, {len(gaps):,} windows of 20 stocks", np.array(gaps))


def models() -> Iterator[Result]:
    prices = reference_prices("multi_asset_daily")[list(CLOSES)]
    returns = prices.dropna().pct_change()[-WINDOW - 4000 :]
    six = partial(risk_run, model=SIX, closes=CLOSES)
    six(returns[: WINDOW + 30])
    with threadpool_limits(1):
        ours, theirs = [], 0.0
        for days in np.array_split(np.arange(4000), 2):
            seconds, run = cpu_seconds(partial(six, returns))
            ours.append(seconds)
            theirs += cpu_seconds(partial(arch_loop, 100 * returns.mean(axis=1), days))[0]
    name = "The paper's six models, 10 holdings, 4,000 days, synchronised"
    yield speed_up(f"{name}, against one normal arch loop", np.mean(ours), theirs, 1)
    with ThreadPoolExecutor(2) as workers:
        both = partial(six, returns, executor=workers)
        megabytes = peak_megabytes(both, 0.05)
        times = median_seconds(both, partial(six, returns), rounds=1)
    yield speed_up("The same on two cores, against one, in elapsed time", *times, 1.7)
    yield memory_under("Peak memory for it", megabytes, 1000)
    yesterday = six(returns[:-1])
    assert six(returns, previous=yesterday).forecasts.equals(run.forecasts)
    (seconds,) = median_seconds(partial(six, returns, previous=yesterday), rounds=5)
    yield Result("The same after one new day", duration(seconds), duration(times[1]))


def default_model() -> Iterator[Result]:
    """The default against GARCH-EVT: a day of a whole history, and one new day."""
    returns = reference_prices("sp500_daily")["close"].pct_change()[-WINDOW - 5000 :]
    names = DEFAULT_MODEL, "garch_evt"
    with threadpool_limits(1):
        whole = median_seconds(*(partial(risk_run, returns, name) for name in names), rounds=5)
        earlier = {name: risk_run(returns[:-1], name) for name in names}
        calls = (partial(risk_run, returns, name, previous=earlier[name]) for name in names)
        new_day = median_seconds(*calls, rounds=21)
    name = f"`{DEFAULT_MODEL}` against `garch_evt`, S&P 500"
    yield at_most(f"{name}: a day of 5,000 daily refits", *(each / 5001 for each in whole), 2)
    yield at_most(f"{name}: after one new day", *new_day, 2)


def run() -> Iterator[Result]:
    yield from models()  # first, while the process holds little else
    yield from garch()
    yield from stocks()


def each_model() -> Iterator[Result]:
    """Every model in the registry, as a share of one normal arch fit a day."""
    returns = reference_prices("multi_asset_daily")[list(CLOSES)].dropna().pct_change()[-1504:]
    portfolio, sample = 100 * returns.mean(axis=1), np.arange(0, 504, 10)
    with threadpool_limits(1):
        for name in MODELS:
            risk_run(returns[: WINDOW + 1], name)
            ours = cpu_seconds(partial(risk_run, returns, name))[0] / 505
            theirs = cpu_seconds(partial(arch_loop, portfolio, sample))[0] / len(sample)
            yield speed_up(
                f"`{name}`, a day of 10 holdings, against one arch fit", ours, theirs, None
            )
