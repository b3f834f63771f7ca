"""Closing times, and what synchronising the returns does to correlations and risk."""

from dataclasses import replace
from itertools import chain
from typing import Any

import pandas as pd
from dash import Input, Output, html

from app.analysis.closing_times import clock
from app.analysis.risk import MOST_HOLDINGS, RiskSetup
from app.analysis.risk_synchronised import latest_effect, synchronised_table
from app.analysis.risk_words import title
from app.editing.series import state_closing_time
from app.runtime import words
from app.services import services
from app.web.chosen import RISK, risk_setup
from app.web.components.background import in_background
from app.web.components.blocks import card, graph, remark
from app.web.components.page import guarded, redraw_page
from app.web.components.risk_progress import ask_first, is_asked_for
from app.web.components.tables import column, download_button, rows_of, table, table_id
from app.web.figures.cross_section import matrix_chart
from app.web.figures.theme import palette
from app.web.pages.risk_models.common import COMPARED, compared, page
from app.web.view import View
from core.risk.registry import MODELS
from core.risk.synchronise import synchronising_cost

_HOW = (
    "A market that closes early reacts tomorrow to what later ones do today, so daily returns hide "
    "how far they move together. Synchronising adds to each early market the move that the later "
    "ones imply, estimated on each window alone. That is a view of economic risk, and not what the "
    "portfolio books: the headline, the backtests and the limits never use it. Times start "
    "from each holding's currency: double-click one to change it, for "
    "every portfolio that holds it."
)
_FIGURES = {
    "volatility": "volatility",
    "value_at_risk": "historical VaR",
    "expected_shortfall": "ES",
}


def layout() -> Any:
    times = html.Div([page.slot("closes", "short"), html.Div(id=page.id("closes-result"))])
    body = html.Div([times, page.slot("effect", "short")], className="columns narrow-left")
    beside = page.slot("beside", "short")
    return card("Closing times", body, beside, tools=[download_button("closes")], how=_HOW)


@page.section("closes", RISK)
def closes(view: View) -> Any:
    hours = risk_setup(view).hours
    columns = [
        column("key", "Holding", width=130, tooltipField="key"),
        column("close", "Closes, UTC", width=96, editable=True, cellClass="editable"),
    ]
    rows = [
        {"key": name, "close": clock(hours[name])} for name in sorted(hours, key=hours.__getitem__)
    ]
    return table(
        "closes", columns, rows, most_rows=10, row_height=28, stopEditingWhenCellsLoseFocus=True
    )


@page.section("effect", [*RISK, "theme"], slow=True)
def before_and_after(view: View) -> Any:
    setup = risk_setup(view)
    if not setup.closes_differ:
        return remark(_nothing_to_do(setup))
    found = in_background(latest_effect, setup.case, setup.hours)
    changes = [
        f"{name} from {found.risk['before'][key]:.2%} to {found.risk['after'][key]:.2%}"
        for key, name in _FIGURES.items()
    ]
    caption = f"On the latest window, synchronising takes the {words.listed(changes)}."
    if len(found.before) < len(setup.hours):
        caption += f" The charts show the {len(found.before)} largest holdings."
    charts = []
    for name, values in (("as traded", found.before), ("synchronised", found.after)):
        figure = matrix_chart(values, palette(view.is_dark), figures=len(values) <= 7, reach=1)
        label = html.P(f"Correlations, {name}", className="detail")
        charts.append(html.Div([label, graph(figure, 310, page.id(name.replace(" ", "-")))]))
    return [html.P(caption), html.Div(charts, className="columns")]


@page.section("beside", COMPARED, slow=True)
def beside(view: View) -> Any:
    found, request = compared(view), None
    if not found.setup.has_synchronised:
        return None
    if not is_asked_for(view, found.holdings, MOST_HOLDINGS):
        # Such a model synchronises every past window, and the others only the latest.
        slow = [key for key, row in found.wanted.items() if any(MODELS[n].revise for n in row)]
        if left := [title(name) for name in (*slow, *found.waiting)]:
            daily = synchronising_cost(pd.Series(found.setup.hours)) if slow else 0
            costs = found.setup.costs(chain(*found.waiting.values()))
            seconds = found.setup.seconds(daily) + sum(costs.values())
            what = f"Not run yet on every date: {words.listed(left)}."
            request = ask_first(what, found.holdings, seconds, "Run all")
        found = replace(found, wanted={k: row for k, row in found.wanted.items() if k not in slow})
    if not found.wanted:
        return request
    booked = pd.DataFrame({name: run.tomorrow for name, run in found.tomorrows().items()}).T
    figures = in_background(synchronised_table, found.setup.case, found.setup.hours, found.wanted)
    both = figures.add_prefix("synchronised_").join(booked[figures.columns])
    columns = [column("model", "Model", width=170, strong=True)] + [
        column(prefix + key, f"{name}, {kind}", "percent", 110)
        for key, name in (("value_at_risk", "VaR"), ("expected_shortfall", "ES"))
        for prefix, kind in (("", "as booked"), ("synchronised_", "synchronised"))
    ]
    head = [html.H2("The next day, as booked and synchronised"), download_button("beside")]
    rows = rows_of(both.assign(model=both.index.map(title)))
    shown = table("beside", columns, rows, row_height=28)
    return [html.Div(head, className="card-head"), request, shown]


@page.callback(
    Output(page.id("closes-result"), "children"),
    Input(table_id("closes"), "cellValueChanged", allow_optional=True),
)
@guarded
def change(edits: list[dict[str, Any]] | None) -> None:
    for edit in edits or []:
        state_closing_time(services().workspace, edit["rowId"], str(edit.get("value") or ""))
        redraw_page()


def _nothing_to_do(setup: RiskSetup) -> str:
    if len(set(setup.hours.values())) > 1:
        return "Synchronising applies to daily closes only."
    return "All holdings close at the same time, so there is nothing to synchronise."
