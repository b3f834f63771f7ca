"""The lines under a page's finding: reasons to doubt the data."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from app.analysis.limits import find_limits
from app.monitoring.status import statuses
from app.runtime import words
from app.web.components.blocks import caution
from app.web.view import View

_WARNINGS_SHOWN = 2


def trust_caution(view: View) -> Any:
    """For a page that sets figures against a limit. Old prices matter only without a To date."""
    (status,) = statuses([find_limits(view.portfolio)[0]])
    lines = []
    if status.error:
        lines.append(f"Its status is in doubt, and so are the figures below. {status.error}")
    if status.stale and not view.text("to"):
        lines.append(f"Its status is stale, so the figures below are out of date. {status.stale}")
    return caution(*lines) if lines else None


def stand_in_caution(fallback: str) -> Any:
    """`fallback` says why an outlook's own model could not be used, if it could not."""
    simpler = "A simpler model stands in: a random walk of constant volatility."
    return caution(f"{fallback} {simpler}") if fallback else None


def data_warnings(warnings: Sequence[str]) -> Any:
    if len(warnings) <= _WARNINGS_SHOWN:
        return caution(*warnings) if warnings else None
    summary = html.Summary(f"{len(warnings)} warnings about the data. {warnings[0]}")
    return html.Details([summary, caution(*warnings[1:])], className="warnings")


def left_out_note(reasons: Mapping[str, str]) -> Any:
    """Which series a result does without, and why."""
    if not reasons:
        return None
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    lines = [f"{', '.join(names)}: {reason}" for reason, names in by_reason.items()]
    summary = html.Summary(f"{words.count(len(reasons), 'series is', 'series are')} left out.")
    return html.Details([summary, caution(*lines)], className="warnings")
