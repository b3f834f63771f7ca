"""The chance of a breach next month, the time to recover, and what both assume."""

from typing import Any

from dash import html

from app.analysis.outlook import chance_text, model_label
from app.analysis.outlook_case import OutlookCase
from app.runtime import words
from app.web.components.blocks import finding, tiles
from app.web.components.headline import data_warnings, stand_in_caution, trust_caution
from app.web.pages.outlook.common import OUTLOOK, case_of, page
from app.web.view import View


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", OUTLOOK)
def headline(view: View) -> Any:
    case = case_of(view)
    found, steps = case.outlook, case.steps_in("1m")
    month = found.horizons.loc[steps].to_dict()
    standing = f"down {words.percent(found.drawdown)}" if found.drawdown else "at its peak"
    is_past = case.row < len(case.closes) - 1
    opening = f"Seen from {words.day(case.known.index[-1])}, " if is_past else ""
    if found.is_breached:
        breach, remark = "Already there", "type a deeper level"
        sentence = f"{opening}{standing}, already beyond {case.level_name}."
    else:
        breach, remark = chance_text(month["breach"]), f"± {_points(month['breach_error'])}"
        sentence = (
            f"{opening}{standing}: the chance of touching {case.level_name} within "
            f"{words.count(steps, case.step_name)} is {breach}."
        )
    past = f"past growth {words.percent(found.past_growth, signed=True)}"
    drift = words.percent(found.drift, signed=True)
    volatility = "Unsmoothed volatility" if found.autocorrelation else "Volatility now, a year"
    return [
        finding(
            sentence[0].upper() + sentence[1:] + _recovery_sentence(case) + _smooth_sentence(case),
            words.provenance(case.known.index, case.focus.inputs, *_notes(case)),
        ),
        html.Details([html.Summary("What it assumes"), html.P(_method(case))], className="method"),
        trust_caution(view) if case.barrier and not is_past else None,
        stand_in_caution(found.fallback),
        data_warnings(case.focus.curve.warnings),
        tiles(
            (f"Breach within {words.count(steps, case.unit)}", breach, remark),
            ("Median time to recover", *_recovery_tile(case)),
            (
                f"Worst 5% in {words.count(steps, case.unit)} (DaR)",
                words.percent(-month["dar"]),
                f"their mean (CED): {words.percent(-month['ced'])}",
            ),
            ("Drift assumed, a year", drift, past),
            (volatility, words.percent(found.volatility), model_label(found)),
        ),
    ]


def _points(error: float) -> str:
    return f"{100 * error:.{1 if error >= 0.001 else 2}f} pts from simulation"


def _recovery_sentence(case: OutlookCase) -> str:
    found = case.outlook
    if not found.drawdown:
        return ""
    if found.median_recovery is None:
        chance = chance_text(found.chances["recovery"].iloc[-1])
        return f" The chance of regaining the peak within {_reach(case)} is {chance}."
    when = words.day(case.dates[found.median_recovery - 1])
    return f" Even odds of regaining the peak by about {when}."


def _smooth_sentence(case: OutlookCase) -> str:
    if not (autocorrelation := case.outlook.autocorrelation):
        return ""
    return (
        f" Prices are smooth (autocorrelation {words.number(autocorrelation)}), so the paths let "
        f"one {case.unit}'s move carry on into the next."
    )


def _reach(case: OutlookCase) -> str:
    return words.count(case.years, "year")


def _recovery_tile(case: OutlookCase) -> tuple[str, str]:
    found = case.outlook
    sooner, later = found.median_recovery_range
    if not found.drawdown:
        return "At the peak", "nothing to regain"
    if found.median_recovery is None:
        return f"Over {_reach(case)}", "beyond the horizon"
    median = words.count(found.median_recovery, case.unit)
    if sooner == later:
        return median, f"± under a {case.unit}"
    return median, f"{sooner} to {later or f'over {case.steps}'} from simulation"


def _notes(case: OutlookCase) -> list[str]:
    is_round = case.level_source == "default"
    return [*case.focus.curve.notes, *["No limit applies, so the level is a round one."] * is_round]


def _method(case: OutlookCase) -> str:
    found = case.outlook
    drift = "their mean, shrunk towards zero" if case.settings.drift == "shrunk" else "as typed"
    notes = [
        f"{found.paths:,} paths are simulated from a fit to the last {found.window:,} returns.",
        f"The drift, which is the growth that a typical path has, is {drift}.",
    ]
    if case.settings.uncertainty:
        notes.append(
            f"Each path draws its own, with a deviation of {100 * found.drift_error:.1f} points a "
            "year, and its own level of volatility."
        )
    notes.append(f"A year is {words.count(case.settings.steps_a_year, case.step_name)}.")
    if case.level_source == "default":
        notes.append("The level is the first multiple of 5% that is at least 3 points deeper.")
    if len(case.closes) < len(case.focus.prices):
        notes.append("Paths move from one day's last bar to the next.")
    if case.start is not None:
        notes.append("The peak and the fit also use the prices before the From date.")
    return " ".join(notes)
