"""The lines under a page's finding: reasons to doubt the data."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from app.runtime import words
from app.web.components.blocks import caution

_WARNINGS_SHOWN = 2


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
