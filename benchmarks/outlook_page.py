"""The Outlook's tabs after one new day, and its first view by its holdings; in CPU time."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from plotly.io.json import to_json_plotly

from app.services import services, without_dashboard
from app.web.components.page import Unfinished
from app.web.components.studies import REDO
from app.web.pages.outlook import page
from benchmarks.measure import Result, at_most, reference_prices
from core.data.history import History
from core.portfolio.definition import Portfolio

_ETFS = ["SPY", "EFA", "EEM", "IEF", "TLT", "LQD", "VNQ", "GLD"]


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, without_dashboard(Path(folder)):
        yield from _by_holdings(Path(folder))
        yield from _new_day()


def _by_holdings(home: Path) -> Iterator[Result]:
    prices = reference_prices("constituents_daily")["2005":].dropna(axis=1).iloc[:, :250]
    _store(prices)
    ids, taken = [_add(list(prices)[:count]) for count in (250, 8)], []
    for _ in range(4):
        shutil.rmtree(home / "cache", ignore_errors=True)
        taken.append([_seconds(id, "") for id in ids])
    many, few = (statistics.median(each) for each in zip(*taken[1:], strict=True))
    yield at_most("The Outlook's first view, uncached: 250 holdings against 8", many, few, 3)


def _new_day() -> Iterator[Result]:
    prices = reference_prices("multi_asset_daily")[_ETFS]["2005":].dropna()
    _store(prices.iloc[:-1])
    id, times = _add(_ETFS), []
    for _ in ("before", "after"):
        _seconds(id, "")
        times.append({tab: _seconds(id, tab) for tab in ("record", "study")})
        _store(prices)
    for tab, first in times[0].items():
        name = f"The Outlook's {page.tabs[tab].title} after one new day, against its first time"
        yield at_most(name, times[1][tab], first, 0.1)


def _store(prices: pd.DataFrame) -> None:
    with services().workspace.changing() as changes:
        for name, closes in prices.items():
            changes.put_series(History(str(name), closes.to_frame("close")))


def _add(names: list[str]) -> int:
    portfolio = Portfolio(" ".join(names[-2:]), holdings=dict.fromkeys(names, 1 / len(names)))
    with services().workspace.changing() as changes:
        return changes.put_portfolio(portfolio)


def _seconds(portfolio: int, tab: str) -> float:
    """Until no part in sight waits for a job."""
    start, values = time.process_time(), {"portfolio": str(portfolio)}
    for part in page.parts_of(tab):
        own = values | ({REDO: ""} if tab and part.__name__ != "headline" else {})
        while _is_waiting(shown := page.attempt(part.__name__, part, own)):
            time.sleep(0.5)
        if "message problem" in to_json_plotly(shown):
            raise RuntimeError(f"{part.__name__} failed")
    return time.process_time() - start


def _is_waiting(shown: object) -> bool:
    return isinstance(shown, Unfinished) and shown.progress.className == "job"
