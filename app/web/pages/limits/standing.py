"""The finding, and each measure's past against its levels."""

from typing import Any

from dash import html

from app.monitoring.wording import (
    against_limit,
    explanation,
    since_yesterday,
    standing_levels,
    state_name,
)
from app.runtime import words
from app.web.components.blocks import card, caution, finding, graph, link_button, problem, remark
from app.web.figures.limits import limit_chart
from app.web.figures.theme import palette
from app.web.pages.limits.common import checked, page
from app.web.view import View
from core.portfolio.limits import share_at_or_past
from core.portfolio.measures import MEASURES

_HOW = (
    "Each measure at every day's close, with today's levels drawn across its past: the dotted line "
    "is the warning and the dashed one the breach. Drawdown is from the all-time peak, and time "
    "under water counts calendar days since then. The ES is the model's forecast for the next day, "
    "the same as on the Risk models page."
)


def layout() -> Any:
    return card("Against the levels", page.slot("chart"), how=_HOW)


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
    others = [f"{against_limit(g)}." for g in status.gauges.values() if g is not status.tightest]
    source = f"As of {words.day(status.today.as_of)} · {words.sources(status.inputs)}."
    doubts = list(
        filter(
            None, [status.error, "" if status.saved.demo else status.stale, standing_levels(status)]
        )
    )
    review = html.P(link_button("Review", "/review")) if status.trust.holding else None
    detail = " ".join([*others, since_yesterday(status), source])
    return [finding(sentence, detail), caution(*doubts) if doubts else None, review]


@page.section("chart", ["portfolio", "theme"], live=True, slow=True)
def chart(view: View) -> Any:
    status = checked(view)
    if status.today is None:
        return remark("There is nothing to draw until the portfolio can be valued.")
    paths = {name: status.path(name) for name in status.gauges or ["drawdown"]}
    shares = [
        f"{MEASURES[name].title} {words.chance(share_at_or_past(paths[name], gauge.limit.breach))}"
        for name, gauge in status.gauges.items()
    ]
    caption = f"Share of past dates at or beyond today's breach level: {', '.join(shares)}."
    figure = limit_chart(paths, status.limits.levels, palette(view.is_dark))
    return [
        html.P(caption if shares else "", className="detail"),
        graph(figure, 330, page.id("graph")),
    ]
