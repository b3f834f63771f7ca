"""Allocation: the long-only weights that would have been best, and saving some as a portfolio."""

from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import ClientsideFunction, Input, Output, State, html

from app.analysis.allocation import (
    HINDSIGHT,
    MOST_UNASKED,
    Holdings,
    best_weights,
    holdings_of,
    walked_weights,
)
from app.analysis.risk_words import rough_time
from app.editing.portfolios import save_portfolio
from app.runtime import words
from app.web.chosen import SUBJECT
from app.web.components.background import PendingError, in_background
from app.web.components.blocks import card, caution, finding, inapplicable, link_button, remark
from app.web.components.controls import button
from app.web.components.headline import data_warnings
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.page import Page, Tab, go_to, guarded
from app.web.components.risk_progress import UP_TO, is_asked_for
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.allocation import forward_chart, frontier_chart
from app.web.figures.theme import palette
from app.web.view import View
from core.data.history import check_name
from core.errors import InputError, NotApplicableError
from core.portfolio.allocation import (
    CURRENT,
    LEAST_CDAR,
    LEAST_VARIANCE,
    LOOK_BACK_YEARS,
    Allocations,
)

page = Page("/allocation", "Allocation", "pie-chart", "Protect", bar=["portfolio", "dates"])

OPTIMISED = [*SUBJECT, UP_TO]
PICKED = [*OPTIMISED, "point"]
_FRONTIER_HOW = (
    "Each point of the frontier is the mix of these holdings, without shorts or cash, that had the "
    "least volatility for its mean return. Conditional drawdown at risk (CDaR) is the mean "
    "drawdown on the deepest 5% of days, and the diamond had the least of it. Weights are held "
    "constant. Click a point to see its weights."
)
_FORWARD_HOW = (
    f"Before each calendar year the weights are fitted to the last {LOOK_BACK_YEARS} years, and "
    "held through it without costs, so no return helped to choose the weights that earned it. "
    "The gap to the hindsight row is what knowing the future was worth. The holdings themselves "
    "are today's, which is still hindsight. Turnover is the share traded in a mean year."
)
_WARNING = (
    "In sample: the frontier and the least CDaR were chosen with the whole history known, and will "
    "do worse from here. Means are the least certain part, so trust the frontier's upper end least."
)
_FIGURES = [
    column("mean", "Mean return, a year", "percent", 92),
    column("volatility", "Volatility", "percent", 76),
    column("cdar", "CDaR 95%", "percent", 80),
    column("max_drawdown", "Maximum drawdown", "percent", 88),
]


@page.layout
def layout() -> list[Any]:
    return [page.slot("headline", "headline")]


def frontier_layout() -> Any:
    return _beside_weights(card("Efficient frontier", _CHART.render(), how=_FRONTIER_HOW))


def points_layout() -> Any:
    tools, how = [download_button("points", "point")], "Pick a row to see its weights."
    return _beside_weights(card("All points", page.slot("points"), tools=tools, how=how))


def forward_layout() -> Any:
    body, tools = (page.slot("forward", "own-bar"), _FORWARD.render()), [download_button("forward")]
    title = "Weights chosen each year on earlier data (walk-forward)"
    return html.Div(card(title, *body, tools=tools, how=_FORWARD_HOW), className="one-bar")


def _beside_weights(picker: Any) -> Any:
    hint = "Name of the new portfolio"
    name = dbc.Input(id=page.id("name"), size="sm", placeholder=hint)
    saving = [
        html.Label(hint, htmlFor=page.id("name"), className="visually-hidden"),
        html.Div([name, button("Save", page.id("save"), "primary")], className="joined"),
        html.Div(id=page.id("saved")),
    ]
    tools = [download_button("weights")]
    picked = card("Picked weights", page.slot("weights"), *saving, tools=tools)
    return html.Div([picker, picked], className="columns wide-left one-bar")


page.add_tabs(
    {
        "frontier": Tab("Efficient frontier", frontier_layout),
        "points": Tab("All points", points_layout),
        "forward": Tab("Without hindsight", forward_layout),
    }
)


@page.section("headline", OPTIMISED, slow=True)
def headline(view: View) -> Any:
    held = holdings_of(view.portfolio, view.dates)
    if waits := _waits(view, held):
        return [inapplicable(waits), link_button("Optimise", f"?{UP_TO}={held.count}", True)]
    least, now = _allocations(view).figures["cdar"][[LEAST_CDAR, CURRENT]]
    sentence = (
        "With hindsight, fully invested long-only weights could have held the mean drawdown of the "
        f"deepest 5% of days (CDaR) to {words.percent(least)}"
    )
    exposure = held.exposure()
    invested = exposure.weights.iloc[-1].sum()
    is_alike = abs(invested - 1) <= 0.01  # or cash, and not the choice of weights, may decide it
    if now >= 0:
        sentence += f", against {words.percent(now)} for the current ones"
        sentence += "" if is_alike else f", which are {words.percent(invested)} invested"
    sentence += "."
    if not isinstance(walked := _walked(view), str):
        sentence += f" {_forward_sentence(*walked, is_alike)}"
    return [
        finding(sentence, words.provenance(exposure.returns.index, held.inputs, *exposure.notes)),
        caution(_WARNING),
        data_warnings(exposure.warnings),
    ]


