"""What the scenarios' tabs share: their tables, their notes, and the form that saves one."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html
from dash.exceptions import PreventUpdate

from app.analysis import scenario_words as said
from app.analysis.saved_scenarios import Scenario
from app.analysis.scenarios import Chosen
from app.analysis.what_if import what_if
from app.editing.scenarios import save_scenario
from app.monitoring.status import statuses
from app.runtime import words
from app.web.components.blocks import card, caution, success
from app.web.components.controls import button
from app.web.components.headline import data_warnings
from app.web.components.page import guarded
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.what_if.common import page
from app.web.view import View
from core.errors import InputError
from core.portfolio.limits import BREACH
from core.scenario.aftermath import Aftermath, Outcome
from core.scenario.replay import NAMED, Period

AS_OF = ["portfolio", "to"]
CHOSEN_DATES = "dates"
_ROWS_IN_SIGHT = 12
_STATUS = said.VERDICTS | {"ok": "Within it"}
WRAPPED: Row = {"wrapText": True, "autoHeight": True, "cellClass": "scenario-text"}
_LIMITS_HOW = (
    "Each limit is read as it is every morning, from the record and the scenario as one history: "
    "with its own peak, resets and period ends, and without deposits or withdrawals. Not certain "
    "means that no level is reached, but that some prices were estimated or are in doubt. A limit "
    "on a forecast, such as the ES, is not tested."
)
_DAYS_HOW = " Days are calendar days from today, with the date that each repeats in brackets."
_HOLDINGS_HOW = (
    "Moves are in the base currency. The parts sum to the portfolio's return, and the largest loss "
    "comes first. A short position gains when its price falls."
)


def doubts(portfolios: Sequence[Chosen]) -> list[str]:
    """For each, why its prices cannot be trusted. That they are old matters only without a To."""
    found = statuses([each.saved for each in portfolios])
    return [
        status.trust.error or (status.stale if each.case.to is None else "")
        for each, status in zip(portfolios, found, strict=True)
    ]


def parameters_of(scenario: Scenario) -> dict[str, str]:
    """The view that shows it."""
    if not isinstance(scenario, Period):
        rest = "" if scenario.follows else "still"
        return {
            "tab": "shock",
            **move_parameters(scenario.prices, scenario.currencies),
            "shock_rest": rest,
        }
    if scenario in NAMED.values():
        return {"tab": "replay", "replay_period": scenario.start}
    dates = {"replay_start": scenario.start, "replay_end": scenario.end}
    return {"tab": "replay", "replay_period": CHOSEN_DATES, **dates}


def move_parameters(prices: dict[str, float], currencies: dict[str, float]) -> dict[str, str]:
    """Each is a JSON object of percentages, since a name may hold any separator."""

    def text(moves: dict[str, float]) -> str:
        percents = {name: float(f"{100 * move:.12g}") for name, move in moves.items()}
        return json.dumps(percents, ensure_ascii=False, separators=(",", ":"))

    return {"shock_prices": text(prices), "shock_currencies": text(currencies) * bool(currencies)}


def lead(sentence: str, found: Aftermath, chosen: Chosen, *details: str) -> list[Any]:
    """The finding, where its figures come from, and what weakens it beyond the headline's notes."""
    source = f"As of {words.day(found.value.index[0])} · {words.sources(chosen.inputs)}."
    view = "Today's holdings, from the record's drawdown."
    known: tuple[str, ...] = ()
    with suppress(InputError):
        known = what_if(chosen.saved.id, (None, chosen.case.to), None, "1m").case.start().warnings
    return [
        html.P(sentence, className="order scenario-finding"),
        html.P(" ".join([*details, view, *found.notes[:8], source]), className="detail"),
        caution(*found.gaps) if found.gaps else None,
        data_warnings([each for each in found.warnings if each not in known]),
    ]


