"""Stored limits, and the log of their crossings."""

import json
import sqlite3
import time
from dataclasses import asdict, astuple, dataclass, fields, replace

from app.workspace.clock import now
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import MEASURES

_LONGEST_NOTE = 2000
_POSTING_SECONDS = 600  # after which a post that never finished is tried again


@dataclass(frozen=True)
class Crossing:
    portfolio: int
    name: str  # the portfolio's, at the time
    measure: str  # one of `MEASURES`, or "data"
    level: str  # ok, warning or breach; for data, ok, stale or error
    previous: str
    as_of: str  # the date of the price that crossed
    value: float | None = None
    threshold: float | None = None
    detail: str = ""
    found: str = ""
    acknowledged: str = ""
    note: str = ""
    posted: str = ""  # when the webhook took it
    id: int | None = None


_FIELDS = ", ".join(field.name for field in fields(Crossing))


class Monitoring:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def limits(self) -> dict[int, Limits]:
        """By portfolio, for those that have any."""
        found = {}
        for portfolio, text in self._database.execute("SELECT portfolio, definition FROM limits"):
            stored = json.loads(text)
            levels = {measure: Limit(**each) for measure, each in stored.pop("levels").items()}
            found[portfolio] = Limits(levels, **stored)
        return found

    def put_limits(self, portfolio: int, limits: Limits) -> None:
        """A limit that is new or changed is watched from now on, not back through history."""
        old = self.limits().get(portfolio, Limits())
        for measure in old.levels:
            has_new_model = (old.model, old.tail) != (limits.model, limits.tail)
            where = "WHERE portfolio = ? AND measure = ?", (portfolio, measure)
            if measure not in limits.levels:
                self._database.execute(f"DELETE FROM watched {where[0]}", where[1])
            elif old.levels[measure] != limits.levels[measure] or (
                MEASURES[measure].is_forecast and has_new_model
            ):
                self._database.execute(f"UPDATE watched SET seen = '' {where[0]}", where[1])
        text = json.dumps(asdict(limits))
        self._database.execute("REPLACE INTO limits VALUES (?, ?)", (portfolio, text))

    def watch_afresh(self, portfolio: int) -> None:
        """For a portfolio whose history has just become another."""
        self._database.execute("UPDATE watched SET seen = '' WHERE portfolio = ?", (portfolio,))

    def forget(self, portfolio: int) -> None:
        """Its crossings stay in the log."""
        for table in ("limits", "watched"):
            self._database.execute(f"DELETE FROM {table} WHERE portfolio = ?", (portfolio,))

    def watched(self) -> dict[tuple[int, str], tuple[str, str]]:
        """By portfolio and measure: the last date that was checked, and the level then."""
        rows = self._database.execute("SELECT portfolio, measure, seen, level FROM watched")
        return {(portfolio, measure): (seen, level) for portfolio, measure, seen, level in rows}

    def put_watched(self, portfolio: int, measure: str, seen: str, level: str) -> None:
        row = portfolio, measure, seen, level
        self._database.execute("REPLACE INTO watched VALUES (?, ?, ?, ?)", row)

    def crossings(self, portfolio: int | None = None) -> list[Crossing]:
        """The newest first."""
        query = f"SELECT {_FIELDS} FROM crossings WHERE ?1 IS NULL OR portfolio = ?1 ORDER BY -id"
        return [Crossing(*row) for row in self._database.execute(query, (portfolio,))]

    def add(self, crossing: Crossing) -> Crossing:
        crossing = replace(crossing, found=now())
        row = astuple(crossing)
        places = ", ".join("?" * len(row))
        added = self._database.execute(f"INSERT INTO crossings ({_FIELDS}) VALUES ({places})", row)
        return replace(crossing, id=added.lastrowid)

    def acknowledge(self, ids: list[int], note: str) -> None:
        """A later note goes under the earlier ones, and the first time stands."""
        if len(note) > _LONGEST_NOTE:
            raise InputError(f"A note holds {_LONGEST_NOTE:,} characters at most.")
        self._database.executemany(
            """UPDATE crossings SET note = trim(note || char(10) || ?, char(10)),
            acknowledged = coalesce(nullif(acknowledged, ''), ?) WHERE id = ?""",
            [(note.strip(), now(), id) for id in ids],
        )

    def claim_unposted(self) -> Crossing | None:
        """The oldest crossing that still needs posting. No other process then takes it."""
        row = self._database.execute(
            f"""SELECT {_FIELDS} FROM crossings WHERE posted = '' AND acknowledged = ''
            AND claimed < ? AND portfolio IN (SELECT id FROM portfolios WHERE NOT demo)
            ORDER BY id""",
            (time.time() - _POSTING_SECONDS,),
        ).fetchone()
        if row is None:
            return None
        claim = time.time(), Crossing(*row).id
        self._database.execute("UPDATE crossings SET claimed = ? WHERE id = ?", claim)
        return Crossing(*row)

    def release(self, crossing: Crossing, *, is_posted: bool) -> None:
        row = now() if is_posted else "", crossing.id
        self._database.execute("UPDATE crossings SET claimed = 0, posted = ? WHERE id = ?", row)
