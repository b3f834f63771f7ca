"""Revisions of stored prices, and the answers that people have given to doubts."""

import json
import sqlite3
from dataclasses import asdict, dataclass, fields

import pandas as pd

from app.workspace.actor import actor
from app.workspace.clock import now
from app.workspace.series import FRAME, pack, unpack
from core.data.answers import Answer
from core.data.calendar import label
from core.errors import InputError

# Each dividend restates a whole history, so only the latest keep their rows.
_ADJUSTMENTS_KEPT = 2


@dataclass(frozen=True)
class Revision:
    id: int
    series: str
    kind: str  # as in `Update`
    state: str  # taken; held, for a decision; or refused, which is also what undoing makes it
    first: str  # the dates that it touches
    last: str
    note: str
    at: str  # of its present state
    who: str


@dataclass(frozen=True)
class Given:
    id: int
    series: str
    answer: Answer
    note: str
    at: str
    who: str
    undone: str


class Review:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def revisions(self, series: str | None = None) -> list[Revision]:
        """The newest first."""
        names = ", ".join(field.name for field in fields(Revision))
        return [Revision(*row) for row in self._select(names, "revisions", series)]

    def rows(self, revision: Revision) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Before and after, on the dates that it touches; blank where there was no row."""
        query = f"SELECT {FRAME} FROM revisions WHERE id = ?"
        packed = self._database.execute(query, (revision.id,)).fetchone()
        if not packed[2]:
            raise InputError("Later dividends or splits have adjusted these prices again.")
        both = unpack(*packed)
        return both.iloc[:, : both.shape[1] // 2], both.iloc[:, both.shape[1] // 2 :]

    def add_revision(
        self, series: str, kind: str, state: str, note: str, rows: tuple[pd.DataFrame, pd.DataFrame]
    ) -> None:
        both = pd.concat(rows[0].align(rows[1]), axis=1)
        span = label(both.index[0]), label(both.index[-1])
        row = (None, series, kind, state, *span, note, now(), actor.get(), *pack(both))
        self._database.execute(f"INSERT INTO revisions VALUES ({', '.join('?' * len(row))})", row)
        self._database.execute(
            """UPDATE revisions SET stamps = x'', figures = x'' WHERE id IN (
            SELECT id FROM revisions WHERE series = ? AND kind = 'adjustment' AND state = 'taken'
            ORDER BY id DESC LIMIT -1 OFFSET ?)""",
            (series, _ADJUSTMENTS_KEPT),
        )

    def put_state(self, revision: Revision, state: str) -> None:
        row = state, now(), actor.get(), revision.id
        self._database.execute("UPDATE revisions SET state = ?, at = ?, who = ? WHERE id = ?", row)

    def drop_held(self, series: str) -> None:
        """The source no longer says so. Its rows were never among the stored prices."""
        query = "DELETE FROM revisions WHERE series = ? AND state = 'held'"
        self._database.execute(query, (series,))

    def answers(self, series: str | None = None) -> list[Given]:
        """The newest first, those that were taken back included."""
        return [
            Given(id, name, Answer(**json.loads(answer)), *rest)
            for id, name, answer, *rest in self._select("*", "answers", series)
        ]

    def add_answer(self, series: str, answer: Answer, note: str) -> None:
        row = series, json.dumps(asdict(answer)), note, now(), actor.get()
        self._database.execute("INSERT INTO answers VALUES (NULL, ?, ?, ?, ?, ?, '')", row)

    def take_back(self, given: Given) -> None:
        self._database.execute("UPDATE answers SET undone = ? WHERE id = ?", (now(), given.id))

    def _select(self, names: str, table: str, series: str | None) -> sqlite3.Cursor:
        where = ("series NOT LIKE ?", " %") if series is None else ("series = ?", series)
        query = f"SELECT {names} FROM {table} WHERE {where[0]} ORDER BY id DESC"
        return self._database.execute(query, where[1:])
