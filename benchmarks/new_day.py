"""Each tab's CPU time after one new day, against its first computation. No browser takes part."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import wait
from pathlib import Path

import pandas as pd

from app.services import services, without_dashboard
from app.web.components.page import Page, Unfinished
from app.web.pages import PAGES
from benchmarks.browser import ETFS, make_workspace, prices
from benchmarks.measure import Result, duration
from core.data.history import History

_MOST = 0.1


def run() -> Iterator[Result]:
    """Each page starts from an empty cache. Its tabs open in order, and so share their fits."""
    table = prices()[ETFS]
    with tempfile.TemporaryDirectory() as folder:
        make_workspace(Path(folder))
        with without_dashboard(Path(folder)):
            for page in (each for each in PAGES if "portfolio" in each.bar):
                _open_tabs(page, "2")  # loads the kernels and libraries
                shutil.rmtree(Path(folder) / "cache", ignore_errors=True)
                _store(table.iloc[:-1])
                first, again = _open_tabs(page, "1"), _open_tabs(page, "1")
                _store(table)
                for title, (seconds, is_dated) in _open_tabs(page, "1").items():
                    ratio = seconds / first[title][0]
                    said = f"{ratio:.2f}x the time; {duration(again[title][0])} when cached"
                    yield Result(
                        f"{title}, after one new day",
                        duration(seconds),
                        duration(first[title][0]),
                        "its last study" if is_dated else said,
                        f"{_MOST:g}x at most, or its last study",
                        is_dated or ratio <= _MOST,
                    )


def _store(table: pd.DataFrame) -> None:
    with services().workspace.changing() as changes:
        for name, closes in table.items():
            changes.put_series(History(name, closes.to_frame("close"), currency="USD"))


def _open_tabs(page: Page, portfolio: str) -> dict[str, tuple[float, bool]]:
    """By title: the CPU seconds of all threads, and whether it showed its last study."""
    taken = {}
    for key in page.tabs or [""]:
        start, is_dated = time.process_time(), False
        for step in page.steps({"portfolio": portfolio, "tab": key}):
            while isinstance(shown := step(), Unfinished) and shown.progress.className == "job":
                if job := services().jobs.find(getattr(shown.progress, "data-job")):
                    wait([job.future])
            if getattr(shown, "className", "") == "message problem":
                raise RuntimeError(f"{page.title}, {key}: {shown.children[1].children}")
            is_dated |= isinstance(shown, Unfinished)
        title = f"{page.title}: {page.tabs[key].title}" if key else page.title
        taken[title] = time.process_time() - start, is_dated
    return taken
