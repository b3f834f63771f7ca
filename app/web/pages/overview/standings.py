"""Every portfolio's drawdown, worst first."""

from typing import Any

from dash import html

from app.analysis.findings import rank_phrase, short_history
from app.analysis.standings import Glance, Standings, standings
from app.monitoring.alerts import text_of
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, caution, finding, problem, remark, tiles
from app.web.components.page import advised
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.overview.common import page
from app.web.view import View
from app.workspace import Saved, SeriesInfo
from core.data.calendar import label

_HOW = (
    "Drawdown is how far a portfolio stands below its highest value. Change is the move in that "
    "figure since the previous day with a price, in percentage points: below zero is deeper. "
    "Deeper than is the share of its own history on which it was less far down than now; "
    "under five years of it are named, since a short history makes any fall look rare. The small "
    "chart is the drawdown over the last year of prices, each on its own scale. A From date "
    "limits that chart and the maximum, and never moves a peak."
)
_COLUMNS = [
    column("name", "Portfolio", width=180, cellRenderer="PortfolioName", tooltipField="warnings"),
    column("drawdown", "Drawdown", "percent", 102, cellClass="strong ag-right-aligned-cell"),
    column("change", "Change", "points", 92, tooltipField="since"),
    column("days", "Under water", "days", 96),
    column("gain", "Gain to recover", "signed", 86),
    column("unusual", "Deeper than", "share", 146),
    column("worst", "Maximum drawdown", "percent", 98),
    column("spark", "Last year", width=104, cellRenderer="Sparkline", sortable=False),
    column("as_of", "As of", "date", 106),
    column("source", "Source", hide=True),
]


@page.section("finding", ["from", "to"], live=True)
def headline(view: View) -> Any:
    found, problems = standings(view.dates)
    if not found and not problems:
        return finding("There are no portfolios yet.", "Build one from tickers or a file.")
    return [*_summary(found), _undelivered()] if found else finding("No portfolio can be valued.")


@page.section("portfolios", ["from", "to"], live=True)
def portfolios(view: View) -> Any:
    start, end = view.dates
    found, errors = standings(view.dates)
    problems = [problem(f"{name}: {advised(error)}") for name, error in errors.items()]
    if not found:
        return problems
    grid = table(
        "overview",
        _COLUMNS,
        [_row(*entry) for entry in found],
        row_height=46,
        height=620 if len(found) > 30 else None,
    )
    title = "All portfolios, worst first"
    title += f", up to {words.day(end)}" if end else ""
    title += f", with maxima since {words.day(start)}" if start else ""
    return [
        *problems,
        card(title, grid, tools=[download_button("overview")], how=_HOW),
        _demo_remark() if any(each.demo for each, *_ in found) else None,
    ]


def _undelivered() -> Any:
    with services().workspace.reading() as contents:
        failed = [each for each in contents.monitoring.undelivered() if each.failure]
    if not failed:
        return None
    count = words.count(len(failed), "alert has", "alerts have")
    return caution(
        f"{count} not been delivered ({failed[-1].failure}). Each check tries again, until they "
        f"are acknowledged. The latest: {text_of(failed[-1])}"
    )


def _summary(found: Standings) -> list[Any]:
    """Of the user's own portfolios, once there are any."""
    own = [entry for entry in found if not entry[0].demo]
    statuses = {saved.definition.name: status for saved, _, status in own or found}
    todays = {name: status.today for name, status in statuses.items()}
    down = [name for name, today in todays.items() if today.drawdown > 0]
    if not down:
        return [finding("Every portfolio is at its peak.")]
    worst = todays[down[0]]
    mover = max(todays, key=lambda name: abs(todays[name].change))
    longest = max(down, key=lambda name: todays[name].days_under_water)
    return [
        finding(
            f"{down[0]} is furthest down: {words.percent(worst.drawdown)} from its "
            f"{words.day(worst.peak)} peak, {rank_phrase(worst, statuses[down[0]].periods)}."
        ),
        tiles(
            ("Below their peak", f"{len(down)} of {len(todays)}", "portfolios"),
            ("Deepest drawdown", words.percent(-worst.drawdown), down[0]),
            ("Largest change", words.points(-todays[mover].change), mover),
            ("Longest under water", words.count(todays[longest].days_under_water, "day"), longest),
        ),
    ]


def _row(saved: Saved, inputs: list[SeriesInfo], status: Glance) -> Row:
    today = status.today
    return {
        "key": str(saved.id),
        "go": {"path": "/drawdown", "set": {"portfolio": saved.id}},
        "name": saved.definition.name,
        "source": words.sources(inputs),
        "warnings": "\n".join(status.warnings),
        "drawdown": -today.drawdown,
        "change": -today.change,
        "since": f"Since {words.day(today.previous)}",
        "days": today.days_under_water,
        "gain": today.gain_to_recover,
        "unusual": today.deeper_than,
        "periods": short_history(today) or status.periods,
        "worst": -today.max_drawdown,
        "spark": status.spark,
        "as_of": label(today.as_of),
    }


def _demo_remark() -> Any:
    with services().workspace.reading() as contents:
        series = contents.series()
    link = html.A("Remove it on the Data page.", href="data", className="go")
    return remark([f"The demo holds old or simulated prices: {words.demo_dates(series)}. ", link])
