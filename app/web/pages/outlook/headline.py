"""The chance of a breach next month, the time to recover, and what both assume."""

from typing import Any

from app.analysis.outlook import DAYS, chance_text, model_label
from app.analysis.outlook_case import OutlookCase
from app.runtime import words
from app.web.components.blocks import caution, finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.outlook.common import OUTLOOK, REACHES, case_of, page
from app.web.view import View
from core.forecast.chances import Outlook


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", OUTLOOK)
def headline(view: View) -> Any:
    case = case_of(view)
    found, month = case.outlook, case.outlook.horizons.loc[DAYS].to_dict()
    standing = f"down {words.percent(found.drawdown)}" if found.drawdown else "at its peak"
    is_past = case.row < len(case.closes) - 1
    opening = f"Seen from {words.day(case.known.index[-1])}, " if is_past else ""
    if found.is_breached:
        breach, remark = "Already there", "type a deeper level"
        sentence = f"{opening}{standing}, already beyond {case.level_name}."
    else:
        breach, remark = chance_text(month["breach"]), f"± {_points(month['breach_error'])}"
        sentence = (
            f"{opening}{standing}: the chance of touching {case.level_name} within {DAYS} trading "
            f"days is {breach}."
        )
    past = f"past growth {words.percent(found.past_growth, signed=True)}"
    drift = words.percent(found.drift, signed=True)
    simpler = f"{found.fallback} A simpler model stands in: a random walk of constant volatility."
    return [
        finding(
            sentence[0].upper() + sentence[1:] + _recovery_sentence(case),
            words.provenance(case.known.index, case.focus.inputs, *_notes(case)),
        ),
        caution(simpler) if found.fallback else None,
        data_warnings(case.focus.curve.warnings),
        tiles(
            (f"Breach within {DAYS} days", breach, remark),
            ("Median time to recover", *_recovery_tile(found, case.steps)),
            (
                f"{DAYS}-day DaR, 95%",
                words.percent(-month["dar"]),
                f"CED {words.percent(-month['ced'])}",
            ),
            ("Drift assumed, a year", drift, past),
            ("Volatility now, a year", words.percent(found.volatility), model_label(found)),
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
        return f" The chance of regaining the peak within {REACHES[str(case.steps)]} is {chance}."
    when = words.day(case.dates[found.median_recovery - 1])
    return f" Even odds of regaining the peak by about {when}."


def _recovery_tile(found: Outlook, steps: int) -> tuple[str, str]:
    sooner, later = found.median_recovery_range
    if not found.drawdown:
        return "At the peak", "nothing to regain"
    if found.median_recovery is None:
        return f"Over {REACHES[str(steps)]}", "beyond the horizon"
    spread = f"{sooner} to {later or f'over {steps}'}" if sooner != later else "± under a day"
    return words.count(found.median_recovery, "day"), f"{spread} from simulation"


def _notes(case: OutlookCase) -> list[str]:
    found = case.outlook
    drift = "their mean, shrunk towards zero" if case.settings.drift == "shrunk" else "as typed"
    notes = [
        f"{found.paths:,} paths from a fit to the last {found.window:,} returns.",
        f"The drift is {drift}. Days are trading days.",
    ]
    if case.level_source == "default":
        notes.append("No limit applies, so the level is a round one at least 3 points deeper.")
    if len(case.closes) < len(case.focus.prices):
        notes.append("Paths move from one day's last bar to the next.")
    if case.focus.ref.dates[0] is not None:
        notes.append("Peaks before the From date are left out.")
    return [*notes, *case.focus.curve.notes]
