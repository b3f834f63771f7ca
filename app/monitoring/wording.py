"""A status and a crossing in words: the same on the pages, in the report and in an alert."""

from app.monitoring.status import Gauge, Status
from app.runtime import words
from app.workspace import Crossing
from app.workspace.monitoring import DATA
from core.portfolio.limits import LEVELS, Limit, Limits, level_name
from core.portfolio.measures import scope_of
from core.portfolio.since import is_rolling

STATE_NAMES = {
    "unset": "No limits",
    "ok": "Within limits",
    "pending": "Checking…",
    "warning": "Warning",
    "stale": "Stale",
    "error": "Bad data",
    "breach": "Breach",
}
CAUSES = {
    "market": "The market",
    "data": "Data",
    "holdings": "Holdings",
    "limit": "Limit",
    "reset": "Reset",
    "period": "The calendar",
    "": "",
}
_CHANGED = {"holdings": "holdings were", "limit": "limit was"}


def state_name(status: Status) -> str:
    """Old or doubtful prices never hide a level, nor a level them."""
    if status.data == "ok":
        return STATE_NAMES[status.state]
    data = "Unconfirmed" if status.is_unconfirmed else STATE_NAMES[status.data]
    return data if status.level == "ok" else f"{STATE_NAMES[status.level]}, {data.lower()}"


def amount(key: str, value: float) -> str:
    return scope_of(key).unit.text(value)


def gauge_title(gauge: Gauge) -> str:
    return gauge.scope.title + f" ({gauge.whose})" * bool(gauge.whose and not gauge.scope.of)


def against_limit(gauge: Gauge) -> str:
    value, breach = (amount(gauge.key, each) for each in (gauge.value, gauge.limit.breach))
    title = gauge_title(gauge).removesuffix(f" in {gauge.scope.currency}")
    return f"{title} {value}: {words.share(gauge.used)} of its limit of {breach}"


def action_text(limit: Limit, level: str) -> str:
    return f"To do: {action.rstrip('.')}." if (action := limit.action(level)) else ""


def actions(status: Status) -> str:
    due = (action_text(each, status.level_of(key)) for key, each in status.limits.levels.items())
    return " ".join(dict.fromkeys(filter(None, due)))


def limit_text(key: str, limit: Limit) -> str:
    parts = [
        f"breach at {amount(key, limit.breach)}" + f" ({limit.at_breach})" * bool(limit.at_breach)
    ]
    if limit.step:
        parts.append(f"again every {amount(key, limit.step)}")
    if limit.warning:
        action = f" ({limit.at_warning})" * bool(limit.at_warning)
        parts.append(f"warning at {amount(key, limit.warning)}{action}")
    if limit.resets:
        parts.append(f"reset on {words.day(limit.resets[-1])}")
    return ", ".join(parts)


def limits_text(limits: Limits) -> list[str]:
    lines = []
    for key, limit in limits.levels.items():
        scope = scope_of(key)
        name = key if key == scope.measure else f"{scope.measure} ({scope.title})"
        model = f" ({limits.model}, tail {limits.tail:g})" * scope.record.needs_model
        lines.append(f"{name}: {limit_text(key, limit)}{model}")
    stale = f"Prices are stale after {words.count(limits.stale_days or 0, 'day')}."
    return lines + [stale] * bool(limits.stale_days)


def explanation(status: Status) -> str:
    gauges = [f"{against_limit(each)}." for each in status.gauges.values()]
    after = standing_levels(status), actions(status), status.trust.caution
    return words.joined(status.error, status.stale, *gauges, *after)


def standing_levels(status: Status) -> str:
    """Levels that today's figures would ease, if they could be trusted."""
    kept = (
        f"The {status.level_of(name)} of {scope_of(name).title} stands while data is in doubt."
        for name in status.limits.levels
        if status.level_of(name) != (status.gauges[name].level if name in status.gauges else "ok")
    )
    return " ".join(kept)


