"""Each margin: its volatility components through time, its forecasts, and the choice of k."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.pair import Pair
from app.analysis.pair_margins import (
    component_label,
    fits_by_k,
    margin_verdict,
    on_both_margins,
    volatilities,
)
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.studies import REDO
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.dependence import likelihood_chart, volatility_chart
from app.web.figures.theme import palette
from app.web.pages.dependence.common import (
    FITS,
    MARGINS,
    PAIR,
    charted,
    chosen_k,
    chosen_pair,
    page,
)
from app.web.view import View
from core.risk.dependence import Dependence

_SIDES = {"first": "First series", "second": "Second series"}
_COMPONENTS_HOW = (
    "The multifractal model (MSM) multiplies the variance by several components. Each is either "
    "calm (blue) or wild (orange), and its label says how long it lasts before it is drawn afresh. "
    "A pale stretch is one in which the data cannot tell, and a component that outlasts the sample "
    "only sets the level. MSM jumps when a component flips, but has a ceiling; GARCH has none, and "
    "glides back. Each date uses only the returns so far, with parameters from the whole sample."
)
_LIKELIHOOD_HOW = (
    "More components cost no more parameters, so the likelihood rises and then levels off. The "
    "large mark is the fewest that do as well as any, by a BIC within 2. A component is m0 or "
    "2 − m0; sigma is the long-run volatility; the fastest component is redrawn with the chance "
    "gamma, and each other about b times less often. Each ± is a standard error, and a dash is a "
    "parameter on its bound or without effect. Pick a row to use its k on this page."
)


def layout() -> Any:
    tools = [
        controls.segments("side", _SIDES),
        controls.segments("zoom", {"all": "All", "1y": "1Y"}),
    ]
    body = _COMPONENTS.render(), page.slot("outlook", "aside")
    return card("Volatility and its components", *body, tools=tools, how=_COMPONENTS_HOW)


def by_k_layout() -> Any:
    body = _LIKELIHOOD.render(), page.slot("estimates", "aside")
    tools = [download_button("estimates")]
    return card("How many components the volatility needs", *body, tools=tools, how=_LIKELIHOOD_HOW)


def components(view: View) -> Drawing:
    pair, fits = _fitted(view)
    name = pair.returns.columns[int(view.choice("side", _SIDES) == "second")]
    msm, curves = fits.msm[name], charted(view, volatilities(fits, name))
    labels = [f"{at}: {component_label(spell, pair)}" for at, spell in enumerate(msm.spells, 1)]
    parts, zoom = charted(view, msm.components).set_axis(labels, axis=1), view.zoom(curves.index)
    caption = f"{name}. {margin_verdict(fits, name)}"
    return volatility_chart(curves, parts, zoom, palette(view.is_dark)), caption


@page.section("outlook", FITS, slow=True)
def outlook(view: View) -> Any:
    pair, fits = _fitted(view)
    rows: list[Any] = []
    for name in pair.returns:
        found = fits.outlook(name).rename(index=str)
        for margin, each in found.items():
            model = MARGINS[str(margin)]
            rows.append({"key": f"{name} {model}", "name": name, "model": model, **each.to_dict()})
    columns = [column("name", "Series", width=220, strong=True), column("model", "Model")]
    columns += [
        column(
            step,
            f"Next {pair.periods[:-1] if step == '1' else f'{step} {pair.periods}'}",
            "percent",
        )
        for step in found.index
    ]
    head = [
        html.H2("Forecast volatility of the return over each horizon"),
        download_button("outlook"),
    ]
    return [html.Div(head, className="card-head"), table("outlook", columns, rows, row_height=28)]


def likelihood(view: View) -> Drawing:
    tables = _by_k(view)
    enough = [f"{each['chosen'].idxmax()} for {name}" for name, each in tables.items()]
    caption = f"Components that are enough: {words.listed(enough)}."
    return likelihood_chart(tables, palette(view.is_dark)), caption


@page.section("estimates", [*PAIR, REDO], slow=True)
def estimates(view: View) -> Any:
    tables = _by_k(view)
    found = pd.concat(tables, names=["name", "k"]).reset_index()
    rows = [row | {"go": {"set": {"k": str(row["k"])}}} for row in rows_of(found)]
    columns = [
        column("name", "Series", width=116, strong=True, tooltipField="name"),
        column("k", "Components", "count", 96),
    ]
    for key, title, style in (
        ("m0", "m0", "fine"),
        ("sigma", "Sigma", "percent"),
        ("b", "b", "ratio"),
        ("gamma_k", "Gamma", "fine"),
    ):
        columns += [column(key, title, style, 68), column(f"{key}_error", f"± {title}", style, 74)]
    columns += [
        column("loglik", "Log-likelihood", "ratio", 100),
        column("bic", "BIC", "ratio", 100),
    ]
    return table("estimates", columns, rows, most_rows=10, row_height=28)


def _by_k(view: View) -> dict[str, pd.DataFrame]:
    return in_background(fits_by_k, chosen_pair(view).returns)


def _fitted(view: View) -> tuple[Pair, Dependence]:
    pair = chosen_pair(view)
    return pair, in_background(on_both_margins, pair.returns, chosen_k(view))


_COMPONENTS = LiveChart(page, "components", [*FITS, "side"], components, 400, zooms=True, slow=True)
_LIKELIHOOD = LiveChart(page, "likelihood", [*PAIR, REDO], likelihood, 220, slow=True)
