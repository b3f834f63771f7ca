"""Send each piece of news, once, to addresses that only the server's owner can set."""

from collections.abc import Sequence
from typing import Any

from app import settings
from app.monitoring.channels import Destination, destinations
from app.monitoring.status import Status, worst_first
from app.monitoring.wording import crossing_text, explanation, state_name
from app.runtime import words
from app.services import services
from app.workspace import Crossing, clock
from app.workspace.monitoring import DATA
from core.errors import InputError
from core.portfolio.measures import scope_of

_MOST_PARTS = 5  # holdings or groups of one portfolio that get a message each
_DIGEST_SENT = "digest sent"


def configured(addresses: Sequence[str] | None = None) -> list[Destination]:
    """Those given, or else those in `DRAWDOWN_WEBHOOK`, split by spaces."""
    return destinations(addresses or settings.variable("WEBHOOK").split())


def fields_of(crossing: Crossing) -> dict[str, Any]:
    names = "id", "measure", "level", "previous", "as_of", "value", "threshold", "cause"
    fields = {name: getattr(crossing, name) for name in names}
    fields |= {} if crossing.measure == DATA else scope_fields(crossing.measure)
    return {"portfolio": crossing.name, **fields, "unconfirmed": bool(crossing.is_unconfirmed)}


def scope_fields(key: str) -> dict[str, Any]:
    scope = scope_of(key)
    since = None if scope.record.is_forecast else scope.since
    others = {"of": scope.of or None, "currency": scope.currency or None}
    return {"measure": scope.measure, "since": since, **others}


def text_of(crossing: Crossing) -> str:
    return f"{crossing.name}: {crossing_text(crossing, stands_alone=True)}"


def post_new(receivers: Sequence[Destination]) -> str:
    """Oldest first. One that fails holds up no other, and waits for next time. Returns why."""
    workspace, failures = services().workspace, []
    with workspace.reading() as contents:
        waiting = contents.monitoring.undelivered() if receivers else []
    for batch in _batches(waiting):
        with workspace.changing() as changes:
            claimed = list(filter(None, map(changes.monitoring.claim, batch)))
        if not claimed:
            continue
        sent_to = set.intersection(*(set(filter(None, e.sent_to.split(","))) for e in claimed))
        lines = [text_of(each) for each in claimed[:_MOST_PARTS]]
        if more := len(claimed) - len(lines):
            lines.append(f"And {more:,} more: see the log.")
        reasons = _send(receivers, "\n".join(lines), fields_of(claimed[0]), sent_to)
        with workspace.changing() as changes:
            for each in claimed:
                changes.monitoring.release(each, sent_to, "; ".join(reasons))
        failures += reasons[:1]
    if not failures:
        return ""
    count, reasons = words.count(len(failures), "alert"), list(dict.fromkeys(failures))
    return f"{count} could not be delivered ({'; '.join(reasons)}). The next check tries again."


def _batches(waiting: list[Crossing]) -> list[list[Crossing]]:
    """Each alone, except that a crash takes many of a portfolio's holdings past a limit at once,
    and hundreds of messages would bury the rest."""
    parts: dict[int, list[Crossing]] = {}
    for each in waiting:
        if each.measure != DATA and scope_of(each.measure).of and each.level == "breach":
            parts.setdefault(each.portfolio, []).append(each)
    many = [batch for batch in parts.values() if len(batch) > _MOST_PARTS]
    batched = {each.id for batch in many for each in batch}
    return [[each] for each in waiting if each.id not in batched] + many


def post_digest(receivers: Sequence[Destination], found: Sequence[Status]) -> str:
    """Once a day, whatever the news, so that silence means trouble. Returns why it failed."""
    workspace, today = services().workspace, clock.moment().date().isoformat()
    with workspace.reading() as contents:
        day, keys = contents.setting(_DIGEST_SENT) or ("", [])
    sent_to = set(keys if day == today else [])
    found, fine = worst_first(found), sum(each.state == "ok" for each in found)
    lines = [f"Drawdown Monitor, {words.day(today)}: {fine} of {len(found)} within limits."]
    lines += [f"{s.name}: {state_name(s)}. {explanation(s)}".strip() for s in found]
    fields = {"digest": today, "status": found[0].state if found else "unset"}
    reasons = _send(receivers, "\n".join(lines), fields, sent_to)
    with workspace.changing() as changes:
        changes.put_setting(_DIGEST_SENT, (today, sorted(sent_to)))
    return f"The digest could not be delivered ({'; '.join(reasons)})." if reasons else ""


def post_test(receivers: Sequence[Destination]) -> str:
    """Returns where it went."""
    if not receivers:
        raise InputError("No address is set for alerts: set DRAWDOWN_WEBHOOK.")
    text = "This is a test from Drawdown Monitor. Alerts will arrive here."
    if reasons := _send(receivers, text, {"test": True}, set()):
        raise InputError(f"The test could not be delivered ({'; '.join(reasons)}).")
    return f"A test was sent to {words.listed([each.title for each in receivers])}."


def _send(
    receivers: Sequence[Destination], text: str, fields: dict[str, Any], sent_to: set[str]
) -> list[str]:
    """To those not yet in `sent_to`, which gains each that takes it. Returns why others did not."""
    reasons = []
    for receiver in (each for each in receivers if each.key not in sent_to):
        if reason := receiver.send(text, fields):
            reasons.append(f"{receiver.title}: {reason}")
        else:
            sent_to.add(receiver.key)
    return reasons