def _forward_sentence(values: pd.DataFrame, figures: pd.DataFrame, is_alike: bool) -> str:
    own, now, known = figures["cdar"][[LEAST_CDAR, CURRENT, HINDSIGHT]]
    start = f"Chosen each year on earlier data, they had {words.percent(own)}"
    since = f"since {words.day(values.index[0])}"
    if not (is_alike and now >= 0):  # NaN if the current weights lost everything
        return f"{start} {since}, against {words.percent(known)} with hindsight."
    outcome = "better than" if own < now else "no better than"
    return f"{start} {since}: {outcome} the current weights' {words.percent(now)}."


@page.section("forward", OPTIMISED, slow=True)
def forward(view: View) -> Any:
    if isinstance(walked := _walked(view), str):
        return remark(walked)
    values, figures = walked
    names = {name: f"{name}, walking forward" for name in (LEAST_CDAR, LEAST_VARIANCE)}
    figures = figures.rename(index=names)
    figures[["cdar", "max_drawdown"]] *= -1
    columns = [column("key", "Weights", width=220), *_FIGURES]
    columns.append(column("turnover", "Turnover", "percent"))
    first, last = (words.day(each) for each in values.index[[0, -1]])
    return [
        html.P(f"All from {first} to {last}.", className="detail"),
        table("forward", columns, rows_of(figures), row_height=28),
    ]


def forward_values(view: View) -> Drawing | html.Div:
    walked = _walked(view)
    return (
        html.Div() if isinstance(walked, str) else forward_chart(walked[0], palette(view.is_dark))
    )


def frontier(view: View) -> Drawing:
    found = _allocations(view)
    return frontier_chart(found, _picked(view, found), palette(view.is_dark))


@page.section("weights", PICKED, slow=True)
def weights(view: View) -> Any:
    found = _allocations(view)
    picked = _picked(view, found)
    shares = found.weights.T.assign(
        picked=lambda each: each[picked], now=lambda each: each[CURRENT]
    )
    columns = [
        column("key", "Holding", width=140, tooltipField="key"),
        column("picked", picked, "percent", 100, strong=True),
        column("now", "Current", "percent"),
    ]
    rows = rows_of(shares[["picked", "now"]].sort_values("picked", ascending=False))
    return table("weights", columns, rows, most_rows=11, row_height=28)


@page.section("points", OPTIMISED, slow=True)
def points(view: View) -> Any:
    found = _allocations(view)
    columns = [column("key", "Point", width=124), *_FIGURES]
    columns.append(column("held", "Holdings", "count", 76))
    figures = found.figures.assign(held=found.holding_counts)
    figures[["cdar", "max_drawdown"]] *= -1
    rows = [row | {"go": {"set": {"point": row["key"]}}} for row in rows_of(figures[::-1])]
    return table("points", columns, rows, picks="point", row_height=28)


@page.callback(
    Output(page.id("saved"), "children"),
    Input(page.id("save"), "n_clicks"),
    State(page.id("name"), "value"),
    page.state("weights", PICKED),
)
@guarded
def save(_: int, name: str | None, parameters: dict[str, str]) -> None:
    view = View(parameters).only(PICKED)
    try:
        found = _allocations(view)
    except PendingError:
        raise InputError("The weights are being computed again: try in a moment.") from None
    shares = found.weights.T[_picked(view, found)]
    held = holdings_of(view.portfolio, view.dates)
    portfolio = held.reweighted(check_name(name or "", "portfolio"), shares)
    go_to("/drawdown", portfolio=save_portfolio(portfolio, None, lambda *_: None))


def _waits(view: View, held: Holdings) -> str:
    """Why the optimiser has not started; blank if it may."""
    if is_asked_for(view, held.count, MOST_UNASKED):
        return ""
    return (
        f"Finding the best weights of {held.count:,} holdings takes {rough_time(held.seconds)}, "
        "so it waits until you ask."
    )


def _allocations(view: View) -> Allocations:
    held = holdings_of(view.portfolio, view.dates)
    if waits := _waits(view, held):
        raise NotApplicableError(waits)
    return in_background(best_weights, held.basis, held.dates)


def _walked(view: View) -> tuple[pd.DataFrame, pd.DataFrame] | str:
    """The values and figures of the walk forward, or why there is none."""
    _allocations(view)  # whose errors are the page's
    held = holdings_of(view.portfolio, view.dates)
    try:
        return in_background(walked_weights, held.basis, held.dates)
    except InputError as error:
        return str(error)


def _picked(view: View, found: Allocations) -> str:
    return view.choice("point", list(found.weights.index), LEAST_CDAR)


_CHART = LiveChart(page, "frontier", PICKED, frontier, 390, slow=True)
_FORWARD = LiveChart(page, "walked", OPTIMISED, forward_values, 340, slow=True)
page.add_callback(ClientsideFunction("view", "readPoint"), Input(page.id("frontier"), "clickData"))
