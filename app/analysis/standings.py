"""Every portfolio's drawdown, side by side."""

from dataclasses import dataclass

from app.analysis.portfolio import Basis, Dates, Subject, basis_of, inputs_of, subject_of
from app.analysis.thinning import sparkline
from app.runtime import words
from app.services import services
from app.workspace import Saved, SeriesInfo
from core.data.calendar import frequency
from core.drawdown.standing import Standing
from core.errors import InputError


@dataclass(frozen=True)
class Glance:
    today: Standing
    spark: list[float]  # the last year's drawdown, in a few points
    periods: str
    warnings: tuple[str, ...]


Standings = list[tuple[Saved, list[SeriesInfo], Glance]]


def standings(dates: Dates) -> tuple[Standings, dict[str, InputError]]:
    """The user's own, then the demo's, deepest first; and by name, why any cannot be valued."""
    with services().workspace.reading() as contents:
        series, saved = contents.series(), contents.portfolios()
    found, problems = [], {}
    for each in saved:
        inputs = inputs_of(each.definition, series)
        try:
            glance = services().cache.call(_glance, basis_of(each.definition, inputs), dates)
            found.append((each, inputs, glance))
        except InputError as error:
            problems[each.definition.name] = error
    return sorted(found, key=lambda each: (each[0].demo, -each[2].today.drawdown)), problems


def glance_at(chosen: Subject) -> Glance:
    periods = words.periods(frequency(chosen.whole.ledger.value.index).name)
    return Glance(chosen.standing(), sparkline(chosen.drawdown), periods, chosen.valuation.warnings)


def _glance(basis: Basis, dates: Dates) -> Glance:
    return glance_at(subject_of(basis, [], dates))
