"""The Overview's table: its columns, its rows, and their search and groups."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from app.analysis.findings import short_history
from app.analysis.standings import Glance
from app.monitoring.board import Entry
from app.monitoring.summaries import Summary
from app.monitoring.wording import STATE_NAMES
from app.runtime import words
from app.services import services
from app.web.components import controls, ids
from app.web.components.blocks import card, link_button, remark
from app.web.components.gauges import limit_cells
from app.web.components.page import advised
from app.web.components.tables import Row, column, download_button, table
from app.web.view import View
from app.workspace import Saved
from core.data.calendar import label
from core.errors import InputError

PARAMETERS = ["search", "group", "show"]
_ROW_HEIGHT, _MOST_ROWS = 46, 14
_HOW = (
    "Drawdown is how far a portfolio stands below its highest value, and Change its move since the "
    "day before: below zero is deeper. The bar is the share of the breach level that is used, and "
    "its notch is the warning. Breach in a month is the simulated chance of touching the nearest "
    "drawdown or loss limit, as on the Outlook. Stale means that a price is older than its rhythm "
    "allows. Bad data means that a figure is missing, a refresh failed or a price is in doubt; no "
    "level eases until that is settled. Deeper than is the share of its own history on which it "
    "was less far down. A From date limits the small chart and the maximum, and never moves a "
    "peak. The search looks in names, holdings, benchmarks and statuses."
)
_COLUMNS = [
    column("brief", "Portfolio", width=200, cellRenderer="Brief", sortable=False),
    column("name", "Portfolio", width=170, cellRenderer="PortfolioName", tooltipField="warnings"),
    column("status", "Status", width=120, cellRenderer="Status", tooltipField="doubt"),
    column("drawdown", "Drawdown", "percent", 92, strong=True),
    column("change", "Change", "points", 86, tooltipField="since"),
    column("title", "Limit", width=220, tooltipField="title", cellClass="wrapped"),
    column("used", "Limit used", width=156, cellRenderer="Used", tooltipField="sentence"),
    column("levels", "Levels", width=260, tooltipField="levels", cellClass="wrapped"),
    column("chance", "Breach in a month", width=104, cellRenderer="Chance", type="rightAligned")
    | {"tooltipField": "chance_of"},
    column("days", "Under water", "days", 96),
    column("gain", "Gain to recover", "signed", 86),
    column("unusual", "Deeper than", "share", 146),
    column("worst", "Maximum drawdown", "percent", 98),
    column("spark", "Last year", width=84, cellRenderer="Sparkline", sortable=False),
    column("news", "Since the day before", width=168, tooltipField="news", cellClass="wrapped"),
    column("as_of", "As of", "date", 106),
    column("source", "Source"),
    column("sizing", "Sizing"),
]
# The title of each choice of columns, and those that it shows. The CSV has them all.
_SHOWN = {
    "today": ("Today", "name status drawdown change used chance spark news"),
    "limits": ("Every limit", "name title status used levels"),
    "history": ("History", "name drawdown change days gain unusual worst spark as_of"),
}


@dataclass(frozen=True)
class Item:
    entry: Entry
    glance: Glance | None  # over the view's dates
    fault: InputError | None = None  # why there is none

    @property
    def saved(self) -> Saved:
        return self.entry.bare.saved

    @property
    def name(self) -> str:
        return self.saved.definition.name

    @property
    def summary(self) -> Summary | None:
        return self.entry.summary

    @property
    def state(self) -> str:
        return self.summary.state if self.summary else "pending"

    def urgency(self, is_judged: bool) -> tuple[float, ...]:
        depth = self.glance.today.drawdown if self.glance else -1.0
        return not self.saved.demo, *(self.entry.urgency if is_judged else [depth])


_GROUPS: dict[str, tuple[str, Callable[[Item], str]]] = {
    "none": ("Nothing", lambda _: ""),
    "status": ("Status", lambda each: STATE_NAMES[each.state]),
    "kind": ("Kind", lambda each: each.saved.definition.kind.title),
    "benchmark": ("Benchmark", lambda each: each.saved.definition.benchmark or "No benchmark"),
    "word": ("First word", lambda each: each.name.split()[0].rstrip(":,/")),
}


def toolbar() -> list[Any]:
    box = dbc.Input(id=ids.control("search", ""), value="", type="search", size="sm", debounce=250)
    return [
        html.Label([html.Span("Search"), box], className="control"),
        controls.select("group", "Group by", {key: each[0] for key, each in _GROUPS.items()}),
        controls.segments("show", {key: each[0] for key, each in _SHOWN.items()}),
    ]


def card_of(view: View, items: list[Item], is_judged: bool) -> Any:
    show = view.choice("show", _SHOWN, "today") if is_judged else "history"
    sought = view.text("search").casefold().split()
    found = [each for each in items if not sought or _has(each, sought)]
    with services().workspace.reading() as contents:
        waiting = contents.monitoring.unacknowledged()
    group, rows = _GROUPS[view.choice("group", _GROUPS, "none")][1], []
    for item in found:
        row = _row(item, waiting.get(item.saved.id, 0)) | {"group": group(item)}
        rows += _by_limit(item, row) if show == "limits" else [row]
    start, end = view.dates
    title = f"{len(found):,} of {len(items):,} portfolios" if sought else "All portfolios"
    title += ", most urgent first" if is_judged else ", deepest first"
    title += f", up to {words.day(end)}" if end else ""
    title += f", with maxima since {words.day(start)}" if start else ""
    if not rows:
        return card(title, remark("No limit is set." if found else "None matches the search."))
    rows = _grouped(rows)
    columns = [each | {"hide": each["field"] not in _SHOWN[show][1].split()} for each in _COLUMNS]
    options: Row = {
        "isFullWidthRow": {"function": "params.rowNode.data.heading"},
        "fullWidthCellRenderer": "Heading",
        "postSortRows": {"function": "keepGroups(params)"},
    }
    grid = table("overview", columns, rows, row_height=_ROW_HEIGHT, most_rows=_MOST_ROWS, **options)
    grid.eventListeners |= {"gridSizeChanged": ["fitOverview(params)"]}
    return card(title, grid, tools=[*_tools(items), download_button("overview")], how=_HOW)


def _tools(items: list[Item]) -> list[Any]:
    own, tools = [each for each in items if not each.saved.demo], []
    if any(each.summary and each.summary.needs_review for each in own):
        tools.append(link_button("Review the data", "/review", primary=True))
    if unset := [each for each in own or items if not each.entry.bare.limits.levels]:
        tools.append(link_button("Set limits", f"/limits?portfolio={unset[0].saved.id}&tab=set"))
    return tools


def _has(item: Item, sought: list[str]) -> bool:
    definition, state = item.saved.definition, item.summary.state_name if item.summary else ""
    text = " ".join([item.name, state, definition.benchmark, *definition.held]).casefold()
    return all(word in text for word in sought)


def _grouped(rows: list[Row]) -> list[Row]:
    """Each group has a heading, and stands where its most urgent row does."""
    counts = Counter(row["group"] for row in rows)
    if "" in counts:
        return rows
    places = {name: place for place, name in enumerate(counts)}
    headings = [
        {"key": f"group {n}", "group": n, "heading": f"{n} ({counts[n]:,})"} for n in counts
    ]
    placed = (row | {"place": places[row["group"]]} for row in [*headings, *rows])
    return sorted(placed, key=lambda row: row["place"])


def _by_limit(item: Item, row: Row) -> list[Row]:
    return [
        row
        | limit_cells(line)
        | {"key": f"{row['key']} {line.key}", "caption": "", "news": line.levels}
        | {"go": {"path": "/limits", "set": {"portfolio": item.saved.id, "shown": line.key}}}
        for line in (item.summary.lines if item.summary else ())
    ]


def _row(item: Item, waiting: int) -> Row:
    id, summary, source = item.saved.id, item.summary, words.sources(item.entry.bare.inputs)
    row: Row = {"key": str(id), "id": id, "go": {"path": "/drawdown", "set": {"portfolio": id}}}
    if summary and summary.lines:
        line, more = summary.lines[0], len(summary.lines) - 1
        row |= limit_cells(line) | {"caption": line.title + f", and {more} more" * bool(more)}
        row["sentence"] = "\n".join(each.sentence or each.title for each in summary.lines)
    row |= {"name": item.name, "state": item.state, "status": STATE_NAMES["pending"]}
    row["source"] = f"{waiting} to acknowledge" if waiting else source
    if summary:
        news = advised(InputError(summary.news, remedy=summary.remedy))
        row |= {"status": summary.state_name, "doubt": summary.doubt, "news": news}
        row["sizing"] = summary.sizing
        if summary.chance:
            row |= dict(zip(("chance", "chance_text", "chance_of"), summary.chance, strict=True))
    if item.fault:
        row |= {"source": advised(item.fault), "warnings": advised(item.fault)}
    if glance := item.glance:
        today = glance.today
        row |= {
            "warnings": "\n".join(glance.warnings),
            "drawdown": -today.drawdown,
            "change": -today.change,
            "since": f"Since {words.day(today.previous)}",
            "days": today.days_under_water,
            "gain": today.gain_to_recover,
            "unusual": today.deeper_than,
            "periods": short_history(today) or glance.periods,
            "worst": -today.max_drawdown,
            "spark": glance.spark,
            "as_of": label(today.as_of),
        }
    return row