def limits_card(name: str, found: Aftermath, is_doubted: bool) -> Any:
    if not found.outcomes:
        return None
    is_replay = found.then is not None
    columns = [
        column("title", "Limit", width=140, **WRAPPED),
        column("status", "Outcome", width=116, cellRenderer="Status"),
        column("levels", "Warning / breach at", width=100, **WRAPPED),
        column("now", "Today", width=84, **WRAPPED),
        column("then", "At its worst" if is_replay else "Afterwards", width=84, **WRAPPED),
        column("used", "Limit used", "whole", 64),
    ]
    if is_replay:
        columns += [
            column(level, f"{level.title()} reached", width=120, **WRAPPED)
            for level in ("warning", "breach")
        ]
    rows = [_limit_row(found, each, is_doubted or bool(found.gaps)) for each in found.outcomes]
    if any(row["remark"] for row in rows):
        columns.append(column("remark", "Remark", width=170, **WRAPPED))
    return card(
        "When each limit would be reached" if is_replay else "Where each limit would stand",
        table(f"{name}-limits", columns, rows),
        tools=[download_button(f"{name}-limits")],
        how=_LIMITS_HOW + _DAYS_HOW * is_replay,
    )


def holdings_card(name: str, found: Aftermath) -> Any:
    holdings = found.holdings.sort_values("part", kind="stable")
    holdings["bar"] = holdings["part"] / (holdings["part"].abs().max() or 1)
    columns = [
        column("key", "Holding", width=170, tooltipField="key"),
        column("weight", "Weight today", "percent"),
        column("move", "Its move", "signed"),
        column("part", "Part of the return", "points", 110),
        column("bar", "", width=110, cellRenderer="Bar", sortable=False),
        column("how", "Moves by", width=230, tooltipField="how"),
    ]
    if not holdings["how"].any():
        columns.pop()
    if found.size is not None:
        holdings["amount"] = holdings["part"] * found.size
        columns.insert(4, column("amount", f"In {found.currency or 'money'}", "count", 100))
    rows: Any = holdings.reset_index(names="key").to_dict("records")
    grid = table(f"{name}-holdings", columns, rows, most_rows=_ROWS_IN_SIGHT, row_height=28)
    return card("By holding", grid, tools=[download_button(f"{name}-holdings")], how=_HOLDINGS_HOW)


def saving(
    name: str, parameters: Sequence[str], scenario_of: Callable[[View], Scenario]
) -> Callable[[], Any]:
    """Makes a form that saves the scenario that the part `name`, with those parameters, shows."""
    box, save, answer = (page.id(f"{name}-{each}") for each in ("name", "save", "saved"))

    def keep(clicks: int | None, text: str | None, values: dict[str, str] | None) -> Any:
        if not clicks or values is None:
            raise PreventUpdate
        stored = save_scenario(str(text or ""), scenario_of(View(values)))
        return success(f"Saved as '{stored}'. It now runs under All portfolios.")

    states = State(box, "value"), page.state(name, parameters)
    page.add_callback(guarded(keep), Output(answer, "children"), Input(save, "n_clicks"), *states)

    def form() -> Any:
        typed = dbc.Input(id=box, size="sm", autocomplete="off")
        named = html.Label([html.Span("Scenario's name"), typed], className="control")
        actions = html.Div([named, button("Save scenario", save)], className="actions changes")
        return html.Div([actions, html.Div(id=answer)], className="scenario-saving")

    return form


def _limit_row(found: Aftermath, outcome: Outcome, is_doubted: bool) -> Row:
    limit, text, state = outcome.limit, outcome.scope.unit.text, said.state_of(outcome, is_doubted)
    row = {
        "key": outcome.key,
        "title": said.title(outcome),
        "levels": f"{text(limit.warning) if limit.warning else '–'} / {text(limit.breach)}",
    }
    if outcome.fault:
        return row | {"state": "unset", "status": "Not tested", "remark": outcome.fault}
    remarks = [limit.action(state)]
    if outcome.rank > BREACH:
        further = words.count(outcome.rank - BREACH, "further step")
        remarks.insert(0, f"It passes {further}, to {text(limit.edge(outcome.rank))}.")
    return row | {
        "state": state,
        "status": _STATUS[state],
        "now": text(outcome.now),
        "then": text(outcome.worst),
        "used": int(100 * limit.used(outcome.worst) + 1e-9) / 100,  # 99.6% is not yet 100%
        "warning": said.when(found, outcome, BREACH - 1),
        "breach": said.when(found, outcome, BREACH),
        "remark": " ".join(remarks).strip(),
    }
