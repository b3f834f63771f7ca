"""Which copula fits the pair best, and how it lies over the data."""

from typing import Any

from dash import html

from app.analysis.pair_copulas import Copulas
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.dependence import copula_chart
from app.web.figures.theme import palette
from app.web.pages.dependence.common import (
    FITS,
    MARGINS,
    chosen_family,
    chosen_margin,
    fitted,
    page,
)
from app.web.view import View
from core.copulas.copula import FAMILIES

_SCALES = {"uniform": "Uniform", "normal": "Normal"}
_SYMBOLS = {"rho": "ρ", "nu": "ν", "theta": "θ", "tau_upper": "τ", "tau_lower": "τ"}  # noqa: RUF001
_RANKING_HOW = (
    "A copula says how two series move together, apart from how wild each is. A lower AIC or BIC "
    "is better, and a gap under 2 is a tie. Tail dependence is the chance that one has an extreme "
    "shock when the other has, in the limit: lower for crashes, upper for rallies. A family can "
    "force it to zero whatever the data say. SJC is the symmetrised Joe-Clayton, whose parameters "
    "are its upper and lower tail. Pick a row to see that copula."
)
_CONTOURS_HOW = (
    "A dot is a date: where each return fell among those that its volatility model expected, from "
    "0 for the worst to 1 for the best. Joint crashes are at the bottom left. The lines should "
    "enclose 50%, 90% and 98% of the dots. The normal scale stretches the corners."
)


def layout() -> Any:
    tools = [download_button("copulas", "copula")]
    return html.Div(
        [
            card("Which copula fits best", page.slot("ranking"), tools=tools, how=_RANKING_HOW),
            card(
                "Shocks and the copula",
                _CONTOURS.render(),
                tools=[controls.segments("axes", _SCALES)],
                how=_CONTOURS_HOW,
            ),
        ],
        className="columns wide-left",
    )


@page.section("ranking", [*FITS, "margin"], slow=True)
def ranking(view: View) -> Any:
    margin = chosen_margin(view)
    found = Copulas(fitted(view)[1], margin).ranking
    rows = rows_of(found.drop(columns="fit"))
    for row, fit in zip(rows, found["fit"], strict=True):
        row["title"], row["go"] = FAMILIES[fit.family].title, {"set": {"copula": fit.family}}
        row["lower"], row["upper"] = fit.tail_dependence
        row["params"] = ", ".join(
            f"{_SYMBOLS[name]} {words.number(value, 2 if abs(value) < 10 else 1)}"
            for name, value in fit.params.items()
        )
    columns = [
        column("title", "Copula", width=134, cellClass="strong"),
        column("params", "Parameters", width=112, tooltipField="params"),
        column("loglik", "Log L", "count", 60, headerTooltip="Log-likelihood"),
        column("aic", "AIC", "count", 68),
        column("bic", "BIC", "count", 68),
        column("lower", "Lower tail", "whole", 54),
        column("upper", "Upper tail", "whole", 52),
    ]
    return table("copulas", columns, rows, picks="copula", row_height=28)


def contours(view: View) -> Drawing:
    margin, family = chosen_margin(view), chosen_family(view)
    found, normal = Copulas(fitted(view)[1], margin), view.choice("axes", _SCALES) == "normal"
    points, axis, shares = found.contours(family, normal=normal)
    caption = f"{FAMILIES[found.fit(family).family].title} copula, on {MARGINS[margin]} margins."
    return copula_chart(points, axis, shares, normal, palette(view.is_dark)), caption


_CONTOURS = LiveChart(
    page, "contours", [*FITS, "margin", "copula", "axes"], contours, 280, slow=True
)
