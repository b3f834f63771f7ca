"""Wide portfolios: three headlines at 250 holdings against 8, and every page at 2,000.

Nothing is cached, so each time includes loading the prices and valuing the portfolio.
"""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from plotly.io.json import to_json_plotly

from app.services import services, with_services, without_dashboard
from app.web.components.background import PendingError
from app.web.pages import PAGES
from app.web.view import View
from app.workspace import Workspace
from benchmarks.measure import Result, at_most, duration, median_seconds, peak_megabytes
from core.data.history import History
from core.errors import NotApplicableError
from core.portfolio.definition import Portfolio
from validation.reference import reference_prices

DAYS, WIDEST = 5040, 2000
COMPARED = [page for page in PAGES if page.path in ("/risk-models", "/outlook", "/protection")]
_MOST_MEGABYTES = 2000
_REQUESTS_AT_ONCE = 6  # as in a browser


def store(home: Path, prices: pd.DataFrame, *widths: int) -> list[View]:
    """An equally weighted portfolio of the first columns, for each width."""
    with Workspace(home).changing() as changes:
        for name, closes in prices.items():
            changes.put_series(
                History(str(name), closes.dropna().to_frame("close"), currency="USD")
            )
        shares = (dict.fromkeys(prices.columns[:width], 1 / width) for width in widths)
        ids = [changes.put_portfolio(Portfolio(f"{len(each)}", holdings=each)) for each in shares]
    return [View({"portfolio": id}) for id in ids]


def simulated(count: int) -> pd.DataFrame:
    """Stocks on one market of changing volatility. Every fifth lacks a day of its own, so that
    their dates differ."""
    random = np.random.default_rng(0)
    volatility = np.exp(pd.Series(random.normal(0, 5, DAYS)).ewm(span=150).mean().clip(-1, 1))
    market = 0.009 * volatility.to_numpy() * random.standard_t(6, DAYS) / 1.5**0.5
    moves = np.outer(market, random.uniform(0.5, 1.5, count))
    moves += random.normal(0.0003, 0.014, (DAYS, count))
    prices = 50 * np.exp(moves.cumsum(axis=0))
    prices[random.integers(1, DAYS - 1, len(lacking := np.arange(0, count, 5))), lacking] = np.nan
    dates = pd.bdate_range(end="2025-12-31", periods=DAYS)
    return pd.DataFrame(prices, dates, [f"S{n:04d}" for n in range(count)])


def served(part: Callable[[View], Any], view: View) -> str:
    """What the part sends, once any job of its own is over."""
    while True:
        try:
            return to_json_plotly(part(view))
        except NotApplicableError as error:
            return str(error)
        except PendingError as pending:
            while (job := services().jobs.find(pending.key)) and not job.future.done():
                time.sleep(0.005)
            if job and not job.future.exception():
                services().jobs.forget(pending.key)  # or it would stand for the next round's


def uncached(home: Path, parts: Sequence[Callable[[View], Any]], view: View) -> None:
    shutil.rmtree(home / "cache", ignore_errors=True)
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as requests:
        list(requests.map(with_services(partial(served, view=view)), parts))


def stocks() -> pd.DataFrame:
    return reference_prices("constituents_daily")[-DAYS:].dropna(axis=1).iloc[:, :250]


def ratios() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, without_dashboard(home := Path(folder)):
        views = store(home, stocks(), 250, 8)
        for page in COMPARED:
            headline = [part for part in page.parts_of() if part.__name__ == "headline"]
            assert headline, f"{page.title} has no headline"
            calls = (partial(uncached, home, headline, view) for view in views)
            name = f"{page.title}, headline on the server, 250 stocks against 8"
            yield at_most(name, *median_seconds(*calls, rounds=3), 3)


def pages() -> Iterator[Result]:
    """In a process of its own, whose memory is then a server's."""
    with tempfile.TemporaryDirectory() as folder:
        (view,) = store(Path(folder), simulated(WIDEST), WIDEST)
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            for page in (each for each in PAGES if "portfolio" in each.bar or each.path == "/"):
                seconds, memory = process.submit(first_view, Path(folder), page.path, view).result()
                yield Result(
                    f"{page.title}, first view of {WIDEST:,} holdings over 20 years",
                    duration(seconds),
                    result=f"{memory:,.0f} MB",
                    target=f"under {_MOST_MEGABYTES:,} MB",
                    met=memory < _MOST_MEGABYTES,
                )


def first_view(home: Path, path: str, view: View) -> tuple[float, float]:
    """Its seconds, and the most megabytes that the process held meanwhile."""
    (page,) = (each for each in PAGES if each.path == path)
    with without_dashboard(home):
        start = time.perf_counter()
        memory = peak_megabytes(with_services(partial(uncached, home, page.parts_of(), view)), 0.02)
        return time.perf_counter() - start, memory
