"""Every page in Chromium beside the last release, for eight ETFs over 20 years.

A time runs from opening a link, with the scripts in the browser's cache, to the page's last change.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from playwright.sync_api import Page

from app.runtime import words
from app.web.pages import PAGES
from benchmarks import wide
from benchmarks.chromium import SCREEN, open_browser, settling_tab
from benchmarks.dashboard import Dashboard, running
from benchmarks.measure import Result, at_most, duration
from benchmarks.release import release_tree
from tests import accessibility
from validation.reference import reference_prices

ETFS = ["SPY", "EFA", "EEM", "IEF", "TLT", "LQD", "VNQ", "GLD"]
OTHERS = ["AGG", "HYG", "DBC"]  # for a portfolio that loads the kernels, and shares no result
_ROOT, _ROUNDS = Path(__file__).parents[1], 3
_PHONE = {"width": 390, "height": 844}
# Any release can run it, so that both start from the workspace that a user would have.
_SCRIPT = f"""
import sys
import pandas as pd
from app import settings
from app.workspace import Workspace
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
with Workspace(settings.home()).changing() as changes:
    for name, closes in pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).items():
        changes.put_series(History(name, closes.dropna().to_frame("close"), currency="USD"))
    for name, held in (("Eight ETFs", {ETFS}), ("Others", {OTHERS})):
        id = changes.put_portfolio(Portfolio(name, holdings=dict.fromkeys(held, 1 / len(held))))
        changes.monitoring.put_limits(id, Limits({{"drawdown": Limit(0.2, 0.1)}}))
"""
_BYTES = "performance.getEntries().reduce((sum, each) => sum + (each.transferSize ?? 0), 0)"


@dataclass(frozen=True)
class Side:
    home: Path
    server: Dashboard
    tab: Page
    portfolio: int = 1

    def open(self, path: str, *, is_cached: bool = True) -> float:
        """Seconds until it has settled."""
        if not is_cached:
            shutil.rmtree(self.home / "cache", ignore_errors=True)
        self.tab.goto("about:blank")
        self.tab.goto(f"{self.server.address}{path[1:]}?portfolio={self.portfolio}")
        seconds = self.tab.evaluate("settled(400)") / 1000
        if failed := self.tab.locator(".problem:not(.calm)").all_inner_texts():
            raise RuntimeError(f"{path}: {failed[0]}")
        return seconds


def prices() -> pd.DataFrame:
    table = reference_prices("multi_asset_daily")
    years = table[ETFS].dropna().loc[table.index[-1] - pd.DateOffset(years=20) :]
    return years.join(table[OTHERS].dropna().tail(1400))


def make_workspace(home: Path, tree: Path = _ROOT) -> None:
    """Portfolio 1 holds the ETFs, and 2 the others."""
    home.mkdir(parents=True, exist_ok=True)
    prices().to_csv(home / "prices.csv")
    environment = os.environ | {"DRAWDOWN_HOME": str(home), "PYTHONPATH": str(tree)}
    command = [sys.executable, "-c", _SCRIPT, str(home / "prices.csv")]
    subprocess.run(command, cwd=tree, env=environment, check=True)


def run() -> Iterator[Result]:
    """`DRAWDOWN_RELEASE_HOME` may name a folder that keeps the release's results between runs."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        browser, tree = stack.enter_context(open_browser()), release_tree(folder)

        def side(home: Path, code: Path) -> Side:
            if not (home / "workspace.sqlite").exists():
                make_workspace(home, tree)
            tab = settling_tab(browser)
            return Side(home, stack.enter_context(running(home, tree=code)), tab)

        ours = side(folder / "ours", _ROOT)
        theirs = side(Path(os.environ.get("DRAWDOWN_RELEASE_HOME", folder / "release")), tree)
        # Ours loads its kernels on the other portfolio, while the release caches the timed one.
        with ThreadPoolExecutor(2) as pool:
            _, released = pool.map(_compute, (ours.server, theirs.server), ("2", "1"))
        yield _first_load(ours, theirs)
        kept = shutil.copytree(theirs.home / "cache", folder / "kept")
        try:
            drawdown, before = _in_turns("/drawdown", ours, theirs, is_cached=False)
        finally:
            shutil.copytree(kept, theirs.home / "cache", dirs_exist_ok=True)
        yield at_most("Drawdown, first view, against the release", drawdown, before, 0.5)
        for page in PAGES:
            first = ours.open(page.path, is_cached=False)
            height = ours.tab.evaluate("document.documentElement.scrollHeight")
            if page.path != "/drawdown":
                yield at_most(f"{page.title}, first view, against Drawdown's", first, drawdown, 2)
            if page.path in released:
                name = f"{page.title}, cached, against the release"
                yield at_most(name, *_in_turns(page.path, ours, theirs), 0.5)
            else:
                yield Result(f"{page.title}, cached", duration(*_in_turns(page.path, ours)))
            most = 2 * SCREEN["height"]
            goal = {"target": f"{most:,} px at most", "met": height <= most}
            yield Result(f"{page.title}, height", f"{height:,} px", **goal)


