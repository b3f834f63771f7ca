"""The Cross-section page on 467 stocks, and how soon a new horizon shows in a browser."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from app.web.pages import PAGES
from app.workspace import Workspace
from benchmarks.chromium import SCREEN, open_browser
from benchmarks.dashboard import Dashboard, running
from benchmarks.measure import Result, duration, memory_under
from core.data.history import History
from validation.reference import reference_prices

# From a click on a preset until the chart and the finding both show it, timed inside the page.
_CLICK = """async (horizon) => {
    const presets = [...document.querySelectorAll('.joined .segments label')];
    const plot = document.querySelector('#lead-times-channel .js-plotly-plot');
    const start = performance.now();
    presets.find((each) => each.innerText == horizon).click();
    const isShown = () => plot._fullLayout.yaxis3.tickvals[2] == horizon
        && document.querySelector('.finding').innerText.includes(` ${horizon}-day`);
    while (!isShown()) await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
}"""


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        with Workspace(Path(folder)).changing() as changes:
            for name, closes in reference_prices("constituents_daily").items():
                changes.put_series(History(name, closes.dropna().to_frame("close"), source="all"))
        with running(Path(folder)) as server:
            _every_tab(server, "/cross-section")  # compiles the kernels
            start = time.perf_counter()
            _every_tab(server, "/cross-section", universe="file:all", pairs="467", series="467")
            seconds = time.perf_counter() - start
            _every_tab(server, "/bull-and-bear", universe="file:all", series="467")
            memory = server.peak_megabytes
            yield Result("Uncached Cross-section page, 467 stocks, served", duration(seconds))
            yield memory_under("Peak memory for it, on a first start", memory, 1000)
            name = "From a click on a new horizon until Chromium shows it, 30 years, uncached"
            yield Result(name, duration(_horizon_seconds(server)))


def _every_tab(server: Dashboard, path: str, **parameters: str) -> None:
    for key in next(each for each in PAGES if each.path == path).tabs or [""]:
        server.load(path, tab=key, **parameters)


def _horizon_seconds(server: Dashboard) -> float:
    with open_browser() as browser:
        page, times = browser.new_page(viewport=SCREEN), []
        for portfolio in (1, 3):
            page.goto(f"{server.address}lead-times?portfolio={portfolio}")
            page.locator("#lead-times-channel .trace").first.wait_for(timeout=120_000)
            for horizon in (5, 10, 15, 65):
                page.wait_for_timeout(2000)
                times.append(page.evaluate(_CLICK, horizon))
    return statistics.median(times)
