"""Size it for me: the least cut that meets the goal, in two ways, and what each gives up."""

from typing import Any
from urllib.parse import urlencode

from dash import html

from app.analysis.outlook import chance_text
from app.analysis.sizing import (
    across_the_board,
    breached_words,
    by_fewest_trades,
    cut_words,
    goal_words,
    room_words,
)
from app.analysis.what_if import NO_TRADE, Start
from app.runtime import words
from app.web.components.blocks import card, caution, link_button, nothing, remark
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.what_if.common import page
from app.web.pages.what_if.comparing import (
    Side,
    comparison,
    money_controls,
    money_note,
    recovery_words,
)
from app.web.pages.what_if.reading import CASE, MONEY, found_in, goal_of, parameters_of, value_of
from app.web.view import View
from core.errors import InputError
from core.scenario.trial import Proposal

_SIZING = [*CASE, "goal", *MONEY]
_HOW = (
    "The least cut, in whole percent of a position, that takes the chance of touching any drawdown "
    "or loss limit within the horizon down to the chance that you accept. It is a calculation: it "
    "assumes trades at the last close, that the proceeds stay in cash, and that the holdings move "
    "as their model says. The same cut must be judged again as the drawdown and volatility change."
)
_FEWEST_HOW = (
    "Holdings are taken in the order in which cutting them lowers the portfolio's variance most, "
    "until the goal is met. A hedge is kept for as long as it helps. That finds few trades, though "
    "not always the very fewest, and it leaves a less diversified portfolio."
)


def layout() -> Any:
    ways = card(
        "The least cut",
        page.slot("size-ways"),
        money_controls(),
        tools=[download_button("sizing")],
        how=_HOW,
    )
    tools = [download_button("fewest")]
    fewest = card(
        "The fewest trades", page.slot("size-fewest", "short"), tools=tools, how=_FEWEST_HOW
    )
    return html.Div([ways, fewest], className="columns wide-left")


@page.section("size-ways", _SIZING)
def ways(view: View) -> Any:
    case = found_in(view).case
    start, sizing = case.start(), across_the_board(case, goal_of(view))
    now, scaled = (Side.of(case, start, each) for each in (NO_TRADE, sizing.proposal))
    sides = {"now": ("Now", now), "scaled": ("Across the board", scaled)}
    buttons = [_try("Try it across the board", sizing.proposal, start)]
    if sizing.is_cut:
        sentence = f"{cut_words(sizing)} brings the chance to {goal_words(sizing)}. "
        sentence += _given_up(start, now, scaled)
        fewest = by_fewest_trades(case, sizing.goal)
        sides["fewest"] = "Fewest trades", Side.of(case, start, fewest)
        buttons.append(_try("Try the fewest trades", fewest, start))
    else:
        sentence = f"No cut is needed: the chance is {chance_text(now.chance)}, and "
        sentence += f"{room_words(sizing)}."
        if scaled.trades["then"].sum() > 1 + 1e-9 and scaled.count:
            sentence += " That would take borrowing."
        sides["scaled"] = "With the room used", scaled
        buttons = [_try("Try using the room", sizing.proposal, start)] * bool(scaled.count)
    breached = breached_words(start)
    return [
        html.P(sentence, className="order"),
        caution(f"No cut can undo the breach of {breached}: it is left out.") if breached else None,
        comparison("sizing", view, start, sides, has_change=False),
        html.Div(buttons, className="actions"),
        money_note(view, start),
    ]


@page.section("size-fewest", _SIZING)
def fewest(view: View) -> Any:
    try:
        case = found_in(view).case
        start, proposal = case.start(), by_fewest_trades(case, goal_of(view))
        value = value_of(view, start)
    except InputError:  # the card beside it says why
        return nothing()
    if (trades := start.trades(proposal).query("trade != 0")).empty:
        return remark("The goal is met without any trade.")
    columns = [
        column("key", "Holding", width=120, tooltipField="key"),
        column("now", "Now", "percent", 68),
        column("then", "After", "percent", 68),
        column("trade", "Buy or sell", "count", 92),
    ]
    ranked = trades.loc[sorted(trades.index, key=lambda name: -abs(trades["trade"][name]))]
    rows = rows_of(ranked.assign(trade=ranked["trade"] * value))
    return table("fewest", columns, rows, most_rows=13, row_height=28)


def _try(label: str, proposal: Proposal, start: Start) -> Any:
    try:
        query = urlencode({"tab": "trade", **parameters_of(proposal, start)})
    except InputError:
        return html.Small("The fewest trades are too many for a link.", className="muted")
    return link_button(label, f"?{query}", primary=True)


def _given_up(start: Start, now: Side, then: Side) -> str:
    before, after = now.prospect, then.prospect
    if not start.drawdown:
        drifts = (words.percent(each.drift, signed=True) for each in (before, after))
        return "The growth assumed goes from {} to {} a year.".format(*drifts)
    if before.median_recovery is None:
        chances = (chance_text(each.recovery) for each in (before, after))
        return "The chance of regaining the peak within a year goes from {} to {}.".format(*chances)
    times = (recovery_words(each.median_recovery, start) for each in (before, after))
    return "The median time to regain the peak goes from {} to {}.".format(*times)
