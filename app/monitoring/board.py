"""Every portfolio's last status, kept so that a thousand open at once.

A kept status is shown only while its stamp is that of today: of all that it was made from, the
clock's part in it, and how far the log has judged it. So it is what a fresh look would give.
"""

import hashlib
import threading
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from app.monitoring.status import Status, unjudged
from app.monitoring.summaries import Summary
from app.monitoring.trust import timely_facts
from app.services import services
from app.workspace import Contents, Saved, SeriesInfo, clock
from core.errors import InputError

_KEPT = "statuses"
_WRITING = threading.Lock()


@dataclass(frozen=True)
class Entry:
    bare: Status  # as `unjudged` gives it
    stamp: str
    summary: Summary | None  # if one is kept, and still true
    urgency: tuple[float, ...]  # as it last was, true or not


def board(portfolios: Sequence[Saved] | None = None) -> list[Entry]:
    """Of those portfolios, or of all."""
    with services().workspace.reading() as contents:
        bare = unjudged(contents, contents.portfolios() if portfolios is None else portfolios)
        logs = _logs(contents)
    now, kept, entries = clock.moment(), services().cache.hint(_KEPT) or {}, []
    series = {info.name: info for each in bare for info in each.inputs}
    stamps = {name: _series_stamp(info, now) for name, info in series.items()}
    for each in bare:
        id, is_uneven = each.saved.id, len({info.last[:10] for info in each.inputs}) > 1
        day = now.date() if each.limits.stale_days or is_uneven else None
        made_of = each.saved, each.limits, each.hours, each.may_be_behind, day
        stamp = _digest(made_of, [stamps[info.name] for info in each.inputs])
        was, log, summary = kept.get(id, ("", "", None))
        is_true = (was, log) == (stamp, logs.get(id, ""))
        entries.append(
            Entry(each, stamp, summary if is_true else None, summary.urgency if summary else ())
        )
    return entries


def keep(made: Mapping[int, tuple[str, Summary]]) -> None:
    """By portfolio: the stamp from before its status was made, and that, once the log has it."""
    if services().workspace.is_read_only:  # so the log has not, and the next look must see to it
        return
    with services().workspace.reading() as contents:
        logs, ids = _logs(contents), {each.id for each in contents.portfolios()}
    new = {id: (stamp, logs.get(id, ""), summary) for id, (stamp, summary) in made.items()}
    with _WRITING:
        kept = (services().cache.hint(_KEPT) or {}) | new
        services().cache.keep_hint(_KEPT, {id: each for id, each in kept.items() if id in ids})


def _logs(contents: Contents) -> dict[int, str]:
    own = defaultdict(list)
    for (id, key), watch in sorted(contents.monitoring.watched().items()):
        own[id].append((key, watch.basis, watch.cause, watch.judgement.level))
    return {id: _digest(watches) for id, watches in own.items()}


def _series_stamp(info: SeriesInfo, now: datetime) -> str:
    try:
        return _digest(info, timely_facts(info, now))
    except InputError:  # which its portfolios' statuses will report
        return _digest(info, now)


def _digest(*plain: object) -> str:
    """Of records that hold only text and numbers, so that their `repr` is all of them."""
    return hashlib.sha256(repr(plain).encode()).hexdigest()
