"""Where today stands in its window, and the chance of a new extreme."""

import math
from typing import Any

from app.runtime import words
from app.web.components.blocks import finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.lead_times.common import CHAIN, Study, page, study
from app.web.view import View


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", [*CHAIN, "within"])
def headline(view: View) -> Any:
    found = study(view)
    chosen, side, today = found.focus, found.side, found.table.iloc[-1]
    ages = {name: int(today[name]) for name in ("since_max", "since_min")}
    dates = {name: words.day(chosen.prices.index[-1 - age]) for name, age in ages.items()}
    if ages[side.age]:
        sentence = f"The {found.window} {side.extreme} was {chosen.periods(ages[side.age])} ago."
    else:
        sentence = f"At a {found.window} {side.extreme} on {dates[side.age]}."
    outlook, chance = _outlook(found)
    notes = [
        *chosen.curve.notes,
        f"The chance rests on the time since the {side.extreme}, not on the distance from it.",
        "Sizes on this page are differences of log prices.",
    ]
    fall, rise = -today["drawdown"], today["drawup"]
    return [
        finding(
            f"{sentence} {outlook}", words.provenance(chosen.prices.index, chosen.inputs, *notes)
        ),
        data_warnings(chosen.curve.warnings),
        tiles(
            ("Drawdown (log)", words.percent(fall), f"{words.percent(math.expm1(fall))} in price"),
            ("Since the high", f"{ages['since_max']:,}", f"on {dates['since_max']}"),
            (
                "Drawup (log)",
                words.percent(rise, signed=True),
                f"{words.percent(math.expm1(rise), signed=True)} in price",
            ),
            ("Since the low", f"{ages['since_min']:,}", f"on {dates['since_min']}"),
            (f"New {side.extreme} within {found.within}", *chance),
        ),
    ]


def _outlook(found: Study) -> tuple[str, tuple[str, str]]:
    """A sentence, and a tile's value and remark."""
    chain, benchmark = found.chain(), found.benchmark()
    if chain.reset_within is None:
        return "That has not happened before, so the chain cannot say what follows.", ("–", "")
    row = chain.reset_within.iloc[found.within - 1]
    chance = words.chance(row["estimate"])
    sentence = f"The chance of a new one within {found.focus.periods(found.within)} is {chance}"
    if benchmark:
        by_walk = benchmark.walk.moves.chance_of_reset(chain.today, found.within)[-1]
        sentence += f", against {words.chance(by_walk)} for a random walk"
    if not chain.has_bands:
        return f"{sentence}. The history is short, so that is rough.", (
            chance,
            "too short for a band",
        )
    band = f"95% band: {words.chance(row['low'])} to {words.chance(row['high'])}"
    return f"{sentence}.", (chance, band)
