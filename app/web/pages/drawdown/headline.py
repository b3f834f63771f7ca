"""The finding, the key figures, and where the data came from."""

from typing import Any

from app.analysis.findings import money_figures, standing_sentence
from app.analysis.limits import drawdown_limit
from app.runtime import words
from app.web.chosen import COMPARED, compared
from app.web.components.blocks import finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.drawdown.common import page
from app.web.view import View
from core.drawdown.standing import standing


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", COMPARED)
def headline(view: View) -> Any:
    chosen = compared(view)
    today = standing(chosen.value)
    # A limit is on the fall from the all-time peak, which a From date may leave out.
    sentence = standing_sentence(
        chosen.valuation.ledger, today, None if chosen.is_cut else drawdown_limit(view.portfolio)
    )
    notes = list(chosen.valuation.notes)
    if chosen.is_cut:
        notes = ["Peaks before the From date are left out."]
    notes.insert(0, chosen.valuation.view)
    money = money_figures(chosen.valuation, today.peak)
    under_water = words.count(today.observations_under_water, "observation")
    return [
        finding(sentence, words.provenance(chosen.value.index, chosen.inputs, *notes)),
        data_warnings(chosen.valuation.warnings),
        tiles(
            ("Drawdown", words.percent(-today.drawdown), f"peak on {words.day(today.peak)}"),
            ("Change", words.points(-today.change), f"since {words.day(today.previous)}"),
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
