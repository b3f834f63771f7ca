"""Twenty users on cached pages, with a risk job and without; and the Overview's growth."""

import random
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from app.monitoring.rounds import check
from app.services import without_dashboard
from app.workspace import Workspace
from benchmarks.dashboard import Dashboard, running
from benchmarks.measure import Result, at_most, duration, median_seconds, reference_prices
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits

_USERS, _SECONDS, _READING_SECONDS = 20, 60, (3, 9)
_PAGES = ["/drawdown", "/limits", "/bull-and-bear", "/lead-times"]
_LIMITS = Limits({"drawdown": Limit(0.2, 0.1), "shortfall": Limit(0.05)})


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as server:
        # What each selection shows to a user who is alone.
        views = [(path, str(id)) for path in _PAGES for id in range(1, 7)]
        for _ in range(2):
            alone = {view: server.load(view[0], portfolio=view[1]) for view in views}
        server.load("/risk-models", portfolio="2")  # compiles
        quiet = _crowd(server, alone)
        stop = threading.Event()
        analyst = threading.Thread(target=_keep_a_job_running, args=[server, stop])
        analyst.start()
        busy = _crowd(server, alone)
        is_steady = analyst.is_alive()
        stop.set()
        analyst.join()
    if not is_steady:
        raise RuntimeError("The risk job failed")
    slow, usual = (statistics.quantiles(each, n=20)[-1] for each in (busy, quiet))
    yield at_most(f"{_USERS} users: 95th percentile of a page, with a job", slow, usual, 3)
    pages = f"0 in {len(busy) + len(quiet)} pages"
    yield Result("Errors, and answers that were not the user's own", pages, target="0", met=True)


def _crowd(server: Dashboard, alone: dict[tuple[str, str], str]) -> list[float]:
    """The seconds that each whole page took. A wrong or failed answer raises."""
    end = time.monotonic() + _SECONDS

    def user(seed: int) -> list[float]:
        dice, taken = random.Random(seed), []
        time.sleep(dice.uniform(0, _READING_SECONDS[1]))
        while (start := time.monotonic()) < end:
            view = dice.choice(list(alone))
            if server.load(view[0], portfolio=view[1]) != alone[view]:
                raise RuntimeError(f"{view} differs from what it shows to a user who is alone")
            taken.append(time.monotonic() - start)
            time.sleep(dice.uniform(*_READING_SECONDS))
        return taken

    with ThreadPoolExecutor(_USERS) as pool:
        return [seconds for taken in pool.map(user, range(_USERS)) for seconds in taken]


def _keep_a_job_running(server: Dashboard, stop: threading.Event) -> None:
    for window in count(900):
        server.load("/risk-models", portfolio="1", window=str(window))
        if stop.is_set():
            return


def overview() -> Iterator[Result]:
    prices, seconds = _stocks(), {}
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        _fill(home, prices, 0)
        with running(home) as server:
            for size in (20, 200):
                _fill(home, prices, size)
                server.load("/")
                uncached = statistics.median(_uncached(server, home) for _ in range(3))
                (cached,) = median_seconds(lambda: server.load("/"), rounds=15)
                seconds[size] = {"uncached": uncached, "cached": cached}
    for state, many in seconds[200].items():
        yield at_most(
            f"Overview of 200 portfolios against 20, {state}", many, seconds[20][state], 10
        )


def _uncached(server: Dashboard, home: Path) -> float:
    shutil.rmtree(home / "cache")  # which is no part of the page's time
    start = time.perf_counter()
    server.load("/")
    return time.perf_counter() - start


def nightly() -> Iterator[Result]:
    """`drawdown check` on portfolios of ten stocks over 24 years, with drawdown and ES limits."""
    prices, size = _stocks(), 20
    with tempfile.TemporaryDirectory() as folder, without_dashboard(Path(folder)) as using:
        for name, days in (("warm-up", 1200), ("first night", -1), ("each later night", None)):
            _fill(Path(folder), prices.iloc[:days], size, _LIMITS)
            with using.workspace.reading() as contents:
                portfolios = contents.portfolios()
            start = time.perf_counter()
            found = check(portfolios)[0]
            each = (time.perf_counter() - start) / size
            assert all("shortfall" in status.gauges for status in found)
            if name != "warm-up":
                yield Result(f"Check a portfolio, {name}", duration(each))
        megabytes = sum(path.stat().st_size for path in (Path(folder) / "cache").iterdir()) / 1e6
    yield Result("Cache that three such nights leave, a portfolio", f"{megabytes / size:.1f} MB")


def _stocks() -> pd.DataFrame:
    return reference_prices("constituents_daily").dropna(axis=1).iloc[:, :100]


def _fill(home: Path, prices: pd.DataFrame, size: int, limits: Limits | None = None) -> None:
    """A workspace of `size` portfolios of ten stocks, and no demo."""
    with Workspace(home).changing() as changes:
        changes.set_flag("demo offered")
        for name, closes in prices.items():
            changes.put_series(History(str(name), closes.to_frame("close")))
        for number in range(len(changes.portfolios()), size):
            held = np.random.default_rng(number).choice(prices.columns, 10, replace=False)
            id = changes.put_portfolio(Portfolio(f"P{number}", holdings=dict.fromkeys(held, 0.1)))
            changes.monitoring.put_limits(id, limits or Limits({"drawdown": Limit(0.2, 0.1)}))
