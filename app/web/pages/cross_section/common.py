"""What the parts of the Cross-section page share."""

from dataclasses import dataclass

from app.services import services
from app.web.chosen import UNIVERSE, members
from app.web.components.background import keyed_by_hand
from app.web.components.page import Page
from app.web.view import View
from core.data.quality import quality_notes
from core.errors import InputError
from core.leadtime.association import Associations, associations
from core.leadtime.features import Features, features
from core.leadtime.surface import Factorisation, factorise
from core.work import Progress, stage

page = Page(
    "/cross-section", "Cross-section", "grid-3x3", "Analyse", bar=["portfolio", "dates"], lax=True
)

HORIZON = 22
HISTORIES = {"all": "All", "complete": "Complete only"}
SECTION = [*UNIVERSE, "histories", "horizon"]
_LONGEST_HORIZON = 260  # each pair's table of states grows with its square
_MOST_SERIES = 1000


@dataclass(frozen=True)
class CrossSection:
    """A part that could not be computed holds the reason instead."""

    features: Features
    associations: Associations | str
    factors: Factorisation | str
    step: str  # the distance between prices, in words
    warnings: list[str]


def horizon(view: View) -> int:
    return view.whole("horizon", HORIZON, 1, _LONGEST_HORIZON)


def cross_section(view: View) -> CrossSection:
    """All of it in one job, so that there is one bar to watch and one thing to cancel."""
    chosen, length = members(view), horizon(view)
    if len(chosen.series) > _MOST_SERIES:
        raise InputError(
            f"This page compares up to {_MOST_SERIES:,} series, not {len(chosen.series):,}."
        )
    only_complete = view.choice("histories", HISTORIES) == "complete"
    workers = services().jobs.workers

    def work(progress: Progress) -> CrossSection:
        universe = chosen.load(stage(progress, 0, 0.15))
        universe = universe.complete() if only_complete else universe
        table = features(universe, length, stage(progress, 0.15, 0.35))
        pairs: Associations | str
        factors: Factorisation | str
        try:
            pairs = associations(universe, length, workers, stage(progress, 0.35, 0.85))
        except InputError as error:
            pairs = str(error)
        try:
            factors = factorise(universe, workers, stage(progress, 0.85, 1))
        except InputError as error:
            factors = str(error)
        warnings = [note for prices in universe.prices.values() for note in quality_notes(prices)]
        return CrossSection(table, pairs, factors, universe.step, warnings)

    return keyed_by_hand(("cross-section", chosen, only_complete, length), work)
