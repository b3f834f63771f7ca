"""Crash times against pandas, the chain against arch, and both on up to five million bars."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Locator

from app.workspace import Workspace
from benchmarks.chromium import SCREEN, open_browser
from benchmarks.dashboard import running
from benchmarks.measure import Result, duration, median_seconds, memory_under, speed_up
from core.crash import crash_times
from core.crash.study import market_of
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.volatility.wismc import fit_wismc
from validation.minute_bars import spy

LEVEL, RECOVERY = 0.005, 0.0025
BARS, MOST_BARS, MOST_MEGABYTES = 500_000, 5_000_000, 1500
_FIGURES = ["first_passage", "time_to_crash", "recovery_time", "crash_speed", "recovery_speed"]


def spy_returns() -> np.ndarray:
    return market_of(spy()).value_steps()


def minute_bars(count: int) -> pd.Series:
    """SPY's returns over and over, in days of 390 bars on New York's clock."""
    days = pd.bdate_range(end="2025-10-31", periods=-(-count // 390)).to_numpy()
    clock = days[:, None] + np.arange(570, 960) * np.timedelta64(1, "m")
    stamps = pd.DatetimeIndex(clock.ravel()[:count]).tz_localize("America/New_York")
    returns = spy_returns()
    return pd.Series(100 * np.exp(np.resize(returns - returns.mean(), count).cumsum()), stamps)


def by_apply(prices: pd.Series) -> pd.DataFrame:
    """A NumPy function of each day."""

    def one(day: pd.Series) -> tuple[float, float, float]:
        values = day.to_numpy()
        falls = 1 - values / np.maximum.accumulate(values)
        if not len(reached := np.flatnonzero(falls >= LEVEL)):
            return np.nan, np.nan, np.nan
        back = np.flatnonzero(falls[reached[0] :] <= RECOVERY)
        peak = np.flatnonzero(falls[: reached[0]] <= 1e-12)[-1]
        return reached[0], peak, reached[0] + back[0] if len(back) else np.nan

    days = prices.groupby(prices.index.tz_localize(None).normalize())
    found = pd.DataFrame(days.apply(one).tolist(), days.size().index)
    return _crash_measures(found[0], found[1], found[2], days.size() - 1)


def by_transform(prices: pd.Series) -> pd.DataFrame:
    """Only pandas' own compiled group operations, with no Python for each day."""
    day = pd.Categorical(prices.index.tz_localize(None).normalize())

    def by_day(values: pd.Series) -> pd.api.typing.SeriesGroupBy:
        return values.groupby(day, observed=True)

    days = by_day(prices)
    falls, bar = 1 - prices / days.cummax(), days.cumcount()
    crash = by_day(bar.where(falls >= LEVEL)).min()
    crash_of_day = crash.to_numpy()[day.codes]
    peak = by_day(bar.where((falls <= 1e-12) & (bar < crash_of_day))).max()
    recovery = by_day(bar.where((falls <= RECOVERY) & (bar > crash_of_day))).min()
    return _crash_measures(crash, peak, recovery, days.size() - 1)


def _crash_measures(
    crash: pd.Series, peak: pd.Series, recovery: pd.Series, length: pd.Series
) -> pd.DataFrame:
    falling, rising = crash - peak, recovery - crash
    times = crash.fillna(length), falling.fillna(length), rising.fillna(length - crash)
    return pd.concat([*times, LEVEL / falling, (LEVEL - RECOVERY) / rising], axis=1)


def run() -> Iterator[Result]:
    from arch import arch_model

    prices = minute_bars(BARS)
    ours = partial(crash_times, prices, LEVEL, RECOVERY)
    for name, peer in (("apply", by_apply), ("compiled operations", by_transform)):
        np.testing.assert_allclose(ours()[_FIGURES], peer(prices))
        times = median_seconds(ours, partial(peer, prices), rounds=15)
        yield speed_up(f"Five crash measures, {BARS:,} bars, against group-by {name}", *times, 10)

    chain, garch = fit_wismc(pd.Series(spy_returns())), arch_model(None)
    steps = partial(garch.simulate, [0, 0.02, 0.08, 0.9], BARS)
    times = median_seconds(partial(chain.simulate, BARS), steps, rounds=3)
    yield speed_up(f"WISMC simulates {BARS:,} bars, against arch's GARCH", *times, 10)

    most = minute_bars(MOST_BARS)
    yield from _growth(
        "Crash measures", lambda bars: crash_times(bars, LEVEL, RECOVERY), prices, most
    )
    small, large = (np.log(each).diff() for each in (prices, most))
    yield from _growth(
        "WISMC fit and simulation", lambda each: fit_wismc(each).simulate(len(each)), small, large
    )
    yield from _page(most)


def _growth(
    name: str, work: Callable[[pd.Series], object], small: pd.Series, large: pd.Series
) -> Iterator[Result]:
    """Linear growth is 10x; up to 15x allows for the processor's cache."""
    seconds, peaks = median_seconds(partial(work, large), partial(work, small), rounds=3), []
    for each in (large, small):
        tracemalloc.start()
        work(each)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    for what, figures, shown in (
        ("time", seconds, duration),
        ("memory", peaks, "{:.0f} MB".format),
    ):
        ratio, title = figures[0] / figures[1], f"{name}, {what} on 5 million bars against 500,000"
        yield Result(title, *map(shown, figures), f"{ratio:.1f}x", "under 15x", ratio < 15)


def _page(prices: pd.Series) -> Iterator[Result]:
    """In a browser, whose requests come all at once."""
    with tempfile.TemporaryDirectory() as folder, open_browser() as browser:
        with Workspace(Path(folder)).changing() as changes:
            changes.put_series(History("Bars", prices.to_frame("close"), source="benchmark"))
            own = changes.put_portfolio(Portfolio("Bars", holdings={"Bars": 1.0}))
        with running(Path(folder)) as server:
            server.load("/crash-clock", portfolio=str(own + 1))  # which compiles the kernels
            tab = browser.new_page(viewport=SCREEN)
            tab.set_default_timeout(300_000)
            chart = tab.locator("#crash-clock-one")

            def shown(name: str, start: float, *parts: Locator) -> Result:
                for part in parts:
                    part.first.wait_for()
                return Result(name, duration(time.perf_counter() - start))

            start = time.perf_counter()
            tab.goto(f"{server.address}crash-clock?portfolio={own}")
            name = "Uncached Crash clock on 5 million bars, until Chromium shows the day's chart"
            yield shown(name, start, chart.locator(".trace"))
            start = time.perf_counter()
            chart.get_by_label("Date").fill("2001-03-05")
            name = "From typing another day until its chart shows"
            yield shown(name, start, chart.get_by_text("5 Mar 2001:"))
            start = time.perf_counter()
            tab.get_by_label("Crash level, %").fill("0.77")
            name = "From typing another level until its chart shows"
            yield shown(name, start, chart.get_by_text("Crash level, 0.77%"))
            for title, part in (("Best model", "model-densities"), ("Backtest", "backtest")):
                start = time.perf_counter()
                tab.locator(".tabs").get_by_text(title, exact=True).click()
                name = f"From opening its tab {title} until the chart shows"
                yield shown(name, start, tab.locator(f"#crash-clock-{part} .trace"))
            name = "The server's peak memory during those steps"
            yield memory_under(name, server.peak_megabytes, MOST_MEGABYTES)
