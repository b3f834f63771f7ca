"""Keep the log up to date: every change of a portfolio's status, once, with its cause."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from app.monitoring.status import Status, statuses, with_forecasts
from app.runtime import words
from app.runtime.cache import fingerprint
from app.services import services
from app.workspace import Changes, Crossing, Saved, SeriesInfo
from app.workspace.monitoring import Watch
from core.data.calendar import label
from core.portfolio.crossings import CLEARLY_UNDER, Change, Judgement, baseline, rejudge
from core.portfolio.limits import LEVELS, Limits
from core.portfolio.measures import MEASURES
from core.work import Progress, unwatched

DATA = "data"  # in place of a measure, for entries about the prices themselves


def check(
    portfolios: Sequence[Saved], progress: Progress = unwatched
) -> tuple[list[Status], list[Crossing]]:
    """Each portfolio's full status, and the crossings that nobody had found before."""
    found = [with_forecasts(status, progress) for status in statuses(portfolios)]
    return found, record(found)


@contextmanager
def watching(portfolio: int | None) -> Iterator[None]:
    """Around a change of its holdings or limits, so that neither is blamed for the market or the
    data: what those did before is logged first, and the new past is noted as it stands after."""
    if portfolio is None:
        yield
        return
    workspace = services().workspace
    record([each for each in _status_of(portfolio) if each.limits.levels])
    yield
    (status,) = _status_of(portfolio)
    paths = {name: status.path(name) for name in status.gauges}
    with workspace.changing() as changes:
        for (id, name), watch in changes.monitoring.watched().items():
            if id == portfolio and name in paths:
                start = baseline(paths[name], status.limits.levels[name], watch.judgement)
                changes.monitoring.put_watch(id, name, replace(watch, judgement=start))


def _status_of(portfolio: int) -> list[Status]:
    with services().workspace.reading() as contents:
        saved = contents.portfolio(portfolio)
    return statuses([saved])


def record(found: Sequence[Status]) -> list[Crossing]:
    """Log each change once, whoever looks first. Writes only if something is new."""
    workspace = services().workspace
    with workspace.reading() as contents:
        watched = contents.monitoring.watched()
    behind = [(status, measure) for status in found for measure in _behind(status, watched)]
    if not behind or workspace.is_read_only:
        return []
    # Before the transaction, which would otherwise hold up everyone else.
    paths = [status.path(name) if name in status.gauges else None for status, name in behind]
    entries = []
    with workspace.changing() as changes:
        watched, limits = changes.monitoring.watched(), changes.monitoring.limits()
        series, saved = changes.series(), {each.id: each for each in changes.portfolios()}
        for (status, measure), path in zip(behind, paths, strict=True):
            id = status.saved.id
            is_current = (saved.get(id), limits.get(id, Limits())) == (status.saved, status.limits)
            if is_current and all(series.get(info.name) == info for info in status.inputs):
                entries += _log(changes, status, measure, path, watched.get((id, measure), Watch()))
    return entries


def _judged_on(status: Status) -> str:
    return fingerprint(
        (status.basis, status.hours, status.limits, status.mended, status.is_doubted)
    )


def _behind(status: Status, watched: dict[tuple[int, str], Watch]) -> Iterator[str]:
    basis = _judged_on(status)
    for name in MEASURES:
        watch = watched.get((status.saved.id, name))
        is_removed = watch and name not in status.limits.levels
        if is_removed or (name in status.gauges and (not watch or watch.basis != basis)):
            yield name
    data = watched.get((status.saved.id, DATA), Watch())
    # The demo is known to be old.
    if not (status.is_pending or status.saved.demo) and (
        data.judgement.level != status.data or data.cause
    ):
        yield DATA


def _log(
    changes: Changes, status: Status, measure: str, path: pd.Series | None, watch: Watch
) -> list[Crossing]:
    last, kept = watch.judgement, None
    as_of = label(status.today.as_of) if status.today else ""
    latest = max(status.inputs, key=lambda info: info.updated, default=None)
    who = watch.who if watch.cause or not latest else latest.who
    entry = Crossing(status.saved.id, status.name, measure, "ok", last.level, as_of, who=who)
    entry = replace(entry, cause=watch.cause or "data")
    if measure == DATA:
        entry = replace(entry, level=status.data, detail=status.error or status.stale)
        entries, kept = [entry] * (status.data != last.level), Watch(Judgement("", status.data))
    elif path is None:  # its limit has been removed
        entries = [entry] * (last.incident != "ok")
    else:
        limit = status.limits.levels[measure]
        judgement, found = rejudge(
            path,
            limit,
            last,
            may_ease=not status.is_doubted or watch.cause == "limit",
            may_restate=not MEASURES[measure].is_forecast,
            **({"most_restated": 0} if watch.cause == "holdings" else {}),
        )
        entries = [
            _entry(replace(entry, **_blame(each, watch, judgement, latest)), status, each)
            for each in found
        ]
        kept = Watch(judgement, _judged_on(status))
    changes.monitoring.put_watch(status.saved.id, measure, kept)
    return [changes.monitoring.add(each) for each in entries]


def _blame(
    change: Change, watch: Watch, now: Judgement, latest: SeriesInfo | None
) -> dict[str, Any]:
    """Its cause, and who was behind that."""
    is_at_start = not watch.basis and label(change.date) == now.since
    if watch.cause and (is_at_start or (change.is_restated and watch.cause == "holdings")):
        return {"cause": watch.cause, "who": watch.who}
    if is_at_start or not change.is_restated:
        return {"cause": "market", "who": ""}
    return {"cause": "data", "who": latest.who if latest else ""}


def _entry(entry: Crossing, status: Status, change: Change) -> Crossing:
    gauge, day = status.gauges[entry.measure], label(change.date)
    old, new = LEVELS.index(change.previous), LEVELS.index(change.level)
    edge = gauge.limit.edge(max(new, old) if new else 1)
    doubted_from = min((each.date[:10] for each in status.trust.holding), default="")
    details = [] if change.date == gauge.as_of else [f"That was on {words.day(change.date)}."]
    if not change.is_crossing:
        details.insert(0, f"The {change.previous} has ended." if new < old else "")
    elif not change.is_news and new < old:
        clear = MEASURES[entry.measure].unit.text(CLEARLY_UNDER * gauge.limit.edge(old))
        details.append(f"The {change.previous} stays open until it is under {clear}.")
    return replace(
        entry,
        level=change.level,
        previous=change.previous,
        as_of=day,
        value=change.value,
        threshold=edge,
        detail=" ".join(filter(None, details)),
        is_news=change.is_news,
        is_unconfirmed=new > old
        and (day in status.trust.suspect or (gauge.is_unconfirmed and day >= doubted_from)),
    )
