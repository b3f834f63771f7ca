"""The workspace's format, and the steps that bring any released format up to it.

To change the format, append a step to `MIGRATIONS` and add a sample workspace of the new format
to tests/app/workspace/formats. Never edit a step that has been released.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from core.errors import InputError

APPLICATION_ID = 0x44444D4E  # "DDMN": tells a workspace from any other SQLite file


def _create(database: sqlite3.Connection) -> None:
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute("CREATE TABLE flags (name TEXT PRIMARY KEY)")
    database.execute(
        """CREATE TABLE portfolios (
            id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, so an old link cannot mislead
            name TEXT NOT NULL UNIQUE,
            demo INTEGER NOT NULL,
            definition TEXT NOT NULL  -- JSON: the fields of core.portfolio.definition.Portfolio
        )"""
    )
    database.execute(
        """CREATE TABLE series (
            name TEXT PRIMARY KEY,
            kind TEXT NOT NULL,
            currency TEXT NOT NULL,
            origin TEXT NOT NULL,
            source TEXT NOT NULL,
            interval TEXT NOT NULL,
            first TEXT NOT NULL,
            last TEXT NOT NULL,
            observations INTEGER NOT NULL,
            updated TEXT NOT NULL,
            digest TEXT NOT NULL,  -- SHA-256 of the four fields below
            zone TEXT NOT NULL,  -- blank for bare dates
            columns TEXT NOT NULL,  -- names, split by commas
            stamps BLOB NOT NULL,  -- microseconds since 1970 (UTC if zoned), little-endian int64
            figures BLOB NOT NULL  -- row by row, little-endian float64
        )"""
    )


def _add_closing_times(database: sqlite3.Connection) -> None:
    # Apart from `series`, whose rows are replaced whole by each download.
    database.execute("CREATE TABLE closing_times (series TEXT PRIMARY KEY, utc_hour REAL NOT NULL)")


def _add_monitoring(database: sqlite3.Connection) -> None:
    database.execute(
        """CREATE TABLE limits (
            portfolio INTEGER PRIMARY KEY,
            definition TEXT NOT NULL  -- JSON: the fields of core.portfolio.limits.Limits
        )"""
    )
    database.execute(
        """CREATE TABLE watched (
            portfolio INTEGER NOT NULL,
            measure TEXT NOT NULL,
            seen TEXT NOT NULL,  -- the last date checked; blank after a change of limit
            level TEXT NOT NULL,
            PRIMARY KEY (portfolio, measure)
        )"""
    )
    database.execute(
        """CREATE TABLE crossings (  -- the fields of app.workspace.Crossing
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            portfolio INTEGER NOT NULL,
            name TEXT NOT NULL,
            measure TEXT NOT NULL,
            level TEXT NOT NULL,
            previous TEXT NOT NULL,
            as_of TEXT NOT NULL,
            value REAL,
            threshold REAL,
            detail TEXT NOT NULL,
            found TEXT NOT NULL,
            acknowledged TEXT NOT NULL,
            note TEXT NOT NULL,
            posted TEXT NOT NULL,
            claimed REAL NOT NULL DEFAULT 0  -- when a process set out to post it, as a Unix time
        )"""
    )
    database.execute(
        """CREATE TABLE links (
            series TEXT PRIMARY KEY,
            path TEXT NOT NULL,
            heading TEXT NOT NULL,  -- the series' name in the file
            currency TEXT NOT NULL,  -- as the user stated it
            options TEXT NOT NULL  -- JSON: the fields of core.data.reader.Options
        )"""
    )
    database.execute("CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)")  # JSON


# Step n turns format n into format n + 1; an empty file is format 0.
MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [
    _create,
    _add_closing_times,
    _add_monitoring,
]


def migrate(database: sqlite3.Connection, path: Path) -> None:
    """Bring the workspace to the current format, inside the caller's write transaction."""
    version = database.execute("PRAGMA user_version").fetchone()[0]
    is_empty = database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0
    if not is_empty and database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path} is not a Drawdown Monitor workspace.")
    if version > len(MIGRATIONS):
        raise InputError(
            f"{path} has format {version}, and this version reads up to {len(MIGRATIONS)}. "
            "Upgrade Drawdown Monitor; the workspace has not been changed."
        )
    if 0 < version < len(MIGRATIONS):
        backup = path.with_name(f"{path.stem}.format-{version}{path.suffix}")
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(backup)) as copy:
            source.backup(copy)
    for number, step in enumerate(MIGRATIONS[version:], version + 1):
        step(database)
        database.execute(f"PRAGMA user_version = {number}")
