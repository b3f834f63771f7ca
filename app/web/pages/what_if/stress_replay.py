"""A past period again, from today: the path against the limits, and the day on which each goes."""

from typing import Any

from dash import html

from app.analysis import scenario_words as said
from app.analysis import scenarios
from app.runtime import words
from app.services import services
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, graph
from app.web.figures.scenarios import replay_chart
from app.web.figures.theme import palette
from app.web.pages.what_if.common import page
from app.web.pages.what_if.stress_common import (
    AS_OF,
    CHOSEN_DATES,
    doubts,
    holdings_card,
    lead,
    limits_card,
    saving,
)
from app.web.view import View
from core.errors import NotApplicableError
from core.scenario.replay import NAMED, Period

_READS = [*AS_OF, "replay_period", "replay_start", "replay_end", "theme"]
_BY_START = {period.start: period for period in NAMED.values()}
_NAMES = {period: name for name, period in NAMED.items()}
_PERIODS = {
    "worst": "The worst named period",
    CHOSEN_DATES: "Dates of my own",
    **{
        period.start: name if period.start[:4] in name else f"{name}, {period.start[:4]}"
        for name, period in reversed(NAMED.items())
    },
}
_HOW = (
    "The period's price moves are laid on the dates after today, and applied to today's holdings. "
    "Above is the portfolio's value. Each broken line there is a floor: the value at which a "
    "drawdown or loss limit is breached. A floor rises with a new peak, and moves when the limit's "
    "period starts afresh. Below is the share of each limit that is used, with a line at 100%."
)


def layout() -> list[Any]:
    dates = [
        controls.date("replay_start", "First close"),
        controls.date("replay_end", "Last close"),
    ]
    tools = [
        controls.select("replay_period", "Period", _PERIODS),
        html.Div(dates, className="tools scenario-dates"),
        _saving(),
    ]
    return [html.Div(tools, className="tools scenario-tools"), page.slot("replay")]


@page.section("replay", _READS, slow=True)
def replay(view: View) -> Any:
    chosen = scenarios.chosen(view.portfolio, view.time("to"))
    period, found = in_background(scenarios.replayed, chosen.case, _period(view))
    (doubt,) = doubts([chosen])
    name = _NAMES.get(period, said.described(period))
    sentence = f"{name}, again from today. {said.finding(found, bool(doubt))}"
    first, last = (words.day(each) for each in found.then[[0, -1]])  # type: ignore[index]
    details = [f"The prices of {first} to {last}."]
    if (low := float(found.value.min() - 1)) < min(found.total, 0) - 0.001:
        deepest = words.percent(found.drawdown.max())
        details.append(f"At its low it is down {words.percent(-low)}, in a drawdown of {deepest}.")
    height = 380 + 14 * min(len(found.outcomes), 20)  # for the legend
    chart = graph(replay_chart(found, palette(view.is_dark)), height, page.id("replay-chart"))
    return [
        *lead(sentence, found, chosen, *details),
        card("The path against the limits", chart, how=_HOW),
        limits_card("replay", found, bool(doubt)),
        holdings_card("replay", found),
    ]


def _period(view: View) -> Period | None:
    if (key := view.choice("replay_period", _PERIODS)) != CHOSEN_DATES:
        return _BY_START.get(key)
    if not all(dates := [view.text("replay_start"), view.text("replay_end")]):
        raise NotApplicableError("Choose the first and the last close of the period.")
    return Period(*dates)


def _shown(view: View) -> Period:
    case = scenarios.chosen(view.portfolio, view.time("to")).case
    return _period(view) or services().cache.call(scenarios.replayed, case, None)[0]


_saving = saving("replay", _READS, _shown)
