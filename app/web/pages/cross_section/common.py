"""What the parts of the Cross-section page share."""

from app.analysis.cross_section import HORIZON, CrossSection, compare_series
from app.web.chosen import UNIVERSE, members
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.view import View
from core.errors import InputError

page = Page("/cross-section", "Cross-section", "grid-3x3", "Analyse", bar=["portfolio", "dates"])

HISTORIES = {"all": "All", "complete": "Complete only"}
SECTION = [*UNIVERSE, "histories", "horizon"]
_LONGEST_HORIZON = 260  # each pair's table of states grows with its square
_MOST_SERIES = 1000


def horizon(view: View) -> int:
    return view.whole("horizon", HORIZON, 1, _LONGEST_HORIZON)


def cross_section(view: View) -> CrossSection:
    chosen, length = members(view), horizon(view)
    if len(chosen.series) > _MOST_SERIES:
        raise InputError(
            f"This page compares up to {_MOST_SERIES:,} series, not {len(chosen.series):,}."
        )
    only_complete = view.choice("histories", HISTORIES) == "complete"
    return in_background(compare_series, chosen, only_complete, length)
