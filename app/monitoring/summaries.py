"""A status in the few words and figures that a list of portfolios shows, and that are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.analysis.standings import Glance
from app.monitoring.status import STATES, Status
from app.monitoring.wording import (
    STATE_NAMES,
    actions,
    against_limit,
    amount,
    gauge_title,
    limit_text,
    since_yesterday,
    state_name,
)
from app.runtime import words
from core.data.calendar import label
from core.portfolio.limits import LEVELS
from core.portfolio.measures import scope_of


@dataclass(frozen=True)
class Line:
    """One limit."""

    key: str
    title: str
    levels: str
    state: str  # one of `STATES`
    state_name: str
    used: float | None = None  # the share of its breach level
    notch: float | None = None  # the same, of its warning
    figures: str = ""  # "8.4 of 10%"
    sentence: str = ""
    as_of: str | None = None


@dataclass(frozen=True)
class Summary:
    state: str
    state_name: str
    level: str
    data: str
    urgency: tuple[float, ...]  # the larger, the higher in a list
    lines: list[Line]  # the nearest to a breach first
    glance: Glance | None
    doubt: str
    remedy: str  # as in `InputError`
    news: str
    needs_review: bool
    chance: tuple[float, str, str] | None  # as a figure, in words, and of which limit
    sizing: str
    is_pending: bool  # a forecast that may change its state is still to come
    is_complete: bool  # with its chance of a breach too


def lines_of(status: Status) -> list[Line]:
    """Within limits is said of none while its portfolio's prices are in doubt."""
    lines = []
    for key, limit in status.limits.levels.items():
        level, gauge = status.level_of(key), status.gauges.get(key)
        doubt = "error" if status.trust.error or (status.fault and not gauge) else ""
        doubt = doubt or ("pending" if not gauge else "stale" * bool(status.stale))
        state = level if level != "ok" else doubt or level
        named = key, gauge_title(gauge) if gauge else scope_of(key).title, limit_text(key, limit)
        if gauge is None:
            lines.append(Line(*named, state, STATE_NAMES[state]))
            continue
        value, breach = (amount(key, each) for each in (gauge.value, limit.breach))
        figures = f"{value.split()[0].removesuffix('%')} of {breach}"
        shares = gauge.used, limit.warning and limit.used(limit.warning)
        said = figures, f"{against_limit(gauge)}.", label(gauge.as_of)
        lines.append(Line(*named, state, STATE_NAMES[state], *shares, *said))
    return sorted(lines, key=lambda e: (-LEVELS.index(status.level_of(e.key)), -(e.used or 0)))


def summary_of(status: Status, is_complete: bool) -> Summary:
    doubt, chance = status.error or status.stale, status.chance
    return Summary(
        status.state,
        state_name(status),
        status.level,
        status.data,
        _urgency(status),
        lines_of(status),
        status.glance,
        doubt,
        status.remedy,
        words.joined(doubt or since_yesterday(status), actions(status)),
        bool(status.trust.holding) or any(info.failure for info in status.inputs),
        (chance.chance, chance.text, chance.of) if chance else None,
        status.sizing,
        status.is_pending,
        is_complete or not status.limits.levels or status.today is None,
    )


def tally(found: Sequence[Summary | None], others: Mapping[str, int] | None = None) -> str:
    """How many need attention, and why, followed by `others`: "2 in breach and 1 with bad data".
    None stands for a portfolio that is not judged yet. Blank if every count is zero."""
    known = [each for each in found if each]
    counts = {
        "in breach": sum(each.level == "breach" for each in known),
        "at a warning": sum(each.level == "warning" for each in known),
        "with stale prices": sum(each.data == "stale" for each in known),
        "with bad data": sum(each.data == "error" for each in known),
        "still being checked": sum(each is None or each.is_pending for each in found),
        **(others or {}),
    }
    return words.listed([f"{count:,} {what}" for what, count in counts.items() if count])


def _urgency(status: Status) -> tuple[float, ...]:
    """The same before and after its forecasts, unless one of them has changed level."""
    levels = [
        status.level_of(key) if key in status.gauges else status.logged.get(key, "ok")
        for key in status.limits.levels
    ]
    states = ["unset", *levels, *[status.data] * (status.data != "ok")]
    quick = [each.used for each in status.gauges.values() if not each.scope.record.is_forecast]
    depth = status.today.drawdown if status.today else 0.0
    return max(map(STATES.index, states)), max(quick, default=0.0), depth
