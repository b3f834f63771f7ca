"""What was deleted or replaced. Its rows stay where they are, under a name that no list shows."""

import sqlite3
from dataclasses import dataclass, replace

from app.workspace.actor import actor
from app.workspace.clock import now
from app.workspace.records import Records
from app.workspace.series import SeriesInfo, read_infos
from core.errors import InputError

# For each thing, the tables that have rows of it, and the column that names it.
_ROWS = {
    "portfolio": {"portfolios": "name"},
    "series": {"series": "name"}
    | dict.fromkeys(["originals", "links", "closing_times", "revisions", "answers"], "series"),
}


@dataclass(frozen=True)
class Binned:
    id: int
    what: str
    name: str
    why: str
    at: str
    who: str

    @property
    def key(self) -> str:
        return f" {self.id}"


class Bin:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def entries(self) -> list[Binned]:
        """The newest first."""
        return [Binned(*row) for row in self._database.execute("SELECT * FROM bin ORDER BY -id")]

    def entry(self, id: int) -> Binned:
        if (
            row := self._database.execute("SELECT * FROM bin WHERE id = ?", (id,)).fetchone()
        ) is None:
            raise InputError("That is no longer among the deleted.")
        return Binned(*row)

    def info(self, entry: Binned) -> SeriesInfo:
        return replace(read_infos(self._database, entry.key)[entry.key], name=entry.name)

    def put(self, what: str, name: str, why: str = "deleted") -> Binned:
        row = what, name, why, now(), actor.get()
        added = self._database.execute("INSERT INTO bin VALUES (NULL, ?, ?, ?, ?, ?)", row)
        entry = Binned(added.lastrowid or 0, *row)
        self._rename(what, name, entry.key)
        return entry

    def keep_copy(self, name: str) -> None:
        """Of a series that is about to be replaced, whose answers still hold for the new one."""
        entry = self.put("series", name, "replaced")
        for table, column in _ROWS["series"].items():
            names = [row[1] for row in self._database.execute(f"PRAGMA table_info({table})")]
            copied = (
                "?1" if each == column else "NULL" if each == "id" else each for each in names
            )
            self._database.execute(
                f"INSERT INTO {table} SELECT {', '.join(copied)} FROM {table} WHERE {column} = ?2",
                (name, entry.key),
            )

    def take_out(self, entry: Binned) -> None:
        """Its name must be free."""
        self._rename(entry.what, entry.key, entry.name)
        self._database.execute("DELETE FROM bin WHERE id = ?", (entry.id,))

    def destroy(self, entry: Binned) -> None:
        self._database.execute("PRAGMA secure_delete = 1")
        for table, column in _ROWS[entry.what].items():
            self._database.execute(f"DELETE FROM {table} WHERE {column} = ?", (entry.key,))
        for table in ("limits", "watched", "edits"):
            query = f"DELETE FROM {table} WHERE portfolio NOT IN (SELECT id FROM portfolios)"
            self._database.execute(query)
        Records(self._database).drop_unused()
        self._database.execute("DELETE FROM bin WHERE id = ?", (entry.id,))

    def _rename(self, what: str, old: str, new: str) -> None:
        for table, column in _ROWS[what].items():
            query = f"UPDATE {table} SET {column} = ? WHERE {column} = ?"
            self._database.execute(query, (new, old))
