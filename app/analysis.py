"""From a stored portfolio and a view to its cached valuation."""

from dataclasses import dataclass, replace

import pandas as pd

from app.editing import inputs_of
from app.services import services
from app.view import Dates, View, parse_time
from app.workspace import Contents, Saved, SeriesInfo
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import Exposure, exposure
from core.portfolio.valuation import Valuation, evaluate

# No stored name starts with a space.
OWN_BENCHMARK, NO_BENCHMARK = " own", " none"


@dataclass(frozen=True)
class Subject:
    """The portfolio that a page is about, over the chosen dates."""

    definition: Portfolio
    valuation: Valuation
    inputs: list[SeriesInfo]
    is_cut: bool  # the chosen dates leave out earlier history

    @property
    def value(self) -> pd.Series:
        return self.valuation.ledger.value


def chosen_portfolio(view: View) -> tuple[Portfolio, dict[str, SeriesInfo]]:
    """The view's portfolio, or the first, and all the series that are stored."""
    with services().workspace.reading() as contents:
        return chosen_saved(contents, view).definition, contents.series()


def chosen_saved(contents: Contents, view: View) -> Saved:
    if id := view.text("portfolio"):
        return contents.portfolio(id)
    if not (portfolios := contents.portfolios()):
        raise InputError("There are no portfolios yet. Add one on the Portfolios page.")
    return portfolios[0]


def holding_dates(definition: Portfolio, view: View) -> Dates:
    """A holding on its own runs from its first price, unless the portfolio has a start date."""
    start, end = view.dates
    starts = [each for each in (start, definition.start and parse_time(definition.start)) if each]
    return max(map(pd.Timestamp, starts), default=None), end


def subject(view: View) -> Subject:
    """The view's portfolio, with the view's benchmark or its own."""
    definition, series = chosen_portfolio(view)
    if (benchmark := view.text("benchmark")) not in ("", OWN_BENCHMARK):
        definition = replace(definition, benchmark="" if benchmark == NO_BENCHMARK else benchmark)
    inputs = inputs_of(definition, series)
    whole = valuation(definition, inputs)
    chosen = whole.during(*view.dates)
    is_cut = chosen.ledger.value.index[0] > whole.ledger.value.index[0]
    return Subject(definition, chosen, inputs, is_cut)


def valuation(definition: Portfolio, inputs: list[SeriesInfo]) -> Valuation:
    def compute() -> Valuation:
        with services().workspace.reading() as contents:
            histories = {info.name: contents.history(info) for info in inputs}
        return evaluate(definition, histories)

    return services().cache.remember(("valuation", content_key(definition, inputs)), compute)


def exposure_of(definition: Portfolio, series: dict[str, SeriesInfo], view: View) -> Exposure:
    """The holdings' returns and weights, over the view's dates."""
    definition = replace(definition, name="-", benchmark="")
    inputs = inputs_of(definition, series)

    def compute() -> Exposure:
        with services().workspace.reading() as contents:
            return exposure(definition, {info.name: contents.history(info) for info in inputs})

    key = "exposure", content_key(definition, inputs)
    return services().cache.remember(key, compute).during(*view.dates)


def content_key(definition: Portfolio, inputs: list[SeriesInfo]) -> object:
    """All that a portfolio's figures depend on, without loading any prices."""
    return definition, [(info.name, info.kind, info.currency, info.digest) for info in inputs]
