"""Stored series that a typed name may have meant, so that it need not be sent to Yahoo."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from app.workspace import SeriesInfo

_MOST_OFFERED = 3
_LIKENESS = 0.75  # one wrong letter in four


def near_matches(name: str, stored: Iterable[SeriesInfo]) -> list[SeriesInfo]:
    """The likeliest first, and the demo's last. BRK.B finds BRK-B, and VOD finds "VOD LN"."""
    scored = [(_likeness(name, info.name), info) for info in stored if info.name != name]
    close = [(info.origin == "demo", -score, info) for score, info in scored if score >= _LIKENESS]
    return [info for *_, info in sorted(close, key=lambda each: each[:2])[:_MOST_OFFERED]]


def _likeness(one: str, other: str) -> float:
    first, second = (re.findall(r"[^\W_]+", each.casefold()) or [""] for each in (one, other))
    score = SequenceMatcher(None, "".join(first), "".join(second)).ratio()
    # The same ticker, with another exchange's or vendor's suffix.
    return max(score, 0.9) if first[0] == second[0] else score
