"""A status and a crossing in words: the same on the pages, in the report and in an alert."""

from app import words
from app.routine.status import Gauge, Status
from app.workspace import Crossing
from core.portfolio.limits import LEVELS, MEASURES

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
    """To two decimals, so that 9.96% does not read as the limit of 10%."""
    if measure == "days":
        return words.count(round(value), "day")
    return f"{100 * value:.2f}".rstrip("0").rstrip(".") + "%"


def against_limit(gauge: Gauge) -> str:
    value, breach = (amount(gauge.measure, each) for each in (gauge.value, gauge.limit.breach))
    return f"{MEASURES[gauge.measure]} {value}: {words.share(gauge.used)} of its limit of {breach}"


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
            changes.append(f"{MEASURES[gauge.measure]} {_moved(before, gauge.level)}.")
    if today.drawdown == 0 and today.change:
        changes.append("Back at its peak.")
    elif today.drawdown and today.max_drawdown_on == today.as_of:
        changes.append("Its deepest drawdown yet.")
    if not changes and (tightest := status.tightest):
        shares = [words.share(tightest.limit.used(v)) for v in (tightest.previous, tightest.value)]
        moved = "still " + shares[1] if shares[0] == shares[1] else " to ".join(shares)
        changes.append(f"{MEASURES[tightest.measure]}: {moved} of its limit.")
    return " ".join(changes)


def crossing_text(crossing: Crossing) -> str:
    if crossing.measure == "data":
        state = "Its prices are in order again" if crossing.level == "ok" else None
        return f"{state or STATE_NAMES[crossing.level]}. {crossing.detail}".strip()
    value, level = (amount(crossing.measure, v or 0) for v in (crossing.value, crossing.threshold))
    moved = _moved(crossing.previous, crossing.level)
    return f"{MEASURES[crossing.measure]} {moved}: {value} against {level}."


def _moved(before: str, after: str) -> str:
    if LEVELS.index(after) > LEVELS.index(before):
        return "breached its limit" if after == "breach" else "reached its warning level"
    return "is back within its limits" if after == "ok" else "eased to a warning"
