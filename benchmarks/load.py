"""A shared desk: twenty users at once, and the nightly check of many portfolios."""

import os
import random
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from playwright.sync_api import Page
from threadpoolctl import threadpool_limits

from app.monitoring import rounds
from app.monitoring.rounds import check
from app.services import without_dashboard
from app.workspace import Workspace
from benchmarks.chromium import SCREEN, open_browser
from benchmarks.dashboard import Dashboard, running
from benchmarks.measure import Result, at_most, duration, median_seconds, speed_up
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from validation.reference import stocks_without_gaps

_USERS, _SECONDS, _READING_SECONDS = 20, 60, (3, 9)
_PAGES = ["/drawdown", "/limits", "/bull-and-bear", "/lead-times"]
_DESK = 1000
_LIMITS = Limits({"drawdown": Limit(0.2, 0.1), "shortfall": Limit(0.05)})


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as server:
        # What each selection shows to a user who is alone.
        views = [(path, str(id)) for path in _PAGES for id in range(1, 7)]
        for _ in range(2):
            alone = {view: server.load(view[0], portfolio=view[1]) for view in views}
        server.load("/risk-models", portfolio="2")  # compiles
        quiet = _simulate_users(server, alone)
        stop = threading.Event()
        analyst = threading.Thread(target=_keep_a_job_running, args=[server, stop])
        analyst.start()
        busy = _simulate_users(server, alone)
        is_steady = analyst.is_alive()
        stop.set()
        analyst.join()
    if not is_steady:
        raise RuntimeError("The risk job failed")
    slow, usual = (statistics.quantiles(each, n=20)[-1] for each in (busy, quiet))
    name = f"{_USERS} users: 95th percentile of a page's time, with a job against without"
    yield at_most(name, slow, usual, 3)
    pages = f"0 in {len(busy) + len(quiet)} pages"
    yield Result("Errors, and answers that were not the user's own", pages, target="0", met=True)


def _simulate_users(server: Dashboard, alone: dict[tuple[str, str], str]) -> list[float]:
    """The seconds that each whole page took. A wrong or failed answer raises."""
    end = time.monotonic() + _SECONDS

    def user(seed: int) -> list[float]:
        draws, taken = random.Random(seed), []
        time.sleep(draws.uniform(0, _READING_SECONDS[1]))
        while (start := time.monotonic()) < end:
            view = draws.choice(list(alone))
            if server.load(view[0], portfolio=view[1]) != alone[view]:
                raise RuntimeError(f"{view} differs from what it shows to a user who is alone")
            taken.append(time.monotonic() - start)
            time.sleep(draws.uniform(*_READING_SECONDS))
        return taken

    with ThreadPoolExecutor(_USERS) as pool:
        return [seconds for taken in pool.map(user, range(_USERS)) for seconds in taken]


def _keep_a_job_running(server: Dashboard, stop: threading.Event) -> None:
    for window in count(900):
        server.load("/risk-models", portfolio="1", window=str(window), tab="models", upto="20")
        if stop.is_set():
            return


def desk() -> Iterator[Result]:
    """A night's check of 1,000 portfolios, with their chances of a breach; then the Overview."""
    from distributed import LocalCluster

    prices, seconds, found = _stocks(), {}, {}
    prices.index = pd.bdate_range(end=date.today(), periods=len(prices))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _fill(folder / "few", prices, 20)
        _fill(folder / "one", prices, _DESK)
        for side in ("processes", "dask"):
            shutil.copytree(folder / "one", folder / side)

        def night(side: str) -> None:
            with without_dashboard(folder / side) as using:
                with using.workspace.reading() as contents:
                    portfolios = contents.portfolios()
                start = time.perf_counter()
                checked = check(portfolios, with_chances=True)[0]
                seconds[side] = time.perf_counter() - start
                found[side] = [(each.state, each.gauges, each.chance) for each in checked]

        with threadpool_limits(1), patch.object(rounds, "MANY", _DESK + 1):
            night("few")  # which loads the kernels
            night("one")
        night("processes")
        with (
            LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as dask,
            patch.dict(os.environ, DRAWDOWN_SCHEDULER=dask.scheduler_address),
        ):
            night("few")  # a long-running cluster would have loaded them too
            night("dask")
        assert found["one"] == found["processes"] == found["dask"]
        for side, workers in (("processes", "processes"), ("dask", "Dask workers")):
            title = f"Check {_DESK:,} portfolios on two {workers}, against one process"
            yield speed_up(title, seconds[side], seconds["one"], 1.7)
        with running(folder / "few") as few, running(folder / "processes") as many:
            title = f"The Overview of {_DESK:,} portfolios against 20"
            served = median_seconds(lambda: many.load("/"), lambda: few.load("/"), rounds=9)
            yield at_most(f"{title}, served", *served, None)
            with open_browser() as browser:
                tab = browser.new_page(viewport=SCREEN)
                opens = (partial(_open_overview, tab, each) for each in (many, few))
                yield at_most(f"{title}, in Chromium", *median_seconds(*opens, rounds=5), 3)


def _open_overview(tab: Page, server: Dashboard) -> None:
    tab.goto(server.address)
    tab.wait_for_selector('.table-overview .ag-row[row-index="5"] .gauge')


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
    yield Result("Cache per portfolio after three nights", f"{megabytes / size:.1f} MB")


def _stocks() -> pd.DataFrame:
    return stocks_without_gaps().iloc[:, :100]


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
