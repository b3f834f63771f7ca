"""What `drawdown check` prints, and its exit status."""

import html
import json
from typing import Any

from app.monitoring.alerts import fields_of, scope_fields, text_of
from app.monitoring.status import Status, worst_first
from app.monitoring.wording import crossing_text, explanation, since_yesterday, state_name
from app.runtime import words
from app.workspace import Crossing
from core.data.calendar import label


def exit_status(found: list[Status]) -> int:
    """Doubt about the data comes first, since then no answer is complete."""
    if any(each.data != "ok" for each in found):
        return 2
    return int(any(each.level == "breach" for each in found))


def as_text(found: list[Status], crossings: list[Crossing]) -> str:
    lines = []
    for each in worst_first(found):
        lines.append(f"{state_name(each).upper()}  {each.name}")
        if today := each.today:
            place = f"Down {words.percent(today.drawdown)}" if today.drawdown else "At its peak"
            lines.append(
                f"  {place} on {words.day(today.as_of)}, "
                f"{words.points(-today.change)} since {words.day(today.previous)}. "
                f"{since_yesterday(each)}".rstrip()
            )
        lines += [f"  {explanation(each)}"] * bool(explanation(each))
    lines += [f"New: {each.name}, {each.as_of}. {crossing_text(each)}" for each in crossings]
    return "\n".join(lines)


def as_json(found: list[Status], crossings: list[Crossing]) -> str:
    answer = {
        "status": worst_first(found)[0].state,
        "portfolios": [_portfolio(each) for each in found],
        "crossings": [
            {"text": html.escape(text_of(each), quote=False), **fields_of(each)}
            for each in crossings
        ],
    }
    return json.dumps(answer, indent=2, allow_nan=False)


def _portfolio(status: Status) -> dict[str, Any]:
    today = status.today
    return {
        "name": status.name,
        "status": status.state,
        "data": status.data,
        "message": explanation(status),
        "as_of": today and label(today.as_of),
        "drawdown": today and today.drawdown,
        "change": today and today.change,
        "days_under_water": today and today.days_under_water,
        "limits": [
            {
                **scope_fields(each.key),
                "value": each.value,
                "warning": each.limit.warning,
                "breach": each.limit.breach,
                "step": each.limit.step,
                "as_of": label(each.as_of),
                "used": each.used,
                "level": status.level_of(each.key),
                "unconfirmed": each.is_unconfirmed,
            }
            for each in status.gauges.values()
        ],
    }
