"""When a measure crossed its limit, and what that adds to what was known at the last look.

The whole path is judged each time and set beside the last judgement. So a breach that came and
went, one in prices that came late, and one that a correction withdraws are all found alike.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.calendar import label
from core.portfolio.limits import BREACH, LEVELS, Limit, level_name

Ranks = NDArray[np.int64]
Steps = list[tuple[str, int]]  # each date on which a rank changes, and the new rank
CLEARLY_UNDER = 0.9  # an incident ends at this share of the level that opened it
_LOOK_BACK = pd.Timedelta(days=365)  # from the first date watched, for corrected prices
_MOST_RESTATED = 10


@dataclass(frozen=True)
class Judgement:
    """Without steps, all that is known is the level and the incident on the date `seen`."""

    seen: str
    level: str = "ok"
    incident: str = "ok"  # the level, except that it stays up until the value is clearly under it
    since: str = ""  # the first date watched
    levels: Steps | None = None
    incidents: Steps | None = None


@dataclass(frozen=True)
class Change:
    date: pd.Timestamp
    value: float
    before: int  # its rank
    after: int
    is_restated: bool  # its date had been judged before, to another level
    is_crossing: bool  # of the level; else only its incident has ended
    is_news: bool  # the incident changes too, so it is worth an alert

    @property
    def previous(self) -> str:
        return level_name(self.before)

    @property
    def level(self) -> str:
        return level_name(self.after)


def baseline(path: pd.Series, limit: Limit, last: Judgement) -> Judgement:
    """Where a new or changed limit starts from: its past is taken as known, and the date last seen
    as having the level that was last logged."""
    if last.levels:
        return last
    start = max(int(path.index.searchsorted(last.seen or path.index[-1], side="right")) - 1, 0)
    known = path.loc[path.index[start] - _LOOK_BACK : path.index[start]]
    levels = limit.ranks(known.to_numpy())
    incidents = _incidents(known.to_numpy(), levels, limit, np.arange(len(known)) == len(known) - 1)
    levels[-1], incidents[-1] = LEVELS.index(last.level), LEVELS.index(last.incident)
    day, steps = label(known.index[-1]), (_steps(known.index, each) for each in (levels, incidents))
    return Judgement(day, last.level, last.incident, day, *steps)


def rejudge(
    path: pd.Series,
    limit: Limit,
    last: Judgement,
    *,
    may_ease: bool = True,
    may_restate: bool = True,
    most_restated: int = _MOST_RESTATED,
    opened: pd.Index | None = None,
) -> tuple[Judgement, list[Change]]:
    """Unless `may_ease`, as on doubtful prices, no date gets a better level than it had. Unless
    `may_restate`, as for a forecast on today's holdings, only the last date and new ones count.
    A level that is reached on a date that `opened` a period is news, whatever came before."""
    last, end = baseline(path, limit, last), path.index[-1]
    old_steps, since = (last.levels or [], last.incidents or []), min(pd.Timestamp(last.since), end)
    # A date that was judged counts even if its price has been dropped since.
    dates = path.index.union(pd.DatetimeIndex([day for day, _ in chain(*old_steps)]).unique())
    dates = dates[dates >= since - _LOOK_BACK]
    values = path.reindex(dates, method="ffill").fillna(0).to_numpy()
    is_past, measured = np.asarray(dates <= pd.Timestamp(last.seen)), limit.ranks(values)
    opens = dates.isin([] if opened is None else opened)

    def compared(new: Ranks, steps: Steps) -> tuple[Ranks, dict[int, int], NDArray[np.bool_]]:
        old, latest = _on(dates, steps, new), max(int(is_past.sum()) - 1, 0)
        if not may_restate:
            new = np.where(is_past & (dates < end), old, new)
        if not may_ease:
            new = np.maximum(new, old)
            new[latest:] = np.maximum.accumulate(new[latest:])
        again = np.flatnonzero(opens & ~is_past & (new > 0) & (new == measured)).tolist()
        found = _differences(old, new, is_past) | dict.fromkeys(again, 0)
        return new, found, is_past & (old != new)

    levels, crossed, differs = compared(measured, old_steps[0])
    afresh = opens | (np.arange(len(dates)) == dates.searchsorted(since))
    incidents, news, reopens = compared(_incidents(values, measured, limit, afresh), old_steps[1])
    # Coming back under a further step is logged, but the breach goes on.
    news = {row: old for row, old in news.items() if not old > incidents[row] >= BREACH}
    changes = []
    rows = sorted(crossed | news)
    if len(past := [row for row in rows if is_past[row]]) > most_restated:
        # Of a past that has changed throughout: the first of its worst dates, and its last change.
        worse = [row for row in past if levels[row] > crossed.get(row, levels[row])]
        rows = sorted(
            {max(worse, key=levels.__getitem__, default=past[-1]), *rows[len(past) - 1 :]}
        )
    for row in rows:
        previous, ranks = (crossed[row], levels) if row in crossed else (news[row], incidents)
        flags = bool((differs if row in crossed else reopens)[row]), row in crossed, row in news
        changes.append(Change(dates[row], float(values[row]), previous, int(ranks[row]), *flags))
    kept = [_steps(dates[dates <= end], each[dates <= end]) for each in (levels, incidents)]
    level, incident = (level_name(each[-1][1]) for each in kept)
    return Judgement(label(end), level, incident, label(since), *kept), changes


def _incidents(values: np.ndarray, levels: Ranks, limit: Limit, afresh: np.ndarray) -> Ranks:
    """Afresh in a new period, and where the watch starts: an incident that nobody was told of
    must not silence the next."""
    incidents = levels.copy()
    for row in range(1, len(levels)):
        before = int(incidents[row - 1])
        if (
            not afresh[row]
            and before > levels[row]
            and values[row] >= CLEARLY_UNDER * limit.edge(before)
        ):
            incidents[row] = before
    return incidents


def _on(dates: pd.Index, steps: Steps, otherwise: Ranks) -> Ranks:
    rows = pd.DatetimeIndex([date for date, _ in steps]).searchsorted(dates, side="right") - 1
    return np.where(rows >= 0, np.array([rank for _, rank in steps])[rows], otherwise)


def _steps(dates: pd.Index, ranks: Ranks) -> Steps:
    rows = np.flatnonzero(np.diff(ranks, prepend=-1)).tolist()
    return [(label(dates[row]), int(ranks[row])) for row in rows]


def _differences(old: Ranks, new: Ranks, is_past: NDArray[np.bool_]) -> dict[int, int]:
    """By row, the rank that the new one there replaces."""
    moves, old_moves = (np.diff(each, prepend=each[0]) != 0 for each in (new, old))
    differs = is_past & (old != new)
    differed = np.append(False, differs[:-1])
    restated = differs & (moves | old_moves | ~differed)
    found = {
        row: int(new[row - 1]) for row in np.flatnonzero(moves & (differed | ~is_past)).tolist()
    }
    return found | {row: int(old[row]) for row in np.flatnonzero(restated).tolist()}
