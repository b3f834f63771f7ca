"""What the parts of the Cross-section page share."""

from app.analysis.cross_section import HORIZON
from app.analysis.universes import Members
from app.web.chosen import UNIVERSE, members
from app.web.components.page import Page
from app.web.view import View
from core.errors import NotApplicableError

page = Page("/cross-section", "Cross-section", "grid-3x3", "Analyse", bar=["portfolio", "dates"])

HISTORIES = {"all": "All", "complete": "Complete only"}
COMPARED = [*UNIVERSE, "histories"]
SECTION = [*COMPARED, "horizon"]
_LONGEST_HORIZON = 260  # each pair's table of states grows with its square
_MOST_SERIES = 2500


def horizon(view: View) -> int:
    return view.whole("horizon", HORIZON, 1, _LONGEST_HORIZON)


def compared(view: View) -> tuple[Members, bool]:
    """The series, and whether only those with complete histories count."""
    chosen = members(view)
    if len(chosen.series) > _MOST_SERIES:
        raise NotApplicableError(
            f"This page compares up to {_MOST_SERIES:,} series, not {len(chosen.series):,}. "
            "Choose fewer under Compare."
        )
    return chosen, view.choice("histories", HISTORIES) == "complete"
