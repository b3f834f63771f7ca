"""Reading the workspace, and changing it one whole transaction at a time."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from app.workspace.bin import Bin, Binned
from app.workspace.monitoring import Monitoring
from app.workspace.records import Records, stored_text
from app.workspace.review import Review
from app.workspace.schema import migrate
from app.workspace.series import (
    FRAME,
    Labels,
    SeriesInfo,
    SeriesRef,
    pack,
    read_history,
    read_infos,
    unpack,
    write_series,
)
from core.data.answers import answered
from core.data.history import History
from core.data.options import Options
from core.errors import InputError
from core.portfolio.definition import Portfolio

FILE = "workspace.sqlite"
_SAVED = "id, definition, demo, link, failure"
_is_sealed = ContextVar("is_sealed", default=False)


@contextmanager
def sealed() -> Iterator[None]:
    """Inside, only the `load` methods answer. A cached result is computed so, which is why its
    arguments are all that it can depend on."""
    token = _is_sealed.set(True)
    try:
        yield
    finally:
        _is_sealed.reset(token)


@dataclass(frozen=True)
class Link:
    """Where a refresh finds a series, or a portfolio's holdings, again."""

    path: str
    heading: str
    currency: str
    options: Options


@dataclass(frozen=True)
class Saved:
    id: int
    definition: Portfolio
    demo: bool
    link: Link | None = None
    failure: str = ""  # why its own last refresh failed, or that of a member

    @property
    def version(self) -> str:
        """Changes with the definition, so that a form can tell that it is out of date."""
        return hashlib.sha256(stored_text(self.definition).encode()).hexdigest()


