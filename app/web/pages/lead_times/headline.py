"""Where today stands in its window, and the chance of a new extreme."""

from typing import Any

from app.analysis.lead_times import SIDES, LeadTimes
from app.runtime import words
from app.web.components.blocks import finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.lead_times.common import (
    CHAIN,
    chosen_benchmark,
    chosen_side,
    chosen_steps,
    page,
    study,
    window_name,
)
from app.web.view import View


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", [*CHAIN, "within"])
def headline(view: View) -> Any:
    found, side = study(view), chosen_side(view)
    within = chosen_steps(view, found)
    chosen, own, window = found.focus, found.extreme(side), window_name(found)
    if own.age:
        sentence = f"The {window} {side.extreme} was {chosen.periods(own.age)} ago."
    else:
        sentence = f"At a {window} {side.extreme} on {words.day(own.date)}."
    outlook, chance = _outlook(view, found, within)
    notes = [
        *chosen.curve.notes,
        f"The chance rests on the time since the {side.extreme}, not on the distance from it.",
    ]
    high, low = found.extreme(SIDES["high"]), found.extreme(SIDES["low"])
    unit = chosen.curve.period
    return [
        finding(
            f"{sentence} {outlook}", words.provenance(chosen.prices.index, chosen.inputs, *notes)
        ),
        data_warnings(chosen.curve.warnings),
        tiles(
            ("Drawdown", words.percent(high.simple_return), f"from the {window} high"),
            ("Since the high", words.count(high.age, unit), f"on {words.day(high.date)}"),
            ("Drawup", words.percent(low.simple_return, signed=True), f"from the {window} low"),
            ("Since the low", words.count(low.age, unit), f"on {words.day(low.date)}"),
            (f"New {side.extreme} in {words.count(within, chosen.curve.period)}", *chance),
        ),
    ]


def _outlook(view: View, found: LeadTimes, within: int) -> tuple[str, tuple[str, str]]:
    """A sentence, and a tile's value and remark."""
    chain, benchmark = found.chain(chosen_side(view), within), chosen_benchmark(view, found)
    if chain.reset_within is None:
        return "That has not happened before, so the history cannot say what follows.", ("–", "")
    row = chain.reset_within.iloc[within - 1]
    chance = words.chance(min(max(row["estimate"], 0.001), 0.999))  # never seen is not impossible
    sentence = f"The chance of a new one within {found.focus.periods(within)} is {chance}"
    if benchmark:
        by_walk = benchmark.walk.moves.chance_of_reset(chain.today, within)[-1]
        sentence += f", against {words.chance(by_walk)} for a random walk"
    if not chain.has_bands:
        rough = f"{sentence}. The history is short, so that is rough."
        return rough, (chance, "too short for a band")
    band = f"95% band: {words.chance(row['low'])} to {words.chance(row['high'])}"
    return f"{sentence}.", (chance, band)
