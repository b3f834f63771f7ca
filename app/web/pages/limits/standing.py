"""The finding, and each measure's past against its levels."""

from typing import Any

from dash import html

from app.monitoring.levels import suggested_drawdown
from app.monitoring.status import Status
from app.monitoring.summaries import lines_of
from app.monitoring.wording import (
    actions,
    against_limit,
    explanation,
    since_yesterday,
    standing_levels,
    state_name,
)
from app.runtime import words
from app.web.components.blocks import card, caution, finding, graph, link_button, problem, remark
from app.web.components.gauges import limit_cells
from app.web.components.tables import column, download_button, table
from app.web.figures.limits import limit_chart
from app.web.figures.theme import palette
from app.web.pages.limits.common import checked, page
from app.web.view import View
from core.portfolio.limits import share_at_or_past
from core.portfolio.measures import PERCENT, scope_of

_HOW = (
    "The chosen limit's measure at every day's close, with today's levels drawn across its past: "
    "the dotted line is the warning and the dashed ones are the breach and its further steps. "
    "Falls are time-weighted, or in money without deposits and withdrawals. The ES is the model's "
    "forecast for the next day, the same as on the Risk models page."
)
_COLUMNS = [
    column("title", "Limit", width=220, tooltipField="title", cellClass="wrapped"),
    column("status", "Status", width=120, cellRenderer="Status"),
    column("used", "Used", width=210, cellRenderer="Used"),
    column("levels", "Levels", width=320, tooltipField="levels", cellClass="wrapped"),
    column("as_of", "As of", "date", 104),
]


def layout() -> Any:
    tools = [link_button("Add or change limits", "?tab=set"), download_button("limits", "shown")]
    return [
        card("Its limits", page.slot("table", "short"), tools=tools),
        card("Against the levels", page.slot("chart", "aside"), how=_HOW),
    ]


@page.section("headline", ["portfolio"], live=True, slow=True)
def headline(view: View) -> Any:
    status = checked(view)
    if status.today is None:
        return problem(explanation(status))
    depth = status.today.drawdown
    place = f"down {words.percent(depth)}" if depth else "at its peak"
    sentence = f"No limits are set. It is {place}."
    if status.tightest:
        sentence = f"{state_name(status)}. {against_limit(status.tightest)}."
    source = f"As of {words.day(status.today.as_of)} · {words.sources(status.inputs)}."
    doubts = list(filter(None, [status.error, status.stale, standing_levels(status)]))
    review = html.P(link_button("Review", "/review")) if status.trust.holding else None
    detail = " ".join([actions(status), since_yesterday(status), source])
    return [finding(sentence, detail.strip()), caution(*doubts) if doubts else None, review]


@page.section("table", ["portfolio"], live=True, slow=True)
def limit_table(view: View) -> Any:
    status = checked(view)
    if not status.limits.levels:
        return _first_limit(status)
    rows = [
        limit_cells(line) | {"key": line.key, "go": {"set": {"shown": line.key}}}
        for line in lines_of(status)
    ]
    return table("limits", _COLUMNS, rows, picks="shown", row_height=42)


def _first_limit(status: Status) -> list[Any]:
    said = "It has none yet, so only its prices are watched."
    buttons = [link_button("Help me choose a level", "?tab=choose")]
    if status.today and (level := suggested_drawdown(status)):
        said += (
            f" A drawdown of {PERCENT.text(level)} would be a start: at its past volatility and no "
            "gain, bad luck alone reaches that in one year in twenty at most."
        )
        href = f"?tab=set&measure=&since=&unit=&breach={100 * level:g}"
        buttons.insert(0, link_button(f"Set a limit of {PERCENT.text(level)}", href, primary=True))
    return [html.P(said), html.Div(buttons, className="actions")]


@page.section("chart", ["portfolio", "shown", "theme"], live=True, slow=True)
def chart(view: View) -> Any:
    status = checked(view)
    if status.today is None:
        return remark("There is nothing to draw until the portfolio can be valued.")
    drawn = {key: gauge for key, gauge in status.gauges.items() if gauge.previous is not None}
    nearest = max(drawn, key=lambda key: drawn[key].used, default="drawdown")
    key = view.text("shown") if view.text("shown") in status.gauges else nearest
    if key in status.gauges.keys() - drawn.keys():
        return remark("This figure is made for the last date only. The Outlook has its record.")
    values, limit, scope = status.reading(key).values, status.limits.levels.get(key), scope_of(key)
    caption = f"{scope.title}."
    if limit:
        share = words.chance(share_at_or_past(values, limit.breach))
        caption = f"{scope.title} was at or beyond today's breach level on {share} of past dates."
    figure = limit_chart(scope, values, limit, palette(view.is_dark))
    return [html.P(caption, className="detail"), graph(figure, 330, page.id("graph"))]