class Contents:
    """What one connection sees."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.monitoring, self.review = Monitoring(database), Review(database)
        self.bin, self.records = Bin(database), Records(database)

    def series(self) -> dict[str, SeriesInfo]:
        return read_infos(self._database)

    def info(self, name: str) -> SeriesInfo | None:
        return None if name.startswith(" ") else read_infos(self._database, name).get(name)

    def required_info(self, name: str) -> SeriesInfo:
        if (info := self.info(name)) is None:
            raise InputError(f"No series named '{name[:80]}' is stored.")
        return info

    def history(self, info: SeriesInfo) -> History:
        """As every figure uses it: with the answers to its doubts."""
        said = "origin", "source", "interval", "exchange", "missing"
        details = {name: getattr(info, name) for name in said}
        return replace(read_history(self._database, info.ref), **details)

    def original(self, info: SeriesInfo) -> History:
        """As its source has given it."""
        history, query = self.history(info), f"SELECT {FRAME} FROM originals WHERE series = ?"
        row = self._database.execute(query, (info.name,)).fetchone()
        said = {(e.answer.date[:10], e.answer.figure) for e in self.review.answers(info.name)}
        events = tuple(each for each in history.events if (each.date, each.value) not in said)
        frame = unpack(*row) if row else history.frame
        return replace(history, frame=frame, confirmed=(), events=events)

    def portfolios(self) -> list[Saved]:
        """The user's own first, then the demo's."""
        query = f"SELECT {_SAVED} FROM portfolios WHERE name NOT LIKE ' %' ORDER BY demo, id"
        return [self._with_members(_saved(*row)) for row in self._database.execute(query)]

    def portfolio(self, id: int | str) -> Saved:
        if (saved := self._one(id)) is None:
            raise InputError("There is no such portfolio. It may have been deleted.")
        return self._with_members(saved)

    def _one(self, id: int | str) -> Saved | None:
        query = f"SELECT {_SAVED} FROM portfolios WHERE id = ? AND name NOT LIKE ' %'"
        row = self._database.execute(query, (str(id),)).fetchone()
        return row and _saved(*row)

    def _with_members(self, saved: Saved) -> Saved:
        if "members" not in saved.definition.kind.fields:
            return saved
        members = list(filter(None, map(self._one, saved.definition.holdings)))
        definition = replace(saved.definition, members=tuple(each.definition for each in members))
        failure = next((each.failure for each in members if each.failure), "")
        return replace(saved, definition=definition, failure=failure)

    def books_with(self, id: int) -> list[Saved]:
        books = (each for each in self.portfolios() if "members" in each.definition.kind.fields)
        return [each for each in books if str(id) in each.definition.holdings]

    def check_name_is_free(self, name: str, id: int | None) -> None:
        if any(each.definition.name == name and each.id != id for each in self.portfolios()):
            raise InputError(f"There is already a portfolio named '{name}'.")

    def users_of(self, name: str) -> list[str]:
        """The names of the portfolios that name a series."""
        definitions = (saved.definition for saved in self.portfolios())
        return [each.name for each in definitions if name in each.series_names]

    def closing_hours(self) -> dict[str, float]:
        """Those that the user has stated, by series."""
        return dict(self._database.execute("SELECT series, utc_hour FROM closing_times"))

    def links(self) -> dict[str, Link]:
        """By series."""
        rows = self._database.execute(
            "SELECT * FROM links WHERE series NOT LIKE ' %' ORDER BY path, series"
        )
        return {
            name: Link(path, heading, currency, Options(**json.loads(options)))
            for name, path, heading, currency, options in rows
        }

    def setting(self, name: str) -> Any:
        query = "SELECT value FROM settings WHERE name = ?"
        row = self._database.execute(query, (name,)).fetchone()
        return row and json.loads(row[0])

    def has_flag(self, name: str) -> bool:
        found = self._database.execute("SELECT 1 FROM flags WHERE name = ?", (name,))
        return found.fetchone() is not None


class Changes(Contents):
    """A write transaction: all of its changes are kept, or none."""

    def put_series(self, original: History) -> None:
        """Store it under the answers that still hold for it."""
        given = reversed(self.review.answers(original.name))
        history = answered(original, [each.answer for each in given if not each.undone])
        if len(history.close) < min(2, len(original.close)):
            raise InputError(f"That would leave {original.name} with fewer than two prices.")
        self._database.execute("DELETE FROM originals WHERE series = ?", (original.name,))
        if history.frame is not original.frame:
            row = original.name, *pack(original.frame)
            self._database.execute("INSERT INTO originals VALUES (?, ?, ?, ?, ?)", row)
        write_series(self._database, history)

    def put_failure(self, name: str, reason: str) -> None:
        """Why its last refresh failed; blank once one has worked."""
        self._database.execute("UPDATE series SET failure = ? WHERE name = ?", (reason, name))

    def delete_series(self, name: str) -> Binned:
        return self.bin.put("series", name)

    def put_link(self, name: str, link: Link | None) -> None:
        self._database.execute("DELETE FROM links WHERE series = ?", (name,))
        if link is not None:
            row = name, link.path, link.heading, link.currency, json.dumps(asdict(link.options))
            self._database.execute("INSERT INTO links VALUES (?, ?, ?, ?, ?)", row)

    def put_setting(self, name: str, value: Any) -> None:
        self._database.execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def put_closing_hour(self, name: str, hour: float | None) -> None:
        self._database.execute("DELETE FROM closing_times WHERE series = ?", (name,))
        if hour is not None:
            self._database.execute("INSERT INTO closing_times VALUES (?, ?)", (name, hour))

    def put_portfolio(
        self, definition: Portfolio, id: int | None = None, demo: bool = False, what: str = ""
    ) -> int:
        """Add a portfolio, or replace the one with `id` and log `what` that did. Gives its id."""
        self.check_name_is_free(definition.name, id)
        row = definition.name, demo, stored_text(definition), id
        if id is None:
            query = "INSERT INTO portfolios (name, demo, definition, id) VALUES (?, ?, ?, ?)"
            return cast(int, self._database.execute(query, row).lastrowid)
        old = self.portfolio(id).definition
        if definition.benchmark not in (old.benchmark, ""):
            self.monitoring.watch_new_benchmark(id)
        # A new name or benchmark changes nothing of its record.
        if len({stored_text(replace(e, name="-", benchmark="")) for e in (old, definition)}) > 1:
            self.records.add_edit(id, what or "Its settings were changed.", old)
            for each in (id, *(book.id for book in self.books_with(id))):
                self.monitoring.watch_afresh(each)
        query = "UPDATE portfolios SET name = ?, demo = ?, definition = ? WHERE id = ?"
        self._database.execute(query, row)
        self.records.drop_unused()
        return id

    def put_portfolio_link(self, id: int, link: Link | None, failure: str = "") -> None:
        row = json.dumps(asdict(link)) if link else "", failure, id
        self._database.execute("UPDATE portfolios SET link = ?, failure = ? WHERE id = ?", row)

    def delete_portfolio(self, id: int) -> Binned:
        """Its limits wait with it in the bin, and its crossings stay in the log."""
        if books := self.books_with(id):
            raise InputError(f"It is a member of '{books[0].definition.name}'. Take it out first.")
        return self.bin.put("portfolio", self.portfolio(id).definition.name)

    def set_flag(self, name: str) -> None:
        self._database.execute("REPLACE INTO flags VALUES (?)", (name,))


class Workspace:
    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"The workspace folder {folder} cannot be made: {error.strerror}. "
                "Set DRAWDOWN_HOME to another."
            ) from None
        self.path, self.is_read_only = folder / FILE, False
        with self.transaction("IMMEDIATE") as database:
            migrate(database, self.path)

    def check_writable(self) -> None:
        if self.is_read_only:
            raise InputError("This dashboard is read-only. Nothing was changed.")

    @contextmanager
    def reading(self) -> Iterator[Contents]:
        with self.transaction("DEFERRED") as database:
            yield Contents(database)

    @contextmanager
    def changing(self) -> Iterator[Changes]:
        with self.transaction("IMMEDIATE") as database:
            yield Changes(database)

    def load(self, refs: Iterable[SeriesRef]) -> dict[str, History]:
        """By name, and without saying where they came from."""
        labels: Labels = {}
        with self._connected("DEFERRED") as database:
            return {ref.name: read_history(database, ref, labels) for ref in refs}

    def load_records(self, portfolio: Portfolio) -> dict[str, pd.DataFrame]:
        """Its table of holdings or transactions, and its members', by digest."""
        digests = {each.record for each in (portfolio, *portfolio.members) if each.record}
        if not digests:
            return {}
        with self._connected("DEFERRED") as database:
            return {digest: Records(database).table(digest) for digest in digests}

    def transaction(self, mode: str) -> AbstractContextManager[sqlite3.Connection]:
        if _is_sealed.get():
            raise RuntimeError("A cached function read the workspace: pass it what it needs.")
        return self._connected(mode)

    @contextmanager
    def _connected(self, mode: str) -> Iterator[sqlite3.Connection]:
        if mode != "DEFERRED":
            self.check_writable()
        # A connection for each use, since requests come on many threads.
        try:
            with closing(sqlite3.connect(self.path, timeout=30, isolation_level=None)) as database:
                database.execute(f"PRAGMA query_only = {int(self.is_read_only)}")
                database.execute(f"BEGIN {mode}")
                yield database
                database.execute("COMMIT")  # closing without it rolls back
        except sqlite3.DatabaseError as error:
            hint = " Check that the disk is not full." * ("disk" in str(error))
            raise InputError(
                f"The workspace {self.path} cannot be used: {error}. Nothing was changed.{hint}",
                remedy="" if isinstance(error, sqlite3.OperationalError) else "restore",
            ) from error


def _saved(id: int, definition: str, demo: int, link: str, failure: str) -> Saved:
    linked = json.loads(link) if link else None
    found = linked and Link(**linked | {"options": Options(**linked["options"])})
    return Saved(id, Portfolio.from_stored(json.loads(definition)), bool(demo), found, failure)
