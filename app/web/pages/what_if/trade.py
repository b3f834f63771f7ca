"""Try a trade: the figures now and after it, side by side."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.outlook import chance_text
from app.analysis.what_if import NO_TRADE, Case, Start, WhatIf
from app.runtime import words
from app.web.components.blocks import card, caution, nothing, remark
from app.web.components.headline import data_warnings
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.theme import palette
from app.web.figures.what_if import chances_chart
from app.web.pages.what_if import editor, orders
from app.web.pages.what_if.common import page
from app.web.pages.what_if.comparing import Side, comparison, money_controls, money_note
from app.web.pages.what_if.reading import (
    CASE,
    MONEY,
    PROPOSAL,
    cost_of,
    found_in,
    proposal_of,
)
from app.web.view import View
from core.errors import InputError
from core.forecast.models import MODELS
from core.scenario.trial import ANY, Proposal

TRADE = [*CASE, *PROPOSAL]
_SIDES_HOW = (
    "Both sides start from the record's drawdown and are simulated as the Outlook is, on the same "
    "random numbers, so a difference comes from the trade and not from luck. A chance is that of a "
    "close at or beyond the limit within the horizon. One path in twenty goes deeper than DaR, and "
    "CED is the mean depth of those. ES is the mean loss on the worst 1% of days, by the "
    "Risk models page's default, GJR-FHS. The cost of trading is not taken off the paths."
)
_STRESS_HOW = (
    "What each set of weights would have returned from the start to the end of a well-known market "
    "fall. A period that the prices cover only in part says so, and one that they miss is left out."
)
_CHART_HOW = (
    "The share of simulated paths that have touched a limit by each date. A limit that is already "
    "breached is left out."
)


def layout() -> Any:
    chart = card("The chance of a breach, by date", _CHART.render(), how=_CHART_HOW)
    left = html.Div([editor.layout(money_controls(), *orders.layout()), chart])
    return html.Div([left, page.slot("trade-sides")], className="columns trade-columns")


@page.section("trade-sides", [*TRADE, *MONEY])
def sides(view: View) -> Any:
    found, case, proposal = _proposed(view)
    start = case.start()
    now, then = (Side.of(case, start, each, has_losses=True) for each in (NO_TRADE, proposal))
    columns = {"now": ("Now", now), "then": ("After", then)}
    known = found.case.start().warnings
    figures = card(
        "Now and after the trade",
        # The style sheet shows the buttons for orders beside `is-traded` only.
        html.P(_sentence(start, now, then), className="order" + " is-traded" * bool(then.count)),
        caution(*lines) if (lines := _cautions(view, start, now, then)) else None,
        data_warnings([each for each in start.warnings if each not in known]),
        comparison("comparison", view, start, columns, has_change=True),
        money_note(view, start),
        tools=[download_button("comparison")],
        how=_SIDES_HOW,
    )
    stress = _stress(*(each.losses[1] for each in (now, then) if each.losses))
    tools = [download_button("trade-stress")]
    return [figures, card("Stress losses", stress, tools=tools, how=_STRESS_HOW)]


def _stress(now: pd.DataFrame, then: pd.DataFrame) -> Any:
    if now.empty:
        return remark("The holdings' common prices reach none of the named stress periods.")
    before, after = now["total_return"], then["total_return"]
    names = [str(name) + " (in part)" * (not whole) for name, whole in now["complete"].items()]
    both = pd.DataFrame({"period": names, "now": before, "then": after, "change": after - before})
    columns = [
        column("period", "Period", width=200, tooltipField="period"),
        column("now", "Now", "signed", 76),
        column("then", "After", "signed", 76),
        column("change", "Change", "points", 90),
    ]
    rows = rows_of(both.sort_values("now"))
    return table("trade-stress", columns, rows, most_rows=7, row_height=28)


def chances(view: View) -> Drawing | html.Div:
    try:
        _, case, proposal = _proposed(view)
        start = case.start()
        now, then = (case.prospect(each).chances[ANY] for each in (NO_TRADE, proposal))
    except InputError:  # the comparison says why
        return nothing()
    if not start.open_barriers:
        return remark("It is already there. Type a deeper level to see the chance of that.")
    after = then.set_axis(start.ahead) if start.trades(proposal)["trade"].any() else None
    return chances_chart(now.set_axis(start.ahead), after, palette(view.is_dark))


def _proposed(view: View) -> tuple[WhatIf, Case, Proposal]:
    found = found_in(view)
    proposal = proposal_of(view, found.case.start())
    return found, found.under(proposal), proposal


def _sentence(start: Start, now: Side, then: Side) -> str:
    if not then.count:
        return "No trade yet: change a weight, or add a hedge."
    if start.open_barriers:
        what, figures = f"the chance of touching {start.target}", (now.chance, then.chance)
        before, after = map(chance_text, figures)
    else:
        what = "the drawdown at risk"
        before, after = (words.percent(each.prospect.dar) for each in (now, then))
    if before == after:
        return f"This trade leaves {what} at {after}."
    return f"This trade takes {what} from {before} to {after}."


def _cautions(view: View, start: Start, now: Side, then: Side) -> list[str]:
    lines, before, after = [], now.prospect, then.prospect
    if start.shortened:
        lines.append(
            f"{start.shortened}, so both sides use that shorter history, and Now may differ from "
            "the headline."
        )
    is_invested = then.trades["then"].any()
    if is_invested and after.fallback and (start.shortened or not before.fallback):
        lines.append(f"{after.fallback} A random walk stands in.")
    elif is_invested and before.model != after.model:
        lines.append(f"After the trade the model is another: {MODELS[after.model].title}.")
    if is_invested and before.is_smooth != after.is_smooth:
        side = "after" if after.is_smooth else "before"
        lines.append(
            f"Prices count as smooth only {side} the trade, which widens that side's paths."
        )
    cost = then.traded * cost_of(view)
    for each in start.open_barriers.values():
        if cost and cost > 0.1 * each.room:
            room = words.percent(each.room)
            lines.append(
                f"The cost of trading, {words.percent(cost)}, is not in these chances, and a loss "
                f"of {room} reaches {each.name}."
            )
    return lines


_CHART = LiveChart(page, "trade-chances", TRADE, chances, 260)
