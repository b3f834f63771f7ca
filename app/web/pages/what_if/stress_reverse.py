"""The reverse stress test: the likeliest move that reaches a limit, and whether it has happened."""

from typing import Any

from dash import html

from app.analysis import scenario_words as said
from app.analysis import scenarios
from app.analysis.limits import find_limits
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import remark
from app.web.pages.what_if.common import page
from app.web.pages.what_if.stress_common import (
    AS_OF,
    doubts,
    holdings_card,
    lead,
    limits_card,
)
from app.web.view import View
from core.portfolio.measures import scope_of
from core.scenario.reverse import HORIZONS

_NEAREST = "nearest"
_HOW = (
    "Many moves would reach a limit. This is the likeliest if returns are normal, with no drift "
    "and the covariances of the past: a reverse stress test. The nearest limit is the one that "
    "takes the fewest standard deviations. The horizon says how unusual the move is, and does not "
    "change its size. Markets have fatter tails than that, so give more weight to what history "
    "has seen than to the deviations. Past dates overlap, so one crisis counts many times."
)


def layout() -> list[Any]:
    tools = [
        _limit(),
        controls.number("reverse_level", "Or a drawdown of, %", step="any"),
        controls.select("reverse_horizon", "How unusual over", HORIZONS, "1m"),
    ]
    how = html.Details([html.Summary("How to read this"), html.P(_HOW)], className="scenario-how")
    return [html.Div(tools, className="tools scenario-tools"), page.slot("reverse"), how]


@page.section("reverse", [*AS_OF, "reverse_limit", "reverse_level", "reverse_horizon"], slow=True)
def reverse(view: View) -> Any:
    chosen = scenarios.chosen(view.portfolio, view.time("to"))
    level = view.fraction("reverse_level", 0.01, 99.99)
    key = "" if view.text("reverse_limit") == _NEAREST else view.text("reverse_limit")
    horizon = view.choice("reverse_horizon", HORIZONS, "1m")
    found, why = in_background(scenarios.reversed_case, chosen.case, key, level, horizon)
    (doubt,) = doubts([chosen])
    details = ["The limit starts afresh after that horizon."] * found.is_shortened
    passed = [f"{scope_of(each).title}: {reason}" for each, reason in found.passed_over.items()]
    aside = f"{why} So this is for the next round drawdown." if why else ""
    aside = aside or " ".join(["Not considered."] * bool(passed) + passed)
    sentence, *notes = lead(said.reverse_finding(found), found.aftermath, chosen, *details)
    return [
        sentence,
        html.P(said.precedent(found), className="scenario-finding"),
        *notes,
        remark(aside) if aside else None,
        holdings_card("reverse", found.aftermath),
        limits_card("reverse", found.aftermath, bool(doubt)),
    ]


def _limits(view: View) -> dict[str, str]:
    return {key: scope_of(key).title for key in find_limits(view.portfolio)[1].those("is_fall")}


_limit = page.varying_select(
    "reverse_limit", "Limit", (_NEAREST, "The nearest"), ["portfolio"], _limits
)
