"""One refresh at a time, and a trace of one that never finished.

The trace is a file, since a full disk or a locked database may be just what stopped it.
"""

import sqlite3
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from core.errors import InputError

INTERRUPTED = "The last refresh stopped before it had finished."
_LOCK, _TRACE = "refresh.lock", "refresh.unfinished"
_PATIENCE_SECONDS = 600


@contextmanager
def refreshing(home: Path) -> Iterator[bool]:
    """Yields whether the one before was interrupted."""
    with _locked(home, _PATIENCE_SECONDS) as is_ours:
        if not is_ours:
            raise InputError("Another refresh is still running.")
        was_interrupted = (home / _TRACE).exists()
        with suppress(OSError):
            (home / _TRACE).touch()
        try:
            yield was_interrupted
        except (CancelledError, SystemExit):  # on purpose, by its user or with the server
            (home / _TRACE).unlink(missing_ok=True)
            raise
        (home / _TRACE).unlink(missing_ok=True)


def is_interrupted(home: Path) -> bool:
    if not (home / _TRACE).exists():
        return False
    with _locked(home, 0.05) as is_ours:
        return is_ours and (home / _TRACE).exists()


@contextmanager
def _locked(home: Path, seconds: float) -> Iterator[bool]:
    """SQLite's lock, since it works alike on every system and ends with its process."""
    with closing(sqlite3.connect(home / _LOCK, timeout=seconds, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
            is_ours = True
        except sqlite3.OperationalError as error:
            is_ours = error.sqlite_errorcode != sqlite3.SQLITE_BUSY
        yield is_ours