def many_holdings() -> Iterator[Result]:
    """As `wide.ratios`, but the whole first view, until Chromium has drawn it."""
    with tempfile.TemporaryDirectory() as folder, open_browser() as browser:
        wide.store(Path(folder), wide.stocks(), 250, 8)
        tab = settling_tab(browser)
        with running(Path(folder), tree=_ROOT) as server:
            sides = [Side(Path(folder), server, tab, id) for id in (1, 2)]
            for page in wide.COMPARED:
                sides[1].open(page.path)  # which loads its kernels
                seconds = _in_turns(page.path, *sides, is_cached=False)
                name = f"{page.title}, first view in Chromium, 250 stocks against 8"
                yield at_most(name, *seconds, 3)


def every_tab() -> Iterator[Result]:
    """axe's serious and critical findings in both themes, and sideways scrolling on a phone."""
    with tempfile.TemporaryDirectory() as folder, open_browser() as browser:
        make_workspace(Path(folder))
        with running(Path(folder), tree=_ROOT) as server:
            tab = browser.new_page(viewport=SCREEN)
            accessibility.start(tab, f"{server.address}?portfolio=2")
            for page in PAGES:
                found, too_wide = [], []
                for key in page.tabs or [""]:
                    accessibility.visit(tab, page, key)
                    found += [f"{key}: {each}" for each in accessibility.findings(tab)]
                    tab.set_viewport_size(_PHONE)
                    tab.evaluate("settled(250)")
                    too_wide += [key or page.title] * (accessibility.width_beyond(tab) > 0)
                    tab.set_viewport_size(SCREEN)
                print(*found, sep="\n", end="\n" * bool(found), file=sys.stderr)
                shown = f"{len(found)} findings; too wide: {', '.join(too_wide) or 'none'}"
                name = f"{page.title}, {words.count(len(page.tabs) or 1, 'view')}"
                yield Result(name, shown, target="none of either", met=not (found or too_wide))


def _compute(server: Dashboard, portfolio: str) -> list[str]:
    """Fill the cache without a browser, and return the paths of the pages that the server has."""
    for page in PAGES:
        with suppress(RuntimeError):  # it has no such page, or that page has no parts
            server.load(page.path, portfolio=portfolio)
    return [page.path for page in PAGES if server.has(page.path)]


def _first_load(*sides: Side) -> Result:
    sizes = []
    for side in sides:
        side.open("/drawdown")
        sizes.append(side.tab.evaluate(_BYTES) / 1e6)
        for _ in range(2):  # after which the browser has kept the scripts compiled
            side.open("/drawdown")
    ratio = f"{sizes[0] / sizes[1]:.2f}x the size"
    name = "A first load of the Drawdown page, against the release"
    return Result(name, *(f"{each:.1f} MB" for each in sizes), ratio)


def _in_turns(path: str, *sides: Side, is_cached: bool = True) -> list[float]:
    rounds = [[side.open(path, is_cached=is_cached) for side in sides] for _ in range(_ROUNDS)]
    return [statistics.median(each) for each in zip(*rounds, strict=True)]
