"""The whole workspace as one file, and back. The file is a copy of the database."""

import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from app.workspace.clock import now
from app.workspace.saving import write_whole
from app.workspace.store import Workspace
from core.errors import InputError

SIGNATURE = b"SQLite format 3\x00"


@dataclass(frozen=True)
class Restored:
    portfolios: int
    series: int
    unlinked: list[str]  # the series whose links were left out
    backup: Path  # of what was there before


def exported(workspace: Workspace) -> bytes:
    """One consistent state, without what was deleted from it."""
    with workspace.transaction("DEFERRED") as source, closing(sqlite3.connect(":memory:")) as copy:
        source.execute("SELECT count(*) FROM sqlite_master").fetchall()  # takes the lock
        source.backup(copy)
        copy.execute("VACUUM")
        return copy.serialize()


def restore(workspace: Workspace, data: bytes, *, trusts_paths: bool) -> Restored:
    """Replace all that is stored, in one transaction, after a backup.

    Only rows are copied, so nothing in the file ever runs. Unless `trusts_paths`, the file cannot
    link a path that is not linked already.
    """
    workspace.check_writable()
    if not data.startswith(SIGNATURE):
        raise InputError("This is not an exported workspace. Nothing was changed.")
    try:
        with tempfile.TemporaryDirectory(dir=workspace.path.parent) as folder:
            (Path(folder) / workspace.path.name).write_bytes(data)
            return _copy(_checked(Path(folder), workspace.path.name), workspace, trusts_paths)
    except OSError as error:
        raise InputError(f"Restoring failed: {error.strerror}. Nothing was changed.") from None


def _checked(folder: Path, name: str) -> Workspace:
    """Brought to today's format, with everything in it read once."""
    try:
        with closing(sqlite3.connect(folder / name)) as database:
            kinds = {kind for (kind,) in database.execute("SELECT type FROM sqlite_master")}
            is_sound = database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        if not is_sound or not {"table"} <= kinds <= {"table", "index"}:
            raise ValueError
        incoming = Workspace(folder)
        with incoming.reading() as contents:
            for info in contents.series().values():
                contents.history(info)
            contents.portfolios(), contents.links(), contents.monitoring.limits()
    except InputError as error:
        raise InputError(str(error).replace(str(folder / name), "The file")) from None
    except (sqlite3.Error, ValueError, TypeError, KeyError, AttributeError):
        raise InputError("The exported workspace is damaged. Nothing was changed.") from None
    return incoming


def _copy(incoming: Workspace, workspace: Workspace, trusts_paths: bool) -> Restored:
    stamp = now()[:19].replace(":", "")
    backup = workspace.path.with_name(f"workspace.before-restore-{stamp}.sqlite")
    while backup.exists():
        backup = backup.with_stem(f"{backup.stem}+")
    with workspace.transaction("IMMEDIATE") as target, incoming.transaction("DEFERRED") as source:
        write_whole(backup, exported(workspace))
        known = set(target.execute("SELECT path, heading, options FROM links"))
        used_ids = target.execute("SELECT seq, name FROM sqlite_sequence").fetchall()
        used_ids += source.execute("SELECT seq, name FROM sqlite_sequence").fetchall()
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'sqlite_sequence'"
        for (table,) in target.execute(query).fetchall():
            names = [f'"{row[1]}"' for row in target.execute(f"PRAGMA table_info({table})")]
            rows = source.execute(f"SELECT {', '.join(f'{table}.{n}' for n in names)} FROM {table}")
            target.execute(f"DELETE FROM {table}")
            target.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(names))})", rows)
        # An id is never used twice, or a new portfolio would inherit a deleted one's log.
        highest = {name: last for last, name in sorted(used_ids)}
        target.execute("DELETE FROM sqlite_sequence")
        target.executemany("INSERT INTO sqlite_sequence VALUES (?, ?)", highest.items())
        links = target.execute("SELECT series, path, heading, options FROM links").fetchall()
        unlinked = [row[0] for row in links if not trusts_paths and row[1:] not in known]
        target.executemany("DELETE FROM links WHERE series = ?", [(name,) for name in unlinked])
        counts = [
            target.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
            for table in ("portfolios", "series")
        ]
    return Restored(counts[0], counts[1], unlinked, backup)
