"""Keep the log of crossings up to date."""

from collections.abc import Sequence

import pandas as pd

from app.monitoring.status import Status, statuses, with_forecasts
from app.services import services
from app.workspace import Changes, Crossing, Saved
from core.data.calendar import label
from core.portfolio.limits import LEVELS, Limits, level_changes
from core.work import Progress, unwatched

Watched = dict[tuple[int, str], tuple[str, str]]
_NEVER_SEEN = "", "ok"


def check(
    portfolios: Sequence[Saved], progress: Progress = unwatched
) -> tuple[list[Status], list[Crossing]]:
    """Each portfolio's full status, and the crossings that nobody had found before."""
    found = [with_forecasts(status, progress) for status in statuses(portfolios)]
    return found, record(found)


def record(found: Sequence[Status]) -> list[Crossing]:
    """Log each change of level once, whoever looks first. Writes only if something is new."""
    workspace = services().workspace
    with workspace.reading() as contents:
        watched = contents.monitoring.watched()
    behind = [(status, measure) for status in found for measure in _behind(status, watched)]
    if not behind or workspace.is_read_only:
        return []
    # Before the transaction, which would otherwise hold up everyone else.
    paths = [None if name == "data" else status.path(name) for status, name in behind]
    crossings = []
    with workspace.changing() as changes:
        watched, limits = changes.monitoring.watched(), changes.monitoring.limits()
        series, saved = changes.series(), {each.id: each for each in changes.portfolios()}
        for (status, measure), path in zip(behind, paths, strict=True):
            id = status.saved.id
            is_current = (saved.get(id), limits.get(id, Limits())) == (status.saved, status.limits)
            if is_current and all(series.get(info.name) == info for info in status.inputs):
                state = watched.get((id, measure), _NEVER_SEEN)
                crossings += _log(changes, status, measure, path, *state)
    return crossings


def _behind(status: Status, watched: Watched) -> list[str]:
    wanted = {name: (label(each.as_of), each.level) for name, each in status.gauges.items()}
    if not status.is_pending and not status.saved.demo:  # the demo is known to be old
        wanted["data"] = "", status.data
    id = status.saved.id
    return [name for name, now in wanted.items() if watched.get((id, name), _NEVER_SEEN) != now]


def _log(
    changes: Changes, status: Status, measure: str, path: pd.Series | None, seen: str, level: str
) -> list[Crossing]:
    id, crossings = status.saved.id, []
    if path is None:
        as_of = label(status.today.as_of) if status.today else ""
        if status.data != level:
            detail = status.error or status.stale
            crossings.append(
                Crossing(id, status.name, measure, status.data, level, as_of, detail=detail)
            )
        changes.monitoring.put_watched(id, measure, "", status.data)
    else:
        limit = status.limits.levels[measure]
        for day, value, new in level_changes(
            path, limit, level, pd.Timestamp(seen) if seen else None
        ):
            is_breach = max(new, level, key=LEVELS.index) == "breach" and new != "ok"
            edge = limit.breach if is_breach else limit.warning or limit.breach
            crossings.append(
                Crossing(id, status.name, measure, new, level, label(day), value, edge)
            )
            level = new
        changes.monitoring.put_watched(id, measure, label(path.index[-1]), level)
    return [changes.monitoring.add(each) for each in crossings]
