"""Which copula fits the pair best."""

from typing import Any

from app.runtime import words
from app.web.components.blocks import card
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.dependence.common import (
    COPULAS,
    fitted,
    page,
)
from app.web.view import View
from core.copulas.copula import FAMILIES

_SYMBOLS = {"rho": "ρ", "nu": "ν", "theta": "θ", "tau_upper": "τ", "tau_lower": "τ"}  # noqa: RUF001
_RANKING_HOW = (
    "A copula says how two series move together, apart from how wild each is. A lower AIC or BIC "
    "is better, and a gap under 2 is a tie. Tail dependence is the chance that one has an extreme "
    "shock when the other has, in the limit: the lower tail is crashes, and the upper rallies. A "
    "family can force it to zero whatever the data say. SJC is the symmetrised Joe-Clayton, whose "
    "parameters are its upper and lower tail. Pick a row to see that copula."
)


def layout() -> Any:
    tools = [download_button("copulas", "copula")]
    return card("Which copula fits best", page.slot("ranking"), tools=tools, how=_RANKING_HOW)


@page.section("ranking", COPULAS, slow=True)
def ranking(view: View) -> Any:
    found = fitted(view)[1].ranking
    rows = rows_of(found.drop(columns="fit"))
    for row, fit in zip(rows, found["fit"], strict=True):
        row["title"] = FAMILIES[fit.family].title
        row["go"] = {"set": {"copula": fit.family, "tab": "crashes"}}
        row["lower"], row["upper"] = fit.tail_dependence
        row["params"] = ", ".join(
            f"{_SYMBOLS[name]} {words.number(value, 2 if abs(value) < 10 else 1)}"
            for name, value in fit.params.items()
        )
    columns = [
        column("title", "Copula", width=134, strong=True),
        column("params", "Parameters", width=112, tooltipField="params"),
        column("loglik", "Log-likelihood", "count", 100),
        column("aic", "AIC", "count", 68),
        column("bic", "BIC", "count", 68),
        column("lower", "Tail dependence, crashes", "whole", 110),
        column("upper", "Tail dependence, rallies", "whole", 110),
    ]
    return table("copulas", columns, rows, picks="copula", row_height=28)
