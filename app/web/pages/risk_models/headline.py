"""Tomorrow's risk by the default model or one that holds up better, and how many hold up at all."""

from typing import Any

from app.analysis.portfolio import described
from app.analysis.risk import ten_days
from app.analysis.risk_synchronised import synchronised_risk
from app.analysis.risk_words import title
from app.runtime import words
from app.web.components.blocks import caution, finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.risk_models.common import STUDY, Study, page, so_far
from core.risk.horizon import HORIZON_MODEL
from core.risk.registry import DEFAULT_MODEL

_FEWEST_IN_TAIL = 5


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", [*STUDY, "amount"], slow=True)
@so_far
def headline(found: Study) -> Any:
    setup, name = found.setup, found.leader
    best, settings = found.outcomes[name], setup.settings
    at_risk, shortfall = best.run.tomorrow[["value_at_risk", "expected_shortfall"]]
    tail, score = f"{100 * settings.tail:g}%", best.score
    sentence = (
        f"There is a {tail} chance of losing more than {words.percent(at_risk)} in the next "
        f"{found.period}, and such a loss would average {words.percent(shortfall)}. {_trust(found)}"
    )
    cautions = [*setup.exposure.warnings]
    if (in_tail := settings.window * settings.tail) < _FEWEST_IN_TAIL:
        cautions.append(
            f"A window holds only {in_tail:g} returns in the tail, so estimates are rough."
        )
    if best.run.tomorrow["doubtful"]:
        cautions.append("Today's fit is in doubt: compare it with the other models below.")
    fell_back = caution("A fit failed today, and historical simulation stands in for it.")
    return [
        finding(
            sentence,
            words.provenance(
                setup.exposure.returns.index, described(setup.case.basis.series), *_notes(found)
            ),
        ),
        fell_back if best.run.tomorrow["fallback"] else None,
        data_warnings(cautions),
        tiles(
            (f"Value at risk, {tail}", words.percent(at_risk), found.money(at_risk)),
            (f"Expected shortfall, {tail}", words.percent(shortfall), found.money(shortfall)),
            *_beside(found)[:2],  # as many as fit in the row
            (
                "Exceedances",
                f"{score.exceedances:,}" if score else "–",
                f"{score.expected:,.1f} expected in {score.days:,}" if score else "too few to test",
            ),
        ),
    ]


def _beside(found: Study) -> list[tuple[str, str, str]]:
    """Tiles for ten days and for synchronised returns, if they apply; then the models' range."""
    setup, beside = found.setup, []
    if HORIZON_MODEL in found.outcomes and (longer := ten_days(setup)):
        figures = longer.value_at_risk, longer.expected_shortfall
        beside.append((f"VaR over {longer.steps} days", *figures))
    if setup.has_synchronised:
        own = synchronised_risk(setup.case, setup.hours, found.wanted[found.leader])
        beside.append(("Synchronised VaR", *own))
    at_risk = [100 * each.run.tomorrow["value_at_risk"] for each in found.outcomes.values()]
    digits = 1 if max(at_risk) >= 1 else 2
    spread = f"{min(at_risk):.{digits}f}–{max(at_risk):.{digits}f}%"
    return [
        *((label, words.percent(var), f"ES {words.percent(es)}") for label, var, es in beside),
        ("VaR across the models", spread, words.count(len(at_risk), "model")),
    ]


def _trust(found: Study) -> str:
    name, scores = title(found.leader), [each.score for each in found.outcomes.values()]
    name = "the average" if name == "Average" else name
    if scores[0] is None:
        return f"That is by {name}; the history is too short to test it."
    passing = sum(not each.faults for each in scores if each)
    among = words.count(len(scores), "model") + ("" if found.is_complete else " so far")
    if len(scores) == 1:
        return f"That is by {name}, which {'holds' if passing else 'does not hold'} up."
    if not passing:
        return f"That is by {name}, the least faulty of {among}: none holds up."
    if passing == 1:
        return f"That is by {name}, the only one of {among} that holds up."
    if found.leader == DEFAULT_MODEL:
        return f"That is by {name}, the default, one of {passing} that hold up among {among}."
    return f"That is by {name}, the best of {passing} that hold up among {among}."


def _notes(found: Study) -> list[str]:
    setup, exposure = found.setup, found.setup.exposure
    every = "each " + found.period
    if setup.settings.refit > 1:
        every = "every " + words.count(setup.settings.refit, found.period)
    notes = [*exposure.notes, f"Windows of {setup.settings.window:,} returns, refitted {every}."]
    if exposure.money is None and not found.view.text("amount"):
        notes.append(f"Money is for a notional {found.money(1)}.")
    if len(exposure.skipped):
        shut = words.count(len(exposure.skipped), "date")
        notes.append(f"Returns run across {shut} on which some market was shut.")
    if setup.closes_differ:
        notes.append("Markets close at different times; figures are for the returns as booked.")
    if setup.start is not None:
        notes.append("The forecasts and verdicts use the prices before the From date too.")
    return notes
