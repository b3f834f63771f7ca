"""Reading the workspace, and changing it one whole transaction at a time."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from contextvars import ContextVar
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from app.workspace.clock import now
from app.workspace.monitoring import Monitoring
from app.workspace.schema import migrate
from core.data.calendar import label
from core.data.history import History, Kind, Origin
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
class SeriesRef:
    """A stored series by its content, which makes it fit for a cache key."""

    name: str
    kind: Kind
    currency: str
    digest: str


@dataclass(frozen=True)
class SeriesInfo:
    """A stored series without its figures."""

    name: str
    kind: Kind
    currency: str
    origin: Origin
    source: str
    interval: str
    first: str
    last: str
    observations: int
    updated: str
    digest: str

    @property
    def ref(self) -> SeriesRef:
        return SeriesRef(self.name, self.kind, self.currency, self.digest)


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
        self.monitoring = Monitoring(database)

    def series(self) -> dict[str, SeriesInfo]:
        names = ", ".join(field.name for field in fields(SeriesInfo))
        rows = self._database.execute(f"SELECT {names} FROM series ORDER BY name COLLATE NOCASE")
        return {row[0]: SeriesInfo(*row) for row in rows}

    def history(self, info: SeriesInfo) -> History:
        frame = self.frame(info.ref)
        return History(
            info.name, frame, info.kind, info.currency, info.origin, info.source, info.interval
        )

    def frame(self, ref: SeriesRef) -> pd.DataFrame:
        """The figures that `ref` describes, never newer ones."""
        row = self._database.execute(
            "SELECT zone, columns, stamps, figures FROM series WHERE name = ? AND digest = ?",
            (ref.name, ref.digest),
        ).fetchone()
        if row is None:
            raise InputError(f"{ref.name} has just been changed: try again.")
        return _unpack(*row)

    def portfolios(self) -> list[Saved]:
        """The user's own first, then the demo's."""
        rows = self._database.execute(
            "SELECT id, definition, demo FROM portfolios ORDER BY demo, id"
        )
        return [_saved(*row) for row in rows]

    def portfolio(self, id: int | str) -> Saved:
        query = "SELECT id, definition, demo FROM portfolios WHERE id = ?"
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
        rows = self._database.execute("SELECT * FROM links ORDER BY path, series")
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

    def put_series(self, history: History) -> None:
        packed, dates = _pack(history.frame), history.close.index
        digest = hashlib.sha256(f"{packed[0]}|{packed[1]}|".encode() + packed[2] + packed[3])
        info = SeriesInfo(
            history.name,
            history.kind,
            history.currency,
            history.origin,
            history.source,
            history.interval,
            first=label(dates[0]),
            last=label(dates[-1]),
            observations=len(dates),
            updated=now(),
            digest=digest.hexdigest(),
        )
        row = (*astuple(info), *packed)
        self._database.execute(f"REPLACE INTO series VALUES ({', '.join('?' * len(row))})", row)

    def delete_series(self, name: str) -> None:
        self._database.execute("DELETE FROM series WHERE name = ?", (name,))
        self.put_closing_hour(name, None)
        self.put_link(name, None)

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
        if id is not None:
            self.portfolio(id)
            self.monitoring.watch_afresh(id)
        added = self._database.execute(
            "REPLACE INTO portfolios VALUES (?, ?, ?, ?)",
            (id, definition.name, demo, json.dumps(asdict(definition))),
        )
        return cast(int, added.lastrowid)

    def delete_portfolio(self, id: int) -> None:
        self._database.execute("DELETE FROM portfolios WHERE id = ?", (id,))
        self.monitoring.forget(id)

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
            frame = Contents(database).frame
            return {ref.name: History(ref.name, frame(ref), ref.kind, ref.currency) for ref in refs}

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
                f"The workspace {self.path} cannot be used: {error}. Nothing was changed.{hint}"
            ) from error


def _saved(id: int, definition: str, demo: int) -> Saved:
    return Saved(id, Portfolio(**json.loads(definition)), bool(demo))


def _pack(frame: pd.DataFrame) -> tuple[str, str, bytes, bytes]:
    dates = pd.DatetimeIndex(frame.index).as_unit("us")
    stamps = dates.to_numpy("datetime64[us]").astype("<i8").tobytes()
    return str(dates.tz or ""), ",".join(frame.columns), stamps, frame.to_numpy("<f8").tobytes()


def _unpack(zone: str, columns: str, stamps: bytes, figures: bytes) -> pd.DataFrame:
    dates = pd.DatetimeIndex(np.frombuffer(stamps, "<i8").astype("datetime64[us]"))
    if zone:
        dates = dates.tz_localize("UTC").tz_convert(zone)
    values = np.frombuffer(figures, "<f8").reshape(len(dates), -1)
    return pd.DataFrame(values, index=dates, columns=columns.split(","))
