"""Saved and named scenarios on every portfolio, and the list of the saved ones."""

from typing import Any
from urllib.parse import urlencode

from dash import ALL, Input, Output, ctx, html
from dash.exceptions import PreventUpdate

from app.analysis import scenario_words as said
from app.analysis import scenarios
from app.analysis.saved_scenarios import SavedScenario, saved_scenarios
from app.editing.scenarios import set_deleted
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, link_button, success
from app.web.components.page import announce_change, guarded
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.what_if.common import page
from app.web.pages.what_if.stress_common import WRAPPED, doubts, parameters_of
from app.web.view import View
from core.data.calendar import label
from core.errors import NotApplicableError
from core.scenario.replay import NAMED

CHANGED = page.id("scenarios-changed")
_SETS = {"all": "Saved and named", "saved": "Saved", "named": "Named periods"}
_ROWS_IN_SIGHT, _ROW_HEIGHT = 11, 44
_COLUMNS = [
    column("scenario", "Scenario", width=115, cellClass="wrapped", tooltipField="about"),
    column("portfolio", "Portfolio", width=125, cellClass="wrapped", tooltipField="source"),
    column("verdict", "Outcome", width=104, cellRenderer="Status"),
    column("total", "Return", "signed", 84),
    column("lowest", "At its low", "signed", 84),
    column("drawdown", "Drawdown afterwards", "percent", 86),
    column("amount", "In money", width=88, cellClass="wrapped", sortable=False),
    column("remark", "Limits reached, and what is lacking", width=310, **WRAPPED),
    column("as_of", "As of", hide=True),
]
_HOW = (
    "Each scenario starts from each portfolio's own last close, with its holdings, drawdown and "
    "limits of that date. The outcome is the worst that any limit reaches on the way. Not certain "
    "means that none is reached, but that a limit was not tested, or prices were estimated or are "
    "in doubt. Not run says nothing about the risk. The worst come first; pick a row to open it."
)


def layout() -> list[Any]:
    tools = [_which(), download_button("scenarios")]
    return [
        card("Every scenario on every portfolio", page.slot("scenarios"), tools=tools, how=_HOW),
        card("Saved scenarios", html.Div(id=CHANGED), page.slot("scenarios-saved", "short")),
    ]


@page.section("scenarios", ["to", "scenarios_run"], live=True, slow=True)
def everywhere(view: View) -> Any:
    wanted = _wanted(view.text("scenarios_run") or "all")
    runnable = [each.scenario for each in wanted if each.scenario]
    portfolios = scenarios.everyone(view.time("to"), runnable)
    found = in_background(scenarios.run_everywhere, [e.case for e in portfolios], runnable)
    results, reasons, rows = [iter(each) for each in found], doubts(portfolios), []
    for place, saved in enumerate(wanted):
        for chosen, own, doubt in zip(portfolios, results, reasons, strict=True):
            summary = next(own) if saved.scenario else said.Summary.not_run(saved.fault)
            rows.append(_row(place, saved, chosen, summary.doubted(doubt)))
    rows.sort(key=_urgency)
    tally = said.tally([row["verdict"] for row in rows])
    runs = f"{words.count(len(wanted), 'scenario')} on {words.count(len(portfolios), 'portfolio')}"
    sources = words.sources([info for each in portfolios for info in each.inputs])
    return [
        html.P(f"{runs}: {tally}.", className="order scenario-finding"),
        html.P(f"Today's holdings, from each record's last close · {sources}.", className="detail"),
        table("scenarios", _COLUMNS, rows, most_rows=_ROWS_IN_SIGHT, row_height=_ROW_HEIGHT),
    ]


@page.section("scenarios-saved", [], live=True)
def listing(_: View) -> Any:
    saved = saved_scenarios()
    kept = [_entry(each) for each in saved if not each.is_deleted]
    gone = [_entry(each) for each in reversed(saved) if each.is_deleted]
    return [
        *(
            kept
            or [html.P("Save a replay or a shock by name, and it is run here.", className="detail")]
        ),
        html.Details([html.Summary(f"Deleted ({len(gone)})"), *gone]) if gone else None,
    ]


def _button_id(id: Any, name: Any, deletes: Any) -> dict[str, Any]:
    return {"scenario": id, "named": name, "deletes": deletes}


@page.callback(Output(CHANGED, "children"), Input(_button_id(ALL, ALL, ALL), "n_clicks"))
@guarded
def change(_: list[int | None]) -> Any:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # the list was drawn again
        raise PreventUpdate
    pressed = ctx.triggered_id
    name = bytes.fromhex(pressed["named"]).decode()
    set_deleted(pressed["scenario"], name, pressed["deletes"])
    announce_change()
    undo = " It can be restored under Deleted, below."
    return success(f"Deleted '{name}'.{undo}" if pressed["deletes"] else f"Restored '{name}'.")


def _entry(saved: SavedScenario) -> Any:
    about = said.described(saved.scenario) if saved.scenario else saved.fault
    # In hexadecimal, since Dash cannot match an id with every character that a name may have.
    id = _button_id(saved.id, saved.name.encode(errors="replace").hex(), not saved.is_deleted)
    actions = [controls.button("Restore" if saved.is_deleted else "Delete", id, changes=True)]
    if saved.scenario:
        actions.insert(0, link_button("Open", "?" + urlencode(parameters_of(saved.scenario))))
    text = html.Span([html.Strong(saved.name), " ", html.Small(about, className="muted")])
    return html.Div([text, *actions], className="scenario-entry")


def _offered() -> dict[str, list[SavedScenario]]:
    """By its value in the URL, each choice of what to run."""
    saved = [each for each in saved_scenarios() if not each.is_deleted]
    named = [SavedScenario(-1, name, each, "", False) for name, each in reversed(NAMED.items())]
    sets = {"all": saved + named, "saved": saved, "named": named}
    return sets | {f"one:{each.name}": [each] for each in saved + named}


def _wanted(key: str) -> list[SavedScenario]:
    if not (found := _offered().get(key)):
        absent = "No scenario is saved yet." if key in _SETS else "There is no such scenario now."
        raise NotApplicableError(f"{absent} Choose another under Run.")
    return found


def _labels(_: View) -> dict[str, str]:
    return {key: _SETS.get(key) or each[0].name for key, each in _offered().items()}


def _urgency(row: Row) -> tuple[bool, bool, bool, float]:
    """What ran comes first, and of that the user's own, the breaches, and the largest losses."""
    return row["lowest"] is None, row["demo"], row["state"] != "breach", row["lowest"] or 0.0


def _row(place: int, saved: SavedScenario, chosen: scenarios.Chosen, found: said.Summary) -> Row:
    day = f"As of {words.day(found.as_of)} · " if found.as_of else ""
    row = vars(found) | {
        "key": f"{place}-{chosen.saved.id}",
        "scenario": saved.name,
        "demo": chosen.saved.demo,
        "about": said.described(saved.scenario) if saved.scenario else "",
        "portfolio": chosen.saved.definition.name + " (demo)" * chosen.saved.demo,
        "source": day + words.sources(chosen.inputs),
        "as_of": label(found.as_of) if found.as_of else "",
        "remark": f"{found.hit}. {found.caveats}".strip() if found.hit else found.caveats,
    }
    if saved.scenario:
        row["go"] = {"set": {"portfolio": str(chosen.saved.id), **parameters_of(saved.scenario)}}
    return row


_which = page.varying_select("scenarios_run", "Run", ("all", _SETS["all"]), [], _labels)
