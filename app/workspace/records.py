"""Tables of dated holdings and of transactions, and the log of changes to portfolios.

A table is stored under its digest and never changed, so an earlier definition stays whole.
"""

import hashlib
import json
import sqlite3
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import pandas as pd

from app.workspace.actor import actor
from app.workspace.clock import now
from core.errors import InputError
from core.portfolio.definition import Portfolio

_EDITS_KEPT = 30  # of a portfolio, with their definitions: a linked file makes one a day


@dataclass(frozen=True)
class Edit:
    id: int
    portfolio: int
    what: str
    at: str
    who: str
    before: Portfolio | None  # None once it is too old to go back to


def digest_of(table: pd.DataFrame) -> str:
    return hashlib.sha256(_text(table)).hexdigest()


def stored_text(definition: Portfolio) -> str:
    return json.dumps(asdict(replace(definition, members=())))


class Records:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def table(self, digest: str) -> pd.DataFrame:
        query = "SELECT content FROM records WHERE digest = ?"
        row = self._database.execute(query, (digest,)).fetchone()
        with suppress(zlib.error):
            if row and hashlib.sha256(text := zlib.decompress(row[0])).hexdigest() == digest:
                return pd.DataFrame(json.loads(text)).assign(place="")
        raise InputError("The portfolio's stored history is damaged.", remedy="restore")

    def put_table(self, table: pd.DataFrame) -> None:
        row = digest_of(table), zlib.compress(_text(table))
        self._database.execute("REPLACE INTO records VALUES (?, ?)", row)

    def edits(self, portfolio: int) -> list[Edit]:
        """The newest first."""
        query = "SELECT * FROM edits WHERE portfolio = ? ORDER BY id DESC"
        return [
            Edit(*row, Portfolio.from_stored(json.loads(before)) if before else None)  # type: ignore[call-arg]
            for *row, before in self._database.execute(query, (portfolio,))
        ]

    def add_edit(self, portfolio: int, what: str, before: Portfolio) -> None:
        row = portfolio, what, now(), actor.get(), stored_text(before)
        self._database.execute("INSERT INTO edits VALUES (NULL, ?, ?, ?, ?, ?)", row)
        self._database.execute(
            """UPDATE edits SET before = '' WHERE id IN (
            SELECT id FROM edits WHERE portfolio = ? ORDER BY id DESC LIMIT -1 OFFSET ?)""",
            (portfolio, _EDITS_KEPT),
        )

    def drop_unused(self) -> None:
        self._database.execute(
            """DELETE FROM records WHERE digest NOT IN (
            SELECT coalesce(json_extract(definition, '$.record'), '') FROM portfolios UNION
            SELECT json_extract(before, '$.record') FROM edits WHERE before != '')"""
        )


def _text(table: pd.DataFrame) -> bytes:
    return json.dumps(table.drop(columns="place", errors="ignore").to_dict("list")).encode()
