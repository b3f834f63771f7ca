"""A status and a crossing in words: the same on the pages, in the report and in an alert."""

from app.monitoring.status import Gauge, Status
from app.runtime import words
from app.workspace import Crossing
from core.portfolio.limits import LEVELS
from core.portfolio.measures import MEASURES

STATE_NAMES = {
    "unset": "No limits",
    "ok": "Within limits",
    "pending": "Checking…",
    "warning": "Warning",
    "stale": "Stale",
    "error": "Bad data",
    "breach": "Breach",
}


def state_name(status: Status) -> str:
    """Old or doubtful prices never hide a level, nor a level them."""
    if status.data == "ok":
        return STATE_NAMES[status.state]
    data = "Old demo" if status.saved.demo and not status.error else STATE_NAMES[status.data]
    return data if status.level == "ok" else f"{STATE_NAMES[status.level]}, {data.lower()}"


def amount(measure: str, value: float) -> str:
    return MEASURES[measure].unit.text(value)


def against_limit(gauge: Gauge) -> str:
    value, breach = (amount(gauge.measure, each) for each in (gauge.value, gauge.limit.breach))
    title = MEASURES[gauge.measure].title
    return f"{title} {value}: {words.share(gauge.used)} of its limit of {breach}"


def explanation(status: Status) -> str:
    gauges = [f"{against_limit(each)}." for each in status.gauges.values()]
    return " ".join(filter(None, [status.error, status.stale, *gauges]))


def since_yesterday(status: Status) -> str:
    """What changed from the previous date with a price: levels first, then the share used."""
    if (today := status.today) is None:
        return ""
    changes = []
    for gauge in status.gauges.values():
        if (before := gauge.limit.level(gauge.previous)) != gauge.level:
            changes.append(f"{MEASURES[gauge.measure].title} {_moved(before, gauge.level)}.")
    if today.drawdown == 0 and today.change:
        changes.append("Back at its peak.")
    elif today.drawdown and today.max_drawdown_on == today.as_of:
        changes.append("Its deepest drawdown yet.")
    if not changes and (tightest := status.tightest):
        shares = [words.share(tightest.limit.used(v)) for v in (tightest.previous, tightest.value)]
        moved = "still " + shares[1] if shares[0] == shares[1] else " to ".join(shares)
        changes.append(f"{MEASURES[tightest.measure].title}: {moved} of its limit.")
    return " ".join(changes)


def crossing_text(crossing: Crossing) -> str:
    if crossing.measure == "data":
        state = "Its prices are in order again" if crossing.level == "ok" else None
        return f"{state or STATE_NAMES[crossing.level]}. {crossing.detail}".strip()
    value, level = (amount(crossing.measure, v or 0) for v in (crossing.value, crossing.threshold))
    moved = _moved(crossing.previous, crossing.level)
    return f"{MEASURES[crossing.measure].title} {moved}: {value} against {level}."


def _moved(before: str, after: str) -> str:
    if LEVELS.index(after) > LEVELS.index(before):
        return "breached its limit" if after == "breach" else "reached its warning level"
    return "is back within its limits" if after == "ok" else "eased to a warning"
