"""Where things live, and how large they may grow."""

import os
from pathlib import Path

import platformdirs

CACHE_BYTES = 256 * 2**20

_PACKAGE = Path(__file__).parent
# A wheel has the assets inside the package; a checkout has them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def webhook() -> str:
    return os.environ.get("DRAWDOWN_WEBHOOK", "").strip()


def home() -> Path:
    """The workspace's folder: `DRAWDOWN_HOME`, or else the user's data folder."""
    if chosen := os.environ.get("DRAWDOWN_HOME"):
        return Path(chosen).expanduser().resolve()
    return platformdirs.user_data_path("drawdown-monitor", appauthor=False)
