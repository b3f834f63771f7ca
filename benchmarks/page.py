"""An uncached Drawdown page, against quantstats' HTML report on the same portfolio."""

import logging
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib
import quantstats
from playwright.sync_api import Page
from skfolio.datasets import load_sp500_dataset, load_sp500_index

from app.web.pages import drawdown
from benchmarks.chromium import open_browser, settling_tab
from benchmarks.dashboard import running
from benchmarks.measure import Result, median_seconds, speed_up
from core.portfolio import value


def quantstats_report(folder: Path) -> Callable[[], None]:
    matplotlib.use("Agg")
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    # The demo's first portfolio. The benchmark goes in as a series, so nothing is downloaded.
    prices = load_sp500_dataset()["1992-12-31":]
    returns = value(prices, dict.fromkeys(prices.columns, 0.05)).pct_change().dropna()
    index = load_sp500_index()["1992-12-31":]["SP500"].pct_change().dropna()

    def report() -> None:
        with warnings.catch_warnings(action="ignore"):
            quantstats.reports.html(returns, index, output=str(folder / "report.html"))

    return report


def run() -> Iterator[Result]:
    with (
        tempfile.TemporaryDirectory() as folder,
        running(Path(folder)) as server,
        open_browser() as browser,
    ):
        home = Path(folder)

        def serve() -> None:
            shutil.rmtree(home / "cache")
            for key in drawdown.page.tabs or [""]:  # all of it, since the report is not in parts
                server.load("/drawdown", portfolio="1", tab=key)

        tab = settling_tab(browser)
        tab.goto(f"{server.address}portfolios")
        calls = quantstats_report(home), serve, lambda: _draw(tab, home)
        baseline, served, drawn = median_seconds(*calls, rounds=5)
    name = "Uncached Drawdown page, 20 holdings over 30 years"
    yield speed_up(f"{name}, served, against quantstats", served, baseline, 10)
    name = "Its first view, from a click until Chromium has drawn it"
    yield speed_up(name, drawn, baseline, None)


def _draw(tab: Page, home: Path) -> None:
    shutil.rmtree(home / "cache")
    tab.get_by_role("link", name="Drawdown").click()
    tab.wait_for_selector(".js-plotly-plot .trace")
    tab.evaluate("settled(50)")
    tab.evaluate("history.back()")
    tab.wait_for_selector(".details", state="detached")
