"""The workspace's format, and the steps that bring any released format up to it.

To change the format, append a step to `MIGRATIONS` and add a sample workspace of the new format
to tests/app/workspace/formats. Never edit a step that has been released.
"""

import hashlib
import json
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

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


def _add_trust(database: sqlite3.Connection) -> None:
    added = {
        "series": [
            "exchange",  # the code of its trading calendar
            "events",  # JSON: splits and dividends, as [date, kind, value]
            "events_digest",
            "missing",  # dates, split by commas, that the source listed without a price
            "cut",  # the date of a price that its file may have cut short
            "confirmed",  # dates, split by commas, whose doubts were answered as real
            "since",  # its last date when it was first stored
            "failure",  # why its last refresh failed
            "who",  # last changed it
        ],
        "portfolios": [
            "link",  # JSON: an app.workspace.Link, to a file of holdings or transactions
            "failure",  # why its last refresh failed
        ],
        "watched": [
            "judgement",  # JSON: the fields of core.portfolio.crossings.Judgement
            "basis",  # a fingerprint of what was judged
            "cause",  # limit or holdings, after a change of either that is not judged yet
            "who",
        ],
        "crossings": [
            "cause",  # market, data, holdings or limit; blank in the log of an older format
            "who",
            "sent_to",  # keys of the destinations that have it, split by commas
            "failure",  # why one of them has not
        ],
    }
    for table, columns in added.items():
        for column in columns:
            database.execute(f"ALTER TABLE {table} ADD COLUMN {column} TEXT NOT NULL DEFAULT ''")
    database.execute("ALTER TABLE crossings ADD COLUMN is_news INTEGER NOT NULL DEFAULT 1")
    database.execute("ALTER TABLE crossings ADD COLUMN is_unconfirmed INTEGER NOT NULL DEFAULT 0")
    frame = "zone TEXT NOT NULL, columns TEXT NOT NULL, stamps BLOB NOT NULL, figures BLOB NOT NULL"
    # As the source gives them, for a series that answers have changed.
    database.execute(f"CREATE TABLE originals (series TEXT PRIMARY KEY, {frame})")
    database.execute(
        f"""CREATE TABLE revisions (  -- the fields of app.workspace.review.Revision, and its rows
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            series TEXT NOT NULL,
            kind TEXT NOT NULL,
            state TEXT NOT NULL,
            first TEXT NOT NULL,
            last TEXT NOT NULL,
            note TEXT NOT NULL,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            {frame}  -- each column twice: before, and after
        )"""
    )
    database.execute(
        """CREATE TABLE answers (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            series TEXT NOT NULL,
            answer TEXT NOT NULL,  -- JSON: the fields of core.data.answers.Answer
            note TEXT NOT NULL,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            undone TEXT NOT NULL  -- when it was taken back
        )"""
    )
    database.execute(
        """CREATE TABLE bin (  -- each entry's rows stay in their tables, under the name " ID"
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            what TEXT NOT NULL,  -- series or portfolio
            name TEXT NOT NULL,
            why TEXT NOT NULL,  -- deleted or replaced
            at TEXT NOT NULL,
            who TEXT NOT NULL
        )"""
    )
    # Tables of dated holdings or transactions: zlib over JSON, a list for each column.
    database.execute("CREATE TABLE records (digest TEXT PRIMARY KEY, content BLOB NOT NULL)")
    database.execute(
        """CREATE TABLE edits (  -- the fields of app.workspace.records.Edit
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            portfolio INTEGER NOT NULL,
            what TEXT NOT NULL,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            before TEXT NOT NULL  -- JSON: its definition until then
        )"""
    )
    _date_units(database)
    _redate_exchange_rates(database)
    database.execute("UPDATE series SET since = last")
    for (text,) in database.execute("SELECT value FROM settings WHERE name = 'last refresh'"):
        failures = [(reason, name) for name, reason in json.loads(text)["failures"].items()]
        database.executemany("UPDATE series SET failure = ? WHERE name = ?", failures)


def _date_units(database: sqlite3.Connection) -> None:
    """Units were "today's". With a date, a later split cannot make them worth less."""
    lasts = dict(database.execute("SELECT name, substr(last, 1, 10) FROM series"))
    for id, text in database.execute("SELECT id, definition FROM portfolios").fetchall():
        if (definition := json.loads(text))["method"] == "units":
            definition["stated"] = max(lasts.get(name, "") for name in definition["holdings"])
            query = "UPDATE portfolios SET definition = ? WHERE id = ?"
            database.execute(query, (json.dumps(definition), id))


def _redate_exchange_rates(database: sqlite3.Connection) -> None:
    """Yahoo's daily close of a rate is that day's open, and so the close of the weekday before."""
    query = """SELECT name, columns, stamps, figures FROM series WHERE origin = 'yahoo'
        AND interval = '1d' AND (source GLOB '??????=X' OR source GLOB '???=X')"""
    for name, columns, stamps, figures in database.execute(query).fetchall():
        days = np.frombuffer(stamps, "<i8").astype("datetime64[us]").astype("datetime64[D]")
        rows = np.frombuffer(figures, "<f8").reshape(len(days), -1)
        bars = dict(zip(columns.split(","), rows.T, strict=True))
        opens = bars["open" if "open" in bars else "close"]
        is_fresh = (opens > 0) & (opens != np.append(np.nan, opens[:-1]))
        shut = [f"{year}-{day}" for year in range(1970, 2100) for day in ("01-01", "12-25")]
        days, firsts = np.unique(np.busday_offset(days, -1, "forward", holidays=shut), True)
        closes = np.where(is_fresh, opens, bars["close"])[firsts]
        packed = (
            days.astype("datetime64[us]").astype("<i8").tobytes(),
            closes.astype("<f8").tobytes(),
        )
        digest = hashlib.sha256(b"|close|" + b"".join(packed)).hexdigest()
        database.execute(
            """UPDATE series SET columns = 'close', stamps = ?, figures = ?, digest = ?, first = ?,
            last = ?, observations = ? WHERE name = ?""",
            (*packed, digest, str(days[0]), str(days[-1]), len(days), name),
        )


# Step n turns format n into format n + 1; an empty file is format 0.
MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [
    _create,
    _add_closing_times,
    _add_monitoring,
    _add_trust,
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
