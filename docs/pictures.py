"""Take every picture of the manual again: `python3 run.py pictures`."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from docs.following import ROOT, follow
from tests import chromium

FOLDER = ROOT / "docs" / "pictures"
# By name, the address and the height in pixels.
_DEMO = {"overview": ("", 720), "drawdown": ("drawdown?portfolio=8", 900)}
_TUTORIAL = {
    "tutorial-drawdown": ("drawdown?portfolio=1", 960),
    "tutorial-sizing": ("what-if?portfolio=1&tab=size", 720),
    "tutorial-trade": ("what-if?portfolio=1&tab=trade&trade=TECHS:10", 900),
}
NAMES = [*_DEMO, *_TUTORIAL, "report"]


@contextmanager
def _tab():
    with sync_playwright() as playwright:
        if (browser := chromium.launch(playwright)) is None:
            raise SystemExit(chromium.HOW_TO_GET_ONE)
        tab = browser.new_page(color_scheme="light")
        tab.add_init_script(path=chromium.SETTLING)
        yield tab


def _take(tab, home, pictures):
    from benchmarks.dashboard import running  # which needs more than the tests do

    with running(home, tree=ROOT) as server:
        for name, (address, height) in pictures.items():
            tab.set_viewport_size({"width": 1280, "height": height})
            tab.goto(server.address + address)
            tab.evaluate("settled(1000)")
            if problems := tab.locator(".problem:visible").all_inner_texts():
                raise SystemExit(f"{name}: {problems[0]}")
            tab.screenshot(path=FOLDER / f"{name}.png")


def main():
    with tempfile.TemporaryDirectory() as name, _tab() as tab:
        folder = Path(name)
        os.environ.update(DRAWDOWN_HOME=str(folder / "tutorial"), DRAWDOWN_OFFLINE="1")
        os.environ.pop("DRAWDOWN_WEBHOOK", None)
        list(follow(folder))
        _take(tab, folder / "demo", _DEMO)
        _take(tab, folder / "tutorial", _TUTORIAL)
        tab.set_viewport_size({"width": 880, "height": 640})
        tab.goto(next((folder / "reports").glob("*.html")).as_uri())
        tab.screenshot(path=FOLDER / "report.png")
    print(f"Wrote {len(NAMES)} pictures to {FOLDER}")


if __name__ == "__main__":
    main()
