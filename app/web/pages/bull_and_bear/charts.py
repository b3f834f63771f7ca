"""The phases over the price, and the bear diffusion index."""

from typing import Any

from dash import html

from app.analysis.phases import LEAD_TIME, RULES, diffusion_among, latest_count, missed_turn
from app.analysis.portfolio import find_portfolio
from app.analysis.universes import HOLDINGS, universe_options
from app.runtime import words
from app.web.chosen import members
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.headline import left_out_note
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.many_series import EACH, computed, unasked
from app.web.figures.phases import diffusion_chart, phase_chart
from app.web.figures.theme import palette
from app.web.pages.bull_and_bear.common import (
    DATING,
    by_each_rule,
    chosen_rule,
    dating,
    lengths,
    page,
    series_of,
    shown_phases,
)
from app.web.view import View
from core.data.calendar import between
from core.errors import InputError, NotApplicableError
from core.leadtime.phases import Diffusion

_BREADTH = [*DATING, "universe", EACH]
_PHASES_HOW = (
    "By lead times, a peak is the highest price of the last horizon that then stands for a third "
    "as long, or as long as you set (the isolation); a trough is the mirror image, and the two "
    "alternate. A shorter horizon finds more, smaller phases. The 20% rule waits for a fall or a "
    "rise of 20%. Pagan and Sossounov's rule uses month ends and long cycles, so it can miss a "
    "quick crash. The strips show each rule's bear phases. All are drawn with hindsight, and the "
    "hatched phase is provisional."
)
_DIFFUSION_HOW = (
    "Each series is dated on its own by the lead-time rule, and counts from its first full window "
    "to its last price. The shading is the bear phases of the series at the top of the page. The "
    "latest turns cannot be known yet, so the right end will change. A list of today's stocks "
    "leaves out those that failed, which flatters the past."
)


def _universes(view: View) -> dict[str, str]:
    return universe_options(find_portfolio(view.portfolio)[1].values())


_universe = page.varying_select(
    "universe", "Compare", (HOLDINGS, "The portfolio's holdings"), ["portfolio"], _universes
)


def phases_layout() -> Any:
    zoom = controls.zoom()
    body = _PHASES.render()
    return card("Phases", body, tools=[zoom], how=_PHASES_HOW, id=page.id("chart"))


def diffusion_layout() -> Any:
    body = _DIFFUSION.render(), page.slot("left-out", "aside")
    tools = [html.Div(_universe(), id=page.id("universe")), controls.zoom()]
    return card("Share in a bear phase (diffusion index)", *body, tools=tools, how=_DIFFUSION_HOW)


def phases(view: View) -> Drawing:
    (chosen, whole), (found, _) = series_of(view), by_each_rule(view)
    zoom, name = view.zoom(chosen.prices.index), RULES[chosen_rule(view)]
    chart = phase_chart(chosen.prices, found, name, chosen.curve.unit, zoom, palette(view.is_dark))
    return chart, missed_turn(whole.prices, found[name]) if name in found else ""


def diffusion(view: View) -> Drawing | html.Div:
    if waiting := unasked(view, members(view), EACH):
        return waiting
    found = _diffusion(view)
    try:
        own = shown_phases(dating(LEAD_TIME, view), view)
    except InputError:  # the index stands without its shading
        own = None
    index, (bears, counted) = found.index, latest_count(found)
    if (index := index[between(index.index, view.dates[0])]).empty:
        raise NotApplicableError("None of these series has prices in the chosen dates.")
    zoom, isolation = view.zoom(index.index), lengths(view)[1]
    caption = (
        f"{bears:,} of {counted:,} in a bear phase on {words.day(index.index[-1])}, "
        f"provisionally, among {members(view).name}."
    )
    return diffusion_chart(index, own, isolation, zoom, palette(view.is_dark)), caption


@page.section("left-out", _BREADTH, slow=True)
def left_out(view: View) -> Any:
    if unasked(view, members(view), EACH):
        return None
    return left_out_note(_diffusion(view).left_out)


def _diffusion(view: View) -> Diffusion:
    among = members(view.changed(**{"from": ""}))
    return computed(diffusion_among, among, series_of(view)[1].ref, *lengths(view))


_PHASES = LiveChart(page, "phases", [*DATING, "rule"], phases, 380, zooms=True)
_DIFFUSION = LiveChart(page, "diffusion", _BREADTH, diffusion, 380, zooms=True, slow=True)
