"""A status and a crossing in words: the same on the pages, in the report and in an alert."""

from app.monitoring.status import Gauge, Status
from app.runtime import words
from app.workspace import Crossing
from core.portfolio.limits import LEVELS, Limits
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
CAUSES = {"market": "The market", "data": "Data", "holdings": "Holdings", "limit": "Limit", "": ""}
_CHANGED = {"holdings": "holdings were", "limit": "limit was"}


def state_name(status: Status) -> str:
    """Old or doubtful prices never hide a level, nor a level them."""
    if status.data == "ok":
        return STATE_NAMES[status.state]
    data = "Old demo" if status.saved.demo and not status.error else STATE_NAMES[status.data]
    data = "Unconfirmed" if status.is_unconfirmed else data
    return data if status.level == "ok" else f"{STATE_NAMES[status.level]}, {data.lower()}"


def amount(measure: str, value: float) -> str:
    return MEASURES[measure].unit.text(value)


def against_limit(gauge: Gauge) -> str:
    value, breach = (amount(gauge.measure, each) for each in (gauge.value, gauge.limit.breach))
    title = MEASURES[gauge.measure].title
    return f"{title} {value}: {words.share(gauge.used)} of its limit of {breach}"


def limits_text(limits: Limits) -> list[str]:
    lines = []
    for name, limit in limits.levels.items():
        warning = f", warning at {amount(name, limit.warning)}" if limit.warning else ""
        model = f" ({limits.model}, tail {limits.tail:g})" if MEASURES[name].is_forecast else ""
        lines.append(f"{name}: breach at {amount(name, limit.breach)}{warning}{model}")
    stale = f"Prices are stale after {words.count(limits.stale_days or 0, 'day')}."
    return lines + [stale] * bool(limits.stale_days)


def explanation(status: Status) -> str:
    gauges = [f"{against_limit(each)}." for each in status.gauges.values()]
    return " ".join(
        filter(
            None,
            [status.error, status.stale, *gauges, standing_levels(status), status.trust.caution],
        )
    )


def standing_levels(status: Status) -> str:
    """Levels that today's figures would ease, if they could be trusted."""
    kept = (
        f"The {status.level_of(name)} of {MEASURES[name].title} stands while data is in doubt."
        for name in status.limits.levels
        if status.level_of(name) != (status.gauges[name].level if name in status.gauges else "ok")
    )
    return " ".join(kept)


def since_yesterday(status: Status) -> str:
    """What changed from the previous date with a price: levels first, then the share used."""
    if (today := status.today) is None or status.is_doubted:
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
    by = f" by {crossing.who}" if crossing.who else ""
    change = f"The {_CHANGED.get(crossing.cause)} changed{by}." * (crossing.cause in _CHANGED)
    if crossing.measure == "data":
        state = "Its prices are in order again" if crossing.level == "ok" else None
        return " ".join(
            filter(None, [f"{state or STATE_NAMES[crossing.level]}.", crossing.detail, change])
        )
    title = MEASURES[crossing.measure].title
    if crossing.threshold is None:
        return f"The limit on {title} was removed{by}, with its {crossing.previous} still open."
    value, level = (amount(crossing.measure, v or 0) for v in (crossing.value, crossing.threshold))
    moved = _moved(crossing.previous, crossing.level)
    is_easing = LEVELS.index(crossing.level) < LEVELS.index(crossing.previous)
    if change and is_easing:  # which must never read as a recovery
        sentences = [change, f"That alone ends the {crossing.previous} of {title}:"]
    elif crossing.cause == "data" and is_easing:
        sentences = [
            f"The prices were corrected{by}, which withdraws a {crossing.previous} of {title}:"
        ]
    else:
        late = "On late or corrected prices," if crossing.cause == "data" else change
        sentences = [late, f"{title} {moved}{', unconfirmed' * crossing.is_unconfirmed}:"]
    return " ".join(filter(None, [*sentences, f"{value} against {level}.", crossing.detail]))


def _moved(before: str, after: str) -> str:
    if LEVELS.index(after) > LEVELS.index(before):
        return "breached its limit" if after == "breach" else "reached its warning level"
    return "is back within its limits" if after == "ok" else "eased to a warning"
