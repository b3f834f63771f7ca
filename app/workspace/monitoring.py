"""Stored limits, and the log of their crossings."""

import json
import sqlite3
from dataclasses import asdict, astuple, dataclass, field, fields, replace

from app.workspace import clock
from app.workspace.actor import actor
from app.workspace.clock import now
from core.errors import InputError
from core.portfolio.crossings import Judgement
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import scope_of

DATA = "data"  # in place of a measure, for entries about the prices themselves
_LONGEST_NOTE = 2000
_POSTING_SECONDS = 600  # after which a post that never finished is tried again


@dataclass(frozen=True)
class Crossing:
    portfolio: int
    name: str  # the portfolio's, at the time
    measure: str  # the key of a limit, or `DATA`
    level: str  # ok, warning or breach; for data, ok, stale or error
    previous: str
    as_of: str  # the date of the price that crossed
    value: float | None = None
    threshold: float | None = None
    detail: str = ""
    found: str = ""
    acknowledged: str = ""
    note: str = ""
    posted: str = ""  # when every destination had taken it
    id: int | None = None
    cause: str = "market"  # or data, holdings, limit, reset or period; blank in older formats
    who: str = ""
    is_news: bool = True  # whether it is sent: a crossing inside an open incident is not
    is_unconfirmed: bool = False  # it rests on a doubted price
    sent_to: str = ""  # keys of the destinations that have it, split by commas
    failure: str = ""  # why one of them has not


@dataclass(frozen=True)
class Watch:
    """How far one measure of one portfolio has been judged."""

    judgement: Judgement = field(default_factory=lambda: Judgement(""))
    basis: str = ""  # a fingerprint of what was judged
    cause: str = ""  # limit or holdings, after a change of either that is not judged yet
    who: str = ""


_FIELDS = ", ".join(each.name for each in fields(Crossing))


class Monitoring:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def limits(self) -> dict[int, Limits]:
        """By portfolio, for those that have any."""
        rows = self._database.execute("SELECT portfolio, definition FROM limits")
        return {portfolio: Limits.from_stored(json.loads(text)) for portfolio, text in rows}

    def put_limits(self, portfolio: int, limits: Limits) -> None:
        """A limit that is new or changed is watched from now on, not back through history."""
        old, watched = self.limits().get(portfolio, Limits()), self.watched()
        has_new_model = (old.model, old.tail) != (limits.model, limits.tail)
        for measure in old.levels.keys() | limits.levels.keys():
            is_changed = _figures(old.levels.get(measure)) != _figures(limits.levels.get(measure))
            if (portfolio, measure) not in watched:
                self.put_watch(portfolio, measure, Watch(Judgement(self._last_date(portfolio))))
            elif is_changed or (scope_of(measure).record.needs_model and has_new_model):
                self._afresh(portfolio, measure, watched[portfolio, measure], "limit")
        text = json.dumps(asdict(limits))
        self._database.execute("REPLACE INTO limits VALUES (?, ?)", (portfolio, text))

    def watch_afresh(self, portfolio: int) -> None:
        """For a portfolio whose holdings have changed, which explains what its log does next."""
        for (id, measure), watch in self.watched().items():
            if id == portfolio:
                self._afresh(portfolio, measure, watch, "holdings")

    def watch_new_benchmark(self, portfolio: int) -> None:
        """A limit against another benchmark is another limit, and no correction of prices."""
        for (id, measure), watch in self.watched().items():
            if id == portfolio and measure != DATA and scope_of(measure).record.needs_benchmark:
                self._afresh(portfolio, measure, watch, "limit")

    def watched(self) -> dict[tuple[int, str], Watch]:
        """By portfolio and measure."""
        query = "SELECT portfolio, measure, seen, level, judgement, basis, cause, who FROM watched"
        return {
            (portfolio, measure): Watch(
                Judgement(**json.loads(text)) if text else Judgement(seen, level, level), *rest
            )
            for portfolio, measure, seen, level, text, *rest in self._database.execute(query)
        }

    def put_watch(self, portfolio: int, measure: str, watch: Watch | None) -> None:
        query = "DELETE FROM watched WHERE portfolio = ? AND measure = ?"
        self._database.execute(query, (portfolio, measure))
        if watch:
            last = watch.judgement
            row = portfolio, measure, last.seen, last.level, json.dumps(asdict(last))
            rest = watch.basis, watch.cause, watch.who
            self._database.execute("INSERT INTO watched VALUES (?,?,?,?,?,?,?,?)", row + rest)

    def _afresh(self, portfolio: int, measure: str, watch: Watch, cause: str) -> None:
        last = watch.judgement
        if cause == "limit":  # whose past is another matter now
            last = replace(last, levels=None, incidents=None)
        self.put_watch(portfolio, measure, Watch(last, "", cause, actor.get()))

    def _last_date(self, portfolio: int) -> str:
        """On which all that it holds has a price."""
        query = "SELECT definition FROM portfolios WHERE id = ?"
        (text,) = self._database.execute(query, (portfolio,)).fetchone()
        lasts = dict(self._database.execute("SELECT name, substr(last, 1, 10) FROM series"))
        held = Portfolio.from_stored(json.loads(text)).held
        return str(min((lasts.get(name, "") for name in held), default=""))

    def crossings(self, portfolio: int | None = None) -> list[Crossing]:
        """The newest first."""
        query = f"SELECT {_FIELDS} FROM crossings WHERE ?1 IS NULL OR portfolio = ?1 ORDER BY -id"
        return [Crossing(*row) for row in self._database.execute(query, (portfolio,))]

    def unacknowledged(self) -> dict[int, int]:
        """By portfolio, how many pieces of news nobody has acknowledged."""
        query = "SELECT portfolio, count(*) FROM crossings WHERE is_news AND acknowledged = ''"
        return dict(self._database.execute(f"{query} GROUP BY portfolio"))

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

    def undelivered(self) -> list[Crossing]:
        """The news that is neither posted nor acknowledged, oldest first."""
        query = f"""SELECT {_FIELDS} FROM crossings WHERE posted = '' AND acknowledged = ''
            AND is_news AND portfolio IN (
                SELECT id FROM portfolios WHERE NOT demo AND name NOT LIKE ' %'
            ) ORDER BY id"""
        return [Crossing(*row) for row in self._database.execute(query)]

    def claim(self, crossing: Crossing) -> Crossing | None:
        """It as it stands now, unless another process has it or has posted it."""
        row = self._database.execute(
            f"""UPDATE crossings SET claimed = ?1 WHERE id = ?2 AND posted = ''
            AND claimed < ?1 - {_POSTING_SECONDS} RETURNING {_FIELDS}""",
            (clock.moment().timestamp(), crossing.id),
        ).fetchall()
        return Crossing(*row[0]) if row else None

    def release(self, crossing: Crossing, sent_to: set[str], failure: str) -> None:
        self._database.execute(
            "UPDATE crossings SET claimed = 0, posted = ?, sent_to = ?, failure = ? WHERE id = ?",
            ("" if failure else now(), ",".join(sorted(sent_to)), failure, crossing.id),
        )


def _figures(limit: Limit | None) -> Limit | None:
    """Without its words, a change of which is no change of level."""
    return limit and replace(limit, at_warning="", at_breach="")
