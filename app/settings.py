"""Where things live, and how large they may grow."""

import os
from pathlib import Path

import platformdirs

from core.errors import InputError

_CACHE_MEGABYTES = 1000  # the prepared demo takes a quarter of it

_PACKAGE = Path(__file__).parent
# A wheel has the assets inside the package; a checkout has them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def variable(name: str) -> str:
    """Addresses come from the environment alone, where no browser can set them."""
    return os.environ.get(f"DRAWDOWN_{name}", "").strip()


def is_on(name: str) -> bool:
    return variable(name).lower() not in ("", "0", "false", "no", "off")


def cache_bytes() -> int:
    text = variable("CACHE_MB") or str(_CACHE_MEGABYTES)
    if not text.isdecimal() or int(text) < 50:
        raise InputError(f"DRAWDOWN_CACHE_MB must be a whole number from 50 up, not '{text}'.")
    return int(text) * 10**6


def home() -> Path:
    """The workspace's folder: `DRAWDOWN_HOME`, or else the user's data folder."""
    if chosen := os.environ.get("DRAWDOWN_HOME"):
        return Path(chosen).expanduser().resolve()
    return platformdirs.user_data_path("drawdown-monitor", appauthor=False)
