"""The current phase."""

from typing import Any

from app.analysis.findings import phase_sentence
from app.analysis.focus import Focus
from app.runtime import words
from app.web.components.blocks import finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.bull_and_bear.common import (
    DATING,
    chosen_rule,
    dating,
    lengths,
    page,
    series_of,
    shown_phases,
)
from app.web.view import View
from core.leadtime.dating import Dating
from core.leadtime.phases import phase_summary, phase_table

_LAGS = {
    "twenty": "A turn shows only after a 20% move from it.",
    "monthly": "A turn shows six months later at the earliest, and can still be dropped.",
}


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", [*DATING, "rule"])
def headline(view: View) -> Any:
    chosen, rule = series_of(view)[0], chosen_rule(view)
    phases = phase_table(found := dating(rule, view))
    current = phases.iloc[-1]
    summary = phase_summary(shown_phases(found, view), len(chosen.prices) - 1)
    kind = "bear" if current["is_bear"] else "bull"
    notes = [*chosen.curve.notes, _LAGS.get(rule) or _lead_time_lag(chosen, found, view)]
    known = words.day(current["known"]) if len(phases) > 1 else ""
    return [
        finding(
            phase_sentence(phases),
            words.provenance(chosen.prices.index, chosen.inputs, *notes),
        ),
        data_warnings(chosen.curve.warnings),
        tiles(
            ("Current phase", kind.capitalize(), "provisional"),
            ("So far", words.count(current["days"], "day"), known and f"known since {known}"),
            (
                "Time in bear phases",
                words.percent(summary.bear_share),
                f"{words.percent(1 - summary.bear_share)} in bull phases",
            ),
            *(
                (
                    f"Median {name} phase",
                    words.percent(typical.move, signed=True) if typical else "–",
                    f"{int(typical.days + 0.5):,} days; {typical.count:,} completed"
                    if typical
                    else "none completed",
                )
                for name, typical in (("bear", summary.bear), ("bull", summary.bull))
            ),
        ),
    ]


def _lead_time_lag(chosen: Focus, found: Dating, view: View) -> str:
    horizon, isolation = map(chosen.periods, lengths(view))
    text = f"The horizon is {horizon}. A turn shows only {isolation} later, and may be replaced."
    if turn := found.withdrawn:
        text += (
            f" The {'peak' if turn.is_peak else 'trough'} of "
            f"{words.day(found.prices.index[turn.row])} met the rule, but prices have passed it."
        )
    return text
