"""The desk's password. Only its scrypt hash is kept, and never inside the workspace's export."""

import os
from pathlib import Path

from werkzeug.security import generate_password_hash

from app.workspace.saving import write_whole
from core.errors import InputError

_FILE, _SHORTEST = "password", 10


def stored_hash(home: Path) -> str:
    """`DRAWDOWN_PASSWORD` comes first, for containers. Blank if there is no password."""
    if password := os.environ.get("DRAWDOWN_PASSWORD"):
        return _hashed(password)
    try:
        return (home / _FILE).read_text("ascii").strip()
    except FileNotFoundError:
        return ""
    except (OSError, ValueError):
        raise InputError(f"{home / _FILE} cannot be read: run 'drawdown password' again.") from None


def set_password(home: Path, password: str) -> None:
    write_whole(home / _FILE, _hashed(password).encode(), mode=0o600)


def _hashed(password: str) -> str:
    if len(password) < _SHORTEST:
        raise InputError(f"The password needs at least {_SHORTEST} characters.")
    return generate_password_hash(password, "scrypt")
