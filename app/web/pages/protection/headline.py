"""What the strategy would have cost, and what it would have spared."""

from typing import Any

from app.analysis.findings import earlier_peak_warning
from app.analysis.protection import Backtest
from app.analysis.protection_words import aim, verdict
from app.analysis.risk_words import title
from app.runtime import words
from app.web.chosen import subject
from app.web.components.blocks import caution, finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.protection.common import (
    STRATEGY,
    asking,
    backtested,
    chosen_model,
    page,
)
from app.web.view import View
from core.data.calendar import frequency

_RULES = {
    "dppi": "Dynamic portfolio insurance (DPPI) holds less near the floor, and when risk is high.",
    "cppi": "Constant portfolio insurance (CPPI) holds less near the floor.",
    "target": "A risk target holds less when risk is high.",
}


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", STRATEGY, slow=True)
@asking
@backtested
def headline(view: View, backtest: Backtest) -> Any:
    effect, rival, percent = backtest.effect(), backtest.rival(), words.percent
    fall, plain_fall = effect.max_drawdown, effect.unprotected_drawdown
    earned, plain_earned = effect.annual_return, effect.unprotected_return
    cost = "at a cost of" if effect.return_given_up >= 0 else "and added"
    gap = f"{100 * abs(effect.return_given_up):.1f} points of return a year"
    sentence = (
        f"{aim(backtest.strategy)} would have taken the worst fall from {percent(plain_fall)} to "
        f"{percent(fall)}, {cost} {gap}. {verdict(rival)}"
    )
    period = words.period(frequency(backtest.plan.closes).name)
    traded = f"{percent(effect.turnover)} traded a {period}"
    figures = [
        ("Annual return", percent(earned), f"{percent(plain_earned)} unprotected"),
        ("Maximum drawdown", percent(-fall), f"{percent(-plain_fall)} unprotected"),
        ("Mean exposure", percent(effect.participation), traded),
    ]
    if floor := backtest.floor_record():
        worst = floor.worst_breach
        breached = "it held" if worst is None else f"worst {percent(worst)} below"
        figures += [
            ("Floor breaches", f"{floor.breaches:,}", breached),
            (
                "Spells locked in cash",
                f"{floor.locks:,}",
                f"{percent(floor.locked_share)} of the time",
            ),
        ]
    dates, chosen = backtest.ledger.index, backtest.subject
    hidden = earlier_peak_warning(subject(view)) if view.dates[0] else ""
    return [
        finding(
            sentence,
            words.provenance(
                dates,
                chosen.inputs,
                chosen.valuation.view,
                *chosen.valuation.notes,
                *_notes(view, backtest),
            ),
        ),
        caution(hidden) if hidden else None,
        data_warnings(chosen.valuation.warnings),
        tiles(*figures),
    ]


def _notes(view: View, backtest: Backtest) -> list[str]:
    strategy, rate = backtest.strategy, backtest.market.cash_rate
    if strategy.kind != "cppi":
        scaled = f", times {strategy.scale:g}" if strategy.kind == "dppi" else ""
        basis = f"Risk forecasts by {title(chosen_model(view))}{scaled}."
    elif strategy.multiplier is None:
        multiplier = backtest.plan.sizes[0]
        basis = f"The multiplier, {multiplier:.1f}, is from the worst loss: that is hindsight."
    else:
        basis = f"The multiplier is {strategy.multiplier:g}."
    earns = f"{100 * rate:g}%" if isinstance(rate, float | int) else f"the rate in {rate.name}"
    cost = f"{1e4 * strategy.trading.cost:g} bp"
    notes = [_RULES[strategy.kind], basis, f"Cash earns {earns}, and a round trip costs {cost}."]
    if backtest.plan.hidden:
        notes.append(f"The strategy has run since {words.day(backtest.plan.returns.index[0])}.")
    if (fall := backtest.fall_with_warm_up()) is not None:
        notes.append(
            "Earlier prices only warm up the model; with them, the worst fall unprotected is "
            f"{words.percent(fall)}."
        )
    return notes
