"""The whole workspace as one file, and back.

The file is a copy of the database, with the SHA-256 of that copy after its last page, where SQLite
does not look. Exports of formats 1 to 3 have no checksum.
"""

import hashlib
import json
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from app.workspace import clock
from app.workspace.saving import write_whole
from app.workspace.schema import APPLICATION_ID, MIGRATIONS, migrate
from app.workspace.series import FRAME, packed_digest
from app.workspace.store import FILE, Workspace
from core.errors import InputError

SIGNATURE = b"SQLite format 3\x00"
_DAMAGED = "The exported workspace is damaged. Nothing was changed."
_LOCK_SECONDS = 30
# The header has to say that a checksum follows, or a file cut just before it would pass for an
# older export. The mark stands in both copies of SQLite's change counter, which may hold any
# number: no one flipped bit erases it, and a write does, as when a backup is put to use in place.
_MARK, _COUNTERS, _CHECKSUM_BYTES = b"DDSM", (slice(24, 28), slice(92, 96)), 32
_READING_ERRORS = sqlite3.Error, ValueError, TypeError, LookupError, AttributeError, OverflowError
# What these stop may be a perfectly good file.
_OBSTACLES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
}


@dataclass(frozen=True)
class Restored:
    portfolios: int
    series: int
    unlinked: list[str]  # the series whose links were left out
    backup: Path  # of what was there before
    was_damaged: bool = False  # in which case `backup` is that file itself


def exported(workspace: Workspace) -> bytes:
    """One consistent state, without the remains of rows that are gone."""
    with workspace.transaction("DEFERRED") as source, closing(sqlite3.connect(":memory:")) as copy:
        source.execute("SELECT count(*) FROM sqlite_master").fetchall()  # takes the lock
        source.backup(copy)
        copy.execute("VACUUM")
        data = bytearray(copy.serialize())
    for counter in _COUNTERS:
        data[counter] = _MARK
    data += hashlib.sha256(data).digest()
    return bytes(data)


def restore(workspace: Workspace, data: bytes, *, trusts_paths: bool) -> Restored:
    """Replace all that is stored, in one transaction, after a backup.

    Only rows are copied, so nothing in the file ever runs. Unless `trusts_paths`, the file cannot
    link a path that is not linked already.
    """
    workspace.check_writable()
    with _opened(data, workspace.path.parent) as incoming:
        return _replace(workspace, incoming, trusts_paths)


def restore_at(home: Path, data: bytes) -> Restored:
    """As `restore`, paths trusted, but a damaged workspace is set aside under a dated name."""
    path = home / FILE
    with _opened(data, home) as incoming:
        if not is_damaged(home):
            return _replace(Workspace(home), incoming, trusts_paths=True)
        # Finished elsewhere first, so that a failure leaves even the damaged file as it was.
        fresh = Workspace(incoming.path.parent / "fresh")
        with fresh.transaction("IMMEDIATE") as target:
            _copy(incoming, target, trusts_paths=True)
        aside = _dated(path, "damaged")
        # SQLite would play a journal that stayed behind into the new file.
        for ending in ("-journal", "-wal", "-shm", ""):
            if (each := Path(f"{path}{ending}")).exists():
                each.rename(f"{aside}{ending}")
        fresh.path.rename(path)
    return Restored(*_counts(Workspace(home)), [], aside, was_damaged=True)


def verify(data: bytes, home: Path) -> None:
    """Raise unless the export would restore. A folder is made in `home` for the while."""
    with _opened(data, home):
        pass


def is_damaged(home: Path) -> bool:
    """It raises if it cannot tell, as when the workspace is locked. A newer format is no damage."""
    if not (path := home / FILE).exists():
        return False
    try:
        _check(path)
    except _NewerError:
        return False
    except _READING_ERRORS as error:
        if obstacle := _obstacle(error):
            raise InputError(
                f"The workspace {path} cannot be used: {obstacle}. Nothing was changed."
            ) from None
        return True
    return False


class _NewerError(Exception):
    """Its argument is the file's format."""


def _obstacle(error: BaseException) -> str:
    cause = error.__cause__ or error
    return str(cause) if (getattr(cause, "sqlite_errorcode", 0) & 0xFF) in _OBSTACLES else ""


@contextmanager
def _opened(data: bytes, home: Path) -> Iterator[Workspace]:
    """A verified export, as a workspace of today's format that lasts as long as the block."""
    if not data.startswith(SIGNATURE):
        raise InputError("This is not an exported workspace. Nothing was changed.")
    if any(data[counter] == _MARK for counter in _COUNTERS):
        data, checksum = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
        if hashlib.sha256(data).digest() != checksum:
            raise InputError(_DAMAGED)
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home) as folder:
            (path := Path(folder) / FILE).write_bytes(data)
            yield _checked_export(path)
    except OSError as error:
        raise InputError(f"{home} cannot be written: {error.strerror}. Nothing was lost.") from None


def _checked_export(path: Path) -> Workspace:
    try:
        with closing(sqlite3.connect(path)) as database:
            kinds = {kind for (kind,) in database.execute("SELECT type FROM sqlite_master")}
        if not {"table"} <= kinds <= {"table", "index"}:
            raise ValueError
        return _check(path)
    except _NewerError as newer:
        raise InputError(
            f"The file has format {newer}, and this version reads up to {len(MIGRATIONS)}. "
            "Upgrade Drawdown Monitor. Nothing was changed."
        ) from None
    except _READING_ERRORS as error:
        if obstacle := _obstacle(error):
            raise InputError(
                f"The export cannot be read: {obstacle}. Nothing was changed."
            ) from None
        raise InputError(_DAMAGED) from None


