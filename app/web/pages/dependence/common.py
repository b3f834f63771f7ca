"""What the parts of the Dependence page share: from the view to the pair and its fits."""

import pandas as pd

from app.analysis.pair import FEWEST_RETURNS, MOST_RETURNS, RETURNS, Pair, candidates, find_pair
from app.analysis.pair_copulas import Copulas
from app.analysis.risk import shown
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.view import View
from core.copulas.copula import FAMILIES
from core.errors import InputError
from core.risk.dependence import on_garch, on_msm
from core.risk.models import copula_msm
from core.volatility.msm.likelihood import MOST_COMPONENTS

page = Page("/dependence", "Dependence", "link-45deg", "Protect", bar=["portfolio", "dates"])

SAMPLE = ["portfolio", "from", "to", "returns"]
PAIR = [*SAMPLE, "first", "second"]
FITS = [*PAIR, "k"]
COPULAS = [*FITS, "margin"]
BEST = "best"
AUTOMATIC = " auto"  # no stored name starts with a space
MARGINS = dict(reversed(copula_msm.MARGINS.items()))  # MSM first, as the default


def choices(view: View) -> dict[str, str]:
    return {name: name for name in candidates(view.portfolio)}


def sample_size(view: View) -> int:
    return view.whole("returns", RETURNS, FEWEST_RETURNS, MOST_RETURNS)


def chosen_k(view: View) -> int:
    return view.whole("k", copula_msm.COMPONENTS, 1, MOST_COMPONENTS)


def chosen_margin(view: View) -> str:
    return view.choice("margin", MARGINS, "msm")


def chosen_family(view: View) -> str:
    """Blank for the best."""
    return "" if view.text("copula") == BEST else view.choice("copula", FAMILIES)


def chosen_pair(view: View) -> Pair:
    names = ["" if name == AUTOMATIC else name for name in map(view.text, ("first", "second"))]
    return find_pair(view.portfolio, view.dates, names, sample_size(view))


def fitted(view: View) -> tuple[Pair, Copulas]:
    """On the chosen kind of margin alone."""
    margin, k, pair = chosen_margin(view), chosen_k(view), chosen_pair(view)
    if margin == "msm":
        return pair, Copulas(in_background(on_msm, pair.returns, k), margin)
    return pair, Copulas(in_background(on_garch, pair.returns), margin)


def charted(view: View, by_date: pd.DataFrame) -> pd.DataFrame:
    """The rows from the From date on, which is all that it changes on this page."""
    if len(rows := shown(by_date, view.dates[0])) < 2:
        raise InputError("The chosen dates hold too few returns to draw. Choose an earlier From.")
    return rows
