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
from benchmarks.measure import Result, at_most, duration, reference_prices
from core.data.history import History
from core.drawdown import underwater
from core.portfolio import value
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits

_ROUNDS = 7


def stored(home: Path) -> tuple[str, str]:
    """A portfolio that is two points from its limit, so that the sizing cuts; and a holding."""
    prices = reference_prices("constituents_daily").dropna(axis=1).iloc[-20 * 252 :, :50]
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
        ("weight", "A changed weight, 50 holdings over 20 years, against a Drawdown page", 1),
        ("sizing", "A sizing in both ways, against the same", 3),
    ):
        yield at_most(title, taken[what], taken["drawdown"], most)
    # The target for a first view is set on the time in a browser: see `benchmarks.browser`.
    first, ratio = duration(taken["first"]), taken["first"] / taken["drawdown"]
    title = "Serving the first view of What if, uncached, against the same"
    yield Result(title, first, duration(taken["drawdown"]), f"{ratio:.1f}x the time")
