"""Find a browser for Playwright to drive."""

import os
import shutil
from pathlib import Path

from playwright.sync_api import Error

HOW_TO_GET_ONE = (
    "No browser was found. Install Chromium, Chrome or Edge, or set DRAWDOWN_BROWSER to one, "
    "or run `python -m playwright install chromium` with the Python in .venv."
)
SETTLING = Path(__file__).with_name("settling.js")  # for `add_init_script`
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def launch(playwright):
    """The first browser that starts, or None."""
    paths = [
        os.environ.get("DRAWDOWN_BROWSER"),
        *map(shutil.which, ["chromium", "chromium-browser"]),
    ]
    candidates = [{"executable_path": path} for path in paths if path]
    for candidate in [*candidates, {}, {"channel": "chrome"}, {"channel": "msedge"}]:
        try:
            return playwright.chromium.launch(args=_QUIET, **candidate)
        except Error:
            continue
    return None