def since_yesterday(status: Status) -> str:
    """What changed from the previous date with a price: levels first, then the share used."""
    if (today := status.today) is None or status.is_doubted:
        return ""
    changes = []
    for gauge in (each for each in status.gauges.values() if each.previous is not None):
        old, new = (gauge.limit.rank(each or 0) for each in (gauge.previous, gauge.value))
        if new < old and gauge.cause:
            changes.append(f"{gauge.scope.title}: {_renewal(gauge.key, gauge.cause)}.")
        elif new != old:
            moved = _moved(level_name(old), gauge.level, new < old)
            changes.append(f"{gauge_title(gauge)} {moved}.")
    if today.drawdown == 0 and today.change:
        changes.append("Back at its peak.")
    elif today.drawdown and today.max_drawdown_on == today.as_of:
        changes.append("Its deepest drawdown yet.")
    if not changes and (tightest := status.tightest) and tightest.previous is not None:
        shares = [words.share(tightest.limit.used(v)) for v in (tightest.previous, tightest.value)]
        moved = "still " + shares[1] if shares[0] == shares[1] else "from " + " to ".join(shares)
        changes.append(f"{tightest.scope.title}: {moved} of its limit.")
    return " ".join(changes)


def earlier_date_text(day: str) -> str:
    """For the detail of a crossing that was found after later prices had come."""
    return f"That was on {words.day(day)}."


def crossing_text(crossing: Crossing, *, stands_alone: bool = False) -> str:
    """A list has each entry's date beside it. An alert `stands_alone`, and says an earlier one."""
    by = f" by {crossing.who}" if crossing.who else ""
    change = f"The {_CHANGED.get(crossing.cause)} changed{by}." * (crossing.cause in _CHANGED)
    if crossing.measure == DATA:
        is_fine = crossing.level == "ok"
        state = "Its prices are in order again" if is_fine else STATE_NAMES[crossing.level]
        return words.joined(f"{state}.", crossing.detail, change)
    title = scope_of(crossing.measure).title
    if crossing.cause == "reset":
        return f"{title}: {crossing.detail}" + f" Entered{by}." * bool(by)
    if crossing.threshold is None:
        return f"The limit on {title} was removed{by}, with its {crossing.previous} still open."
    value, level = (amount(crossing.measure, v or 0) for v in (crossing.value, crossing.threshold))
    is_step = crossing.level == crossing.previous
    is_easing = LEVELS.index(crossing.level) < LEVELS.index(crossing.previous)
    is_under = Limit(crossing.threshold).level(crossing.value or 0) == "ok"
    moved = _moved(crossing.previous, crossing.level, is_under if is_step else is_easing)
    if crossing.cause == "period" and is_easing:
        why = _renewal(crossing.measure, "period").capitalize()
        sentences = [f"{why}, which ends the {crossing.previous} of {title}:"]
    elif change and is_easing:  # which must never read as a recovery
        sentences = [change, f"That alone ends the {crossing.previous} of {title}:"]
    elif crossing.cause == "data" and is_easing:
        sentences = [
            f"The prices were corrected{by}, which withdraws a {crossing.previous} of {title}:"
        ]
    else:
        late = "On late or corrected prices," if crossing.cause == "data" else change
        sentences = [late, f"{title} {moved}{', unconfirmed' * crossing.is_unconfirmed}:"]
    details = [crossing.detail]
    if not stands_alone:
        details = crossing.detail.split(earlier_date_text(crossing.as_of))
    return words.joined(*sentences, f"{value} against {level}.", *map(str.strip, details))


def _moved(before: str, after: str, is_easing: bool) -> str:
    if before == after:
        return (
            "is back under a step, and still in breach" if is_easing else "reached a further step"
        )
    if not is_easing:
        return "breached its limit" if after == "breach" else "reached its warning level"
    return "is back within its limits" if after == "ok" else "eased to a warning"


def _renewal(key: str, cause: str) -> str:
    if cause == "holdings":
        return "the worst was sold"
    since = scope_of(key).since
    return "the peak has left the window" if is_rolling(since) else f"a new {since} has begun"
