"""Tomorrow's risk by one model, and whether that model holds up."""

from typing import Any

from app.analysis.portfolio import described
from app.analysis.risk import AVERAGE, HORIZON, next_ten_days
from app.analysis.risk_words import faults, title
from app.runtime import words
from app.web.components.blocks import caution, finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.risk_models.common import PICKED, Study, finished, page, picked
from app.web.view import View
from core.risk.horizon import HORIZON_MODEL
from core.risk.registry import DEFAULT_MODEL

_FEWEST_IN_TAIL = 5


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", [*PICKED, "amount"], slow=True)
def headline(view: View) -> Any:
    study = picked(view)
    return study.request() if study.waiting else finished(study, _answer)


def _answer(found: Study) -> Any:
    setup, settings, own = found.setup, found.setup.settings, found.outcomes[found.first]
    at_risk, shortfall = own.run.tomorrow[["value_at_risk", "expected_shortfall"]]
    tail, score = f"{100 * settings.tail:g}%", own.score
    sentence = (
        f"There is a {tail} chance of losing more than {words.percent(at_risk)} in the next "
        f"{found.period}, and such a loss would average {words.percent(shortfall)}. {_trust(found)}"
    )
    cautions = [*setup.today.warnings]
    if (in_tail := settings.window * settings.tail) < _FEWEST_IN_TAIL:
        cautions.append(
            f"A window holds only {in_tail:g} returns in the tail, so estimates are rough."
        )
    if own.run.tomorrow["doubtful"]:
        cautions.append("Today's fit is in doubt: see the other models, under Models compared.")
    figures = [
        (f"Value at risk, {tail}", words.percent(at_risk), found.money(at_risk)),
        (f"Expected shortfall, {tail}", words.percent(shortfall), found.money(shortfall)),
    ]
    if found.first == HORIZON_MODEL and (longer := next_ten_days(setup)):
        over, beyond = map(words.percent, longer)
        figures.append((f"VaR over {HORIZON} days", over, f"expected shortfall {beyond}"))
    record = "–", "too few forecasts to test"
    if score:
        record = f"{score.exceedances:,}", f"{score.expected:,.1f} expected in {score.days:,}"
    fell_back = caution("A fit failed today, and historical simulation stands in for it.")
    sources = described(setup.case.basis.series)
    return [
        finding(sentence, words.provenance(setup.dates, sources, *_notes(found))),
        fell_back if own.run.tomorrow["fallback"] else None,
        data_warnings(cautions),
        tiles(*figures, ("Past losses beyond the VaR", *record)),
    ]


def _trust(found: Study) -> str:
    """Of this model only: no other has been run."""
    score, name = found.outcomes[found.first].score, title(found.first)
    if found.first == AVERAGE:
        name = f"the average of {len(found.wanted[AVERAGE])} models"
    elif found.first == DEFAULT_MODEL:
        name = f"the default model, {name}"
    if score is None:
        return f"That is by {name}; the history is too short to test it."
    if not score.faults:
        return f"That is by {name}, which holds up in backtests on this portfolio."
    return f"That is by {name}, which fails its backtests on this portfolio: {faults(score)}."


def _notes(found: Study) -> list[str]:
    setup, today = found.setup, found.setup.today
    every = "each " + found.period
    if setup.settings.refit > 1:
        every = "every " + words.count(setup.settings.refit, found.period)
    notes = [*today.notes, f"Windows of {setup.settings.window:,} returns, refitted {every}."]
    if today.money is None and not found.view.text("amount"):
        notes.append(f"Money is for a notional {found.money(1)}.")
    if len(today.skipped):
        shut = words.count(len(today.skipped), "date")
        notes.append(f"Returns run across {shut} on which some market was shut.")
    if setup.closes_differ:
        notes.append("Markets close at different times; figures are for the returns as booked.")
    if setup.has_synchronised:
        notes.append("Synchronised ones are under Closing times.")
    if setup.start is not None:
        notes.append("The forecasts and verdicts use the prices before the From date too.")
    return notes
