"""Files that the user takes away."""

import re
import secrets
from pathlib import Path

from core.errors import InputError


def safe_name(text: str) -> str:
    """A user's text as part of a file's name, on any system."""
    return re.sub(r"[\W_]+", "-", text)[:50].strip("-")


def write_whole(path: Path, data: bytes, mode: int = 0o666) -> None:
    """Whoever opens the file sees the old one or the new one, never half of one."""
    draft = path.parent / f".drawdown-{secrets.token_hex(4)}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.touch(mode)
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
