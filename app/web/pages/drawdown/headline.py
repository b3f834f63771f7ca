"""The finding, the key figures, and where the data came from."""

from typing import Any

from dash import html

from app.analysis.findings import floors_reached, money_figures, standing_sentence
from app.analysis.limits import all_time_level, find_limits, limit_floors
from app.analysis.outlook import step_name
from app.runtime import words
from app.web.chosen import COMPARED, compared
from app.web.components.blocks import caution, finding, remark, tiles
from app.web.components.headline import data_warnings, trust_caution
from app.web.pages.drawdown.common import page
from app.web.view import View


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", COMPARED)
def headline(view: View) -> Any:
    chosen = compared(view)
    today, (saved, limits) = chosen.standing(), find_limits(view.portfolio)
    sentence = standing_sentence(chosen.whole.ledger, today, all_time_level(limits))
    reached = floors_reached(chosen.value, limit_floors(limits, chosen.whole))
    notes = [chosen.valuation.view, *chosen.valuation.notes]
    if chosen.is_cut:
        notes.append("Peaks before the From date still count.")
    money = money_figures(chosen, today.peak)
    under_water = words.count(today.observations_under_water, step_name(chosen.value))
    way = "deeper " if today.change > 0 else "shallower " if today.change < 0 else ""
    return [
        finding(sentence, words.provenance(chosen.trading_value.index, chosen.inputs, *notes)),
        caution(reached) if reached else None,
        trust_caution(view) if limits.levels else None,
        None if limits.levels or saved.demo else _next_step(),
        data_warnings(chosen.valuation.warnings),
        tiles(
            ("Drawdown", words.percent(-today.drawdown), f"peak on {words.day(today.peak)}"),
            ("Change", words.points(-today.change), f"{way}since {words.day(today.previous)}"),
            ("Under water", words.count(today.days_under_water, "day"), under_water),
            ("Gain to recover", words.percent(today.gain_to_recover, signed=True), "to the peak"),
            (
                "Maximum drawdown",
                words.percent(-today.max_drawdown),
                f"on {words.day(today.max_drawdown_on)}" if today.max_drawdown else "never down",
            ),
        ),
        tiles(*money) if money else None,
    ]


def _next_step() -> Any:
    link = html.A("See a suggested limit", href="limits", className="go")
    return html.Div(
        remark(["It has no limit yet, so no fall will send an alert. ", link]), className="changes"
    )
