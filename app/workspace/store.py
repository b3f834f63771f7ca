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

from app.workspace.bin import Bin, Binned
from app.workspace.monitoring import Monitoring
from app.workspace.review import Review
from app.workspace.schema import migrate
from app.workspace.series import (
    FRAME,
    SeriesInfo,
    SeriesRef,
    pack,
    read_events,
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

_is_sealed = ContextVar("is_sealed", default=False)


@contextmanager
def sealed() -> Iterator[None]:
    """Inside, only `Workspace.load` answers. A cached result is computed so, which is why its
    arguments are all that it can depend on."""
    token = _is_sealed.set(True)
    try:
        yield
    finally:
        _is_sealed.reset(token)


@dataclass(frozen=True)
class Saved:
    id: int
    definition: Portfolio
    demo: bool

    @property
    def version(self) -> str:
        """Changes with the definition, so that a form can tell that it is out of date."""
        return hashlib.sha256(json.dumps(asdict(self.definition)).encode()).hexdigest()


@dataclass(frozen=True)
class Link:
    """Where a refresh finds a series again."""

    path: str
    heading: str
    currency: str
    options: Options


class Contents:
    """What one connection sees."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.monitoring, self.review, self.bin = (
            Monitoring(database),
            Review(database),
            Bin(database),
        )

    def series(self) -> dict[str, SeriesInfo]:
        return read_infos(self._database)

    def info(self, name: str) -> SeriesInfo | None:
        return None if name.startswith(" ") else read_infos(self._database, name).get(name)

    def history(self, info: SeriesInfo) -> History:
        """As every figure uses it: with the answers to its doubts."""
        said = "origin", "source", "interval", "exchange", "missing"
        details = {name: getattr(info, name) for name in said}
        events = read_events(self._database, info.name)
        return replace(read_history(self._database, info.ref), events=events, **details)

    def original(self, info: SeriesInfo) -> History:
        """As its source has given it."""
        history, query = self.history(info), f"SELECT {FRAME} FROM originals WHERE series = ?"
        row = self._database.execute(query, (info.name,)).fetchone()
        return replace(history, frame=unpack(*row) if row else history.frame, confirmed=())

    def portfolios(self) -> list[Saved]:
        """The user's own first, then the demo's."""
        rows = self._database.execute(
            "SELECT id, definition, demo FROM portfolios WHERE name NOT LIKE ' %' ORDER BY demo, id"
        )
        return [_saved(*row) for row in rows]

    def portfolio(self, id: int | str) -> Saved:
        query = "SELECT id, definition, demo FROM portfolios WHERE id = ? AND name NOT LIKE ' %'"
        if (row := self._database.execute(query, (str(id),)).fetchone()) is None:
            raise InputError("There is no such portfolio. It may have been deleted.")
        return _saved(*row)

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
        self, definition: Portfolio, id: int | None = None, demo: bool = False
    ) -> int:
        """Add a portfolio, or replace the one with `id`. Returns its id."""
        self.check_name_is_free(definition.name, id)
        # A new name or benchmark changes no figure that a limit is set on.
        if id is not None and replace(definition, name="-", benchmark="") != replace(
            self.portfolio(id).definition, name="-", benchmark=""
        ):
            self.monitoring.watch_afresh(id)
        added = self._database.execute(
            "REPLACE INTO portfolios VALUES (?, ?, ?, ?)",
            (id, definition.name, demo, json.dumps(asdict(definition))),
        )
        return cast(int, added.lastrowid)

    def delete_portfolio(self, id: int) -> Binned:
        """Its limits wait with it in the bin, and its crossings stay in the log."""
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
        self.path, self.is_read_only = folder / "workspace.sqlite", False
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
        with self._connected("DEFERRED") as database:
            return {ref.name: read_history(database, ref) for ref in refs}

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


def _saved(id: int, definition: str, demo: int) -> Saved:
    return Saved(id, Portfolio(**json.loads(definition)), bool(demo))
