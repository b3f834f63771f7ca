"""Keep the log up to date: every change of a portfolio's status, once, with its cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from app.monitoring.part_breaches import part_breaches, untold
from app.monitoring.status import Status, statuses
from app.monitoring.wording import action_text, earlier_date_text
from app.runtime import words
from app.runtime.cache import fingerprint
from app.services import services
from app.workspace import Changes, Crossing, SeriesInfo
from app.workspace.monitoring import DATA, Watch
from core.data.calendar import label
from core.portfolio.crossings import CLEARLY_UNDER, Change, Judgement, baseline, rejudge
from core.portfolio.limits import BREACH, Limits
from core.portfolio.measures import scope_of
from core.portfolio.readings import Reading


@contextmanager
def watching(*portfolios: int | None) -> Iterator[None]:
    """Around a change of their holdings or limits, so that neither is blamed for the market or the
    data: what those did before is logged first, and the new past is noted as it stands after."""
    if not (ids := [each for each in portfolios if each is not None]):
        yield
        return
    record([each for each in _statuses_of(ids) if each.limits.levels])
    yield
    paths = {
        (status.saved.id, key): (status.reading(key).values, gauge.limit)
        for status in _statuses_of(ids)
        for key, gauge in status.gauges.items()
    }
    with services().workspace.changing() as changes:
        for name, watch in changes.monitoring.watched().items():
            if name in paths:
                start = baseline(*paths[name], watch.judgement)
                changes.monitoring.put_watch(*name, replace(watch, judgement=start))


def _statuses_of(portfolios: list[int]) -> list[Status]:
    with services().workspace.reading() as contents:
        saved = [contents.portfolio(id) for id in portfolios]
    return statuses(saved)


def record(found: Sequence[Status]) -> list[Crossing]:
    """Log each change once, whoever looks first. Writes only if something is new."""
    workspace = services().workspace
    with workspace.reading() as contents:
        own: dict[int, dict[str, Watch]] = defaultdict(dict)
        for (id, key), watch in contents.monitoring.watched().items():
            own[id][key] = watch
    behind = [(each, key) for each in found for key in _behind(each, own[each.saved.id])]
    if not behind or workspace.is_read_only:
        return []
    # Before the transaction, which would otherwise hold up everyone else.
    paths = [status.reading(name) if name in status.gauges else None for status, name in behind]
    parts = [
        part_breaches(status, name, path, own[status.saved.id].get(name, Watch()).judgement)
        if path
        else {}
        for (status, name), path in zip(behind, paths, strict=True)
    ]
    entries = []
    with workspace.changing() as changes:
        watched, limits = changes.monitoring.watched(), changes.monitoring.limits()
        series, saved = changes.series(), {each.id: each for each in changes.portfolios()}
        for (status, measure), path, breaches in zip(behind, paths, parts, strict=True):
            id = status.saved.id
            is_current = (saved.get(id), limits.get(id, Limits())) == (status.saved, status.limits)
            if is_current and all(series.get(info.name) == info for info in status.inputs):
                watch = watched.get((id, measure), Watch())
                entries += _log(changes, status, measure, path, watch)
                if path and breaches:
                    entries += _log_parts(changes, status, measure, path, watch, breaches)
    return entries


def _judged_on(status: Status) -> str:
    return fingerprint(
        (status.basis, status.hours, status.limits, status.mended, status.is_doubted)
    )


def _behind(status: Status, watches: dict[str, Watch]) -> Iterator[str]:
    basis, own = _judged_on(status), {k: each for k, each in watches.items() if k != DATA}
    for name in dict.fromkeys([*status.limits.levels, *own]):
        watch = own.get(name)
        is_removed = watch and name not in status.limits.levels
        if is_removed or (name in status.gauges and (not watch or watch.basis != basis)):
            yield name
    data = watches.get(DATA, Watch())
    if not status.is_pending and (data.judgement.level != status.data or data.cause):
        yield DATA


def _log(
    changes: Changes, status: Status, measure: str, path: Reading | None, watch: Watch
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
        entries = [replace(entry, previous=last.incident)] * (last.incident != "ok")
    else:
        limit = status.limits.levels[measure]
        judgement, found = rejudge(
            path.values,
            limit,
            last,
            may_ease=not status.is_doubted or watch.cause == "limit",
            may_restate=not scope_of(measure).record.is_forecast,
            opened=path.opened,
            **({"most_restated": 0} if watch.cause == "holdings" else {}),
        )
        entries = [
            _entry(replace(entry, **_blame(each, watch, judgement, latest)), status, each, path)
            for each in found
        ]
        kept = Watch(judgement, _judged_on(status))
    changes.monitoring.put_watch(status.saved.id, measure, kept)
    return [changes.monitoring.add(each) for each in entries]


def _log_parts(
    changes: Changes,
    status: Status,
    measure: str,
    path: Reading,
    watch: Watch,
    breaches: dict[str, Change],
) -> list[Crossing]:
    """Each goes under the key that a limit on that holding or group alone would have."""
    log, entries = changes.monitoring.crossings(status.saved.id), []
    for key, change in untold(breaches, status, measure, path, log).items():
        is_late = label(change.date) <= watch.judgement.seen
        cause = (watch.cause or "data") if is_late else "market"
        bare = Crossing(status.saved.id, status.name, measure, "", "", "", cause=cause)
        entry = _entry(replace(bare, who=watch.who * is_late), status, change, Reading(path.values))
        entries.append(changes.monitoring.add(replace(entry, measure=key)))
    return entries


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


def _entry(entry: Crossing, status: Status, change: Change, path: Reading) -> Crossing:
    gauge, day = status.gauges[entry.measure], label(change.date)
    old, new, limit = change.before, change.after, gauge.limit
    doubted_from = min((each.date[:10] for each in status.trust.holding), default="")
    details = [] if change.date == gauge.as_of else [earlier_date_text(day)]
    if not change.is_crossing:
        details.insert(0, f"The {change.previous} has ended." if new < old else "")
    elif not change.is_news and new < min(old, BREACH):
        clear = gauge.scope.unit.text(CLEARLY_UNDER * limit.edge(min(old, BREACH)))
        details.append(f"The {change.previous} stays open until it is under {clear}.")
    if new > old:
        whose = "" if path.whose is None or gauge.scope.of else path.whose.get(change.date, "")
        details += [f"The worst is {whose}." * bool(whose), action_text(limit, change.level)]
    elif entry.cause == "market":
        entry = replace(entry, cause=path.causes.get(change.date, "market"))
    return replace(
        entry,
        level=change.level,
        previous=change.previous,
        as_of=day,
        value=change.value,
        threshold=limit.edge(new if new > old else new + 1),
        detail=words.joined(*details),
        is_news=change.is_news,
        is_unconfirmed=new > old
        and (day in status.trust.suspect or (gauge.is_unconfirmed and day >= doubted_from)),
    )
