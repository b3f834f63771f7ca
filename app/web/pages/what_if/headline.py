"""The chance of a breach as things stand, the cut that would meet the goal, and any doubt."""

from typing import Any

from app.analysis.outlook import chance_text
from app.analysis.sizing import (
    across_the_board,
    breached_words,
    cut_words,
    goal_words,
    room_words,
)
from app.analysis.what_if import Case
from app.runtime import words
from app.web.components.blocks import finding
from app.web.components.headline import data_warnings, stand_in_caution, trust_caution
from app.web.pages.what_if.common import page
from app.web.pages.what_if.reading import CASE, found_in, goal_of
from app.web.view import View
from core.errors import InputError
from core.forecast.models import MODELS
from core.scenario.trial import ANY


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", [*CASE, "goal"])
def headline(view: View) -> Any:
    found = found_in(view)
    start = found.case.start()
    sentence = f"Down {words.percent(start.drawdown)}" if start.drawdown else "At its peak"
    sentence += f", already at or beyond {names}." if (names := breached_words(start)) else "."
    notes, fallback = list(start.notes), ""
    try:
        now = found.case.prospect()
    except InputError:  # which the tabs that simulate say; the others still apply
        pass
    else:
        if start.open_barriers:
            sentence += (
                f" The chance of touching {start.target} within {start.within} is "
                f"{chance_text(now.chances[ANY].iloc[-1])}{_sizing(found.case, view)}."
            )
        fallback = now.fallback
        notes.insert(
            0,
            f"A calculation on {start.settings.paths:,} simulated paths "
            f"({MODELS[now.model].title}), from the record's drawdown.",
        )
        if not start.has_limits and found.case.level is None:
            notes.append("No limit applies, so the level is a round one at least 3 points deeper.")
    return [
        finding(sentence, words.provenance(start.days, found.inputs, *notes)),
        trust_caution(view),
        stand_in_caution(fallback),
        data_warnings(start.warnings),
    ]


def _sizing(case: Case, view: View) -> str:
    try:
        sizing = across_the_board(case, goal_of(view))
    except InputError as error:
        return f". {str(error).removesuffix('.')}"
    if sizing.is_cut:
        return f". {cut_words(sizing)} would bring it to {goal_words(sizing)}"
    return f", and {room_words(sizing)}"
