"""The What if page against an uncached Drawdown page, both served, on 50 holdings over 20 years."""

import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from app.services import without_dashboard
from benchmarks.dashboard import running
from benchmarks.measure import Result, at_most
from core.data.history import History
from core.drawdown import underwater
from core.portfolio import value
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from validation.reference import stocks_without_gaps

_ROUNDS = 7


def stored(home: Path) -> tuple[str, str]:
    """A portfolio that is two points from its limit, so that the sizing cuts; and a holding."""
    prices = stocks_without_gaps().iloc[-20 * 252 :, :50]
    weights = dict.fromkeys(prices.columns, 0.02)
    limit = Limit(float(underwater(value(prices, weights)).iloc[-1]) + 0.02)
    with without_dashboard(home) as using, using.workspace.changing() as changes:
        for name in prices:
            changes.put_series(History(name, prices[name].to_frame("close")))
        id = changes.put_portfolio(Portfolio("Fifty", holdings=weights))
        changes.monitoring.put_limits(id, Limits({"drawdown": limit}))
    return str(id), prices.columns[0]


def run() -> Iterator[Result]:
    """A weight and a goal are changed on a page that is open, and neither has been seen before."""
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        id, name = stored(home := Path(folder))
        with running(home) as server:

            def timed(what: str, path: str, reading: str = "", **parameters: str) -> None:
                start = time.perf_counter()
                server.load(path, reading, portfolio=id, **parameters)
                times[what].append(time.perf_counter() - start)

            for _ in range(_ROUNDS + 1):
                shutil.rmtree(home / "cache", ignore_errors=True)
                timed("drawdown", "/drawdown")
                shutil.rmtree(home / "cache")
                timed("first", "/what-if", tab="trade")
                timed("weight", "/what-if", "trade", tab="trade", trade=f"{name}:1")
                timed("sizing", "/what-if", "goal", tab="size", goal="4")
    taken = {what: statistics.median(each[1:]) for what, each in times.items()}
    for what, title, most in (
        ("weight", "Change a weight", 1),
        ("sizing", "Size to a limit, in both ways", 3),
        ("first", "Serve the first view, uncached", None),  # `browser` has a first view's target
    ):
        yield at_most(f"{title}, against a Drawdown page", taken[what], taken["drawdown"], most)