def _check(path: Path) -> Workspace:
    """Verify the file, bring it to today's format, and read everything in it once."""
    with closing(sqlite3.connect(path, timeout=_LOCK_SECONDS, isolation_level=None)) as database:
        database.execute("BEGIN")
        _check_bytes(database, path)
    workspace = Workspace(path.parent)
    with workspace.reading() as contents:
        for info in contents.series().values():
            contents.original(info)
        for saved in contents.portfolios():
            contents.records.edits(saved.id)
            if saved.definition.record:
                contents.records.table(saved.definition.record)
        contents.links(), contents.closing_hours()
        contents.monitoring.limits(), contents.monitoring.crossings()
        contents.monitoring.watched(), contents.review.answers(), contents.review.revisions()
    with workspace.transaction("DEFERRED") as database, closing(sqlite3.connect(":memory:")) as new:
        migrate(new, path)
        for query in _queries(new).values():  # fails on a missing column, and on broken text
            _fingerprint(database, query)
        for (value,) in database.execute("SELECT value FROM settings"):
            json.loads(value)
    return workspace


def _check_bytes(database: sqlite3.Connection, path: Path) -> None:
    """Before any migration, which would carry damage over under new digests."""
    owner, version, pages, page_size = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_count", "page_size")
    )
    if owner == APPLICATION_ID and version > len(MIGRATIONS):
        raise _NewerError(version)
    is_cut = path.stat().st_size < pages * page_size  # SQLite would fill the last page with zeros
    if is_cut or database.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
        raise ValueError
    # The integrity check sees the structure, and none of the figures in it.
    for row in database.execute(f"SELECT digest, {FRAME} FROM series") if pages else ():
        if packed_digest(row[1:]) != row[0]:
            raise ValueError


def _queries(database: sqlite3.Connection) -> dict[str, str]:
    """By table, the query for all of it."""
    tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
    found = {}
    for (table,) in database.execute(tables).fetchall():
        names = [f'{table}."{row[1]}"' for row in database.execute(f"PRAGMA table_info({table})")]
        found[table] = f"SELECT {', '.join(names)} FROM {table}"
    return found


def _fingerprint(database: sqlite3.Connection, query: str) -> Counter[int]:
    return Counter(map(hash, database.execute(query)))


def _replace(workspace: Workspace, incoming: Workspace, trusts_paths: bool) -> Restored:
    with workspace.transaction("IMMEDIATE") as target:
        backup = _dated(workspace.path, "before-restore")
        write_whole(backup, exported(workspace))
        unlinked = _copy(incoming, target, trusts_paths)
    return Restored(*_counts(workspace), unlinked, backup)


def _copy(incoming: Workspace, target: sqlite3.Connection, trusts_paths: bool) -> list[str]:
    """Returns the series whose links were left out."""
    known = set(target.execute("SELECT path, heading, options FROM links"))
    own_links = {link for (link,) in target.execute("SELECT link FROM portfolios")} | {""}
    used_ids = target.execute("SELECT seq, name FROM sqlite_sequence").fetchall()
    queries = _queries(target)
    with incoming.transaction("DEFERRED") as source:
        used_ids += source.execute("SELECT seq, name FROM sqlite_sequence").fetchall()
        for table, query in queries.items():
            rows = source.execute(query)
            places = ", ".join("?" * len(rows.description))
            target.execute(f"DELETE FROM {table}")
            target.executemany(f"INSERT INTO {table} VALUES ({places})", rows)
        is_same = all(_fingerprint(target, q) == _fingerprint(source, q) for q in queries.values())
    if not is_same or target.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
        raise InputError("What was restored did not read back the same. Nothing was changed.")
    # An id is never used twice, or a new portfolio would inherit a deleted one's log.
    highest = {name: last for last, name in sorted(used_ids)}
    target.execute("DELETE FROM sqlite_sequence")
    target.executemany("INSERT INTO sqlite_sequence VALUES (?, ?)", highest.items())
    links = target.execute("SELECT series, path, heading, options FROM links").fetchall()
    unlinked = [row[0] for row in links if not trusts_paths and row[1:] not in known]
    target.executemany("DELETE FROM links WHERE series = ?", [(name,) for name in unlinked])
    for name, link in target.execute("SELECT name, link FROM portfolios").fetchall():
        if not trusts_paths and link not in own_links:
            target.execute("UPDATE portfolios SET link = '', failure = '' WHERE name = ?", (name,))
            unlinked.append(name)
    return [name for name in unlinked if not name.startswith(" ")]  # those are in the bin


def _counts(workspace: Workspace) -> tuple[int, int]:
    with workspace.reading() as contents:
        return len(contents.portfolios()), len(contents.series())


def _dated(path: Path, word: str) -> Path:
    """A free name beside it."""
    dated = path.with_stem(f"{path.stem}.{word}-{clock.now()[:19].replace(':', '')}")
    while dated.exists():
        dated = dated.with_stem(f"{dated.stem}+")
    return dated
