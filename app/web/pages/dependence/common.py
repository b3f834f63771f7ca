"""What the parts of the Dependence page share: the pair, and its fitted margins and copulas."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from app.analysis.closing_times import closes_differ, closing_hours
from app.analysis.portfolio import exposure_of, find_portfolio, inputs_of
from app.runtime import words
from app.services import services
from app.web.components.background import keyed_by_hand
from app.web.components.page import Page
from app.web.view import View
from app.workspace import SeriesInfo
from core.copulas.copula import FAMILIES
from core.copulas.fit import CopulaFit
from core.data.calendar import frequency
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.risk.dependence import Dependence, fit_dependence
from core.risk.models.copula_msm import COMPONENTS
from core.volatility.msm.likelihood import MOST_COMPONENTS

page = Page(
    "/dependence", "Dependence", "link-45deg", "Protect", bar=["portfolio", "dates"], lax=True
)

SAMPLE = ["portfolio", "from", "to", "returns"]
PAIR = [*SAMPLE, "first", "second"]
FITS = [*PAIR, "k"]
AUTOMATIC = " auto"  # no stored name starts with a space
MARGINS = {"msm": "MSM", "garch": "GARCH"}
MARKED = {"cellClassRules": {"rejected": "params.value !== null && params.value < 0.05"}}
RETURNS, FEWEST_RETURNS, _MOST_RETURNS = 1635, 200, 5000  # the first is the paper's


@dataclass(frozen=True)
class Pair:
    returns: pd.DataFrame
    sources: list[SeriesInfo]
    closes: dict[str, float] | None  # their hours, where those differ and matter
    outsiders: list[str]  # which the portfolio does not hold
    warnings: tuple[str, ...]

    @property
    def periods(self) -> str:
        return words.periods(frequency(self.returns.index).name)


@dataclass(frozen=True)
class Fitted:
    pair: Pair
    found: Dependence
    margin: str
    family: str  # as picked, or else the best

    @property
    def ranking(self) -> pd.DataFrame:
        return self.found.rankings[self.margin]

    @property
    def best(self) -> CopulaFit:
        return self.copula(self.ranking.index[0])

    def copula(self, family: str | None = None) -> CopulaFit:
        return self.ranking["fit"][family or self.family]  # type: ignore[no-any-return]


def choices(view: View) -> dict[str, str]:
    """The portfolio's holdings, and then every other stored series of prices."""
    definition, series = find_portfolio(view.portfolio)
    names = [name for name, info in series.items() if info.kind == "price"]
    names.sort(key=lambda name: (name not in definition.held, name.casefold()))
    return {name: name for name in names}


def sample_size(view: View) -> int:
    return view.whole("returns", RETURNS, FEWEST_RETURNS, _MOST_RETURNS)


def components(view: View) -> int:
    return view.whole("k", COMPONENTS, 1, MOST_COMPONENTS)


def pair_of(view: View) -> Pair:
    definition, series = find_portfolio(view.portfolio)
    names = _names(view, definition, series)
    both = Portfolio("-", holdings=dict.fromkeys(names, 0.5), currency=definition.currency)
    exposure = exposure_of(both, series, view.dates)
    returns = exposure.returns[names].iloc[-sample_size(view) :]
    if len(returns) < FEWEST_RETURNS:
        raise InputError(
            f"A copula and its margins need at least {FEWEST_RETURNS} returns, and "
            f"{words.listed(names)} have {len(returns):,} together"
            f"{', one a day' if exposure.was_intraday else ''}. Choose a pair or dates with more."
        )
    with services().workspace.reading() as contents:
        stated = contents.closing_hours()
    hours = closing_hours((series[name] for name in names), stated)
    return Pair(
        returns,
        inputs_of(both, series),
        hours if closes_differ(returns.index, exposure.was_intraday, hours) else None,
        [name for name in names if name not in definition.held],
        exposure.warnings,
    )


def fitted(view: View) -> Fitted:
    """Every slow part asks for this first, so that it never waits behind their longer jobs."""
    pair, k, margin = pair_of(view), components(view), view.choice("margin", MARGINS, "msm")
    found = keyed_by_hand(("dependence", pair.returns, k), partial(fit_dependence, pair.returns, k))
    best = found.rankings[margin].index[0]
    return Fitted(pair, found, margin, view.choice("copula", FAMILIES, best))


def _names(view: View, definition: Portfolio, series: dict[str, SeriesInfo]) -> list[str]:
    """As chosen; or else the largest holdings, and after them the benchmark."""
    offered = choices(view)
    chosen = ["" if name == AUTOMATIC else name for name in map(view.text, ("first", "second"))]
    for name in chosen:
        if name and name not in offered:
            raise InputError(f"There are no prices named '{name[:80]}': choose again.")
    if chosen[0] and chosen[0] == chosen[1]:
        raise InputError(f"{chosen[0]} is perfectly dependent on itself: choose two series.")
    sizes = pd.Series(definition.holdings, dtype=float).reindex(definition.held)
    if not definition.kind.has_shares:
        sizes = exposure_of(definition, series, (None, None)).weights.iloc[-1]
    by_size = [*sizes.abs().sort_values(ascending=False, kind="stable").index, definition.benchmark]
    spare = [name for name in dict.fromkeys(by_size) if name in offered and name not in chosen]
    if len(spare) < chosen.count(""):
        raise InputError(
            f"Dependence is between two series, and {definition.name} has fewer. Choose any two "
            "stored series above, or give the portfolio another holding or a benchmark."
        )
    return [name or spare.pop(0) for name in chosen]
