"""What the strategy would have cost, and what it would have spared."""

from typing import Any

from app.analysis.risk_words import title
from app.runtime import words
from app.web.components.blocks import finding, tiles
from app.web.components.headline import data_warnings
from app.web.pages.protection.common import (
    MEASURES,
    RESETS,
    STRATEGY,
    Trial,
    chosen_model,
    page,
    tried,
)
from core.errors import InputError
from core.protection.evaluation import incidents, path_figures, unprotected


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", STRATEGY, slow=True)
@tried
def headline(trial: Trial) -> Any:
    ours, plain = path_figures(trial.plan), path_figures(unprotected(trial.plan))
    fall, plain_fall = (each["max_drawdown"] or 0.0 for each in (ours, plain))
    earned, plain_earned = ours["annual_return"], plain["annual_return"]
    if earned is None or plain_earned is None:
        raise InputError("These prices are too few to give an annual return.")
    cost = "at a cost of" if earned <= plain_earned else "and added"
    gap = f"{100 * abs(plain_earned - earned):.1f} points of return a year"
    sentence = (
        f"{_rule(trial)} would have taken the worst fall from {words.percent(plain_fall)} to "
        f"{words.percent(fall)}, {cost} {gap}."
    )
    figures = [
        ("Annual return", words.percent(earned), f"{words.percent(plain_earned)} unprotected"),
        ("Maximum drawdown", words.percent(-fall), f"{words.percent(-plain_fall)} unprotected"),
        (
            "Mean exposure",
            words.percent(ours["participation"] or 0),
            f"{words.percent(ours['turnover'] or 0)} traded on average",
        ),
    ]
    if trial.plan.floor:
        spells = incidents(trial.ledger)
        breaches, locks = (spells[spells["kind"] == kind] for kind in ("breach", "lock"))
        worst = (
            f"worst {words.percent(breaches['size'].max())} below" if len(breaches) else "it held"
        )
        locked = words.percent(locks["observations"].sum() / len(trial.ledger))
        figures += [
            ("Floor breaches", f"{len(breaches):,}", worst),
            ("Cash locks", f"{len(locks):,}", f"{locked} of the time"),
        ]
    return [
        finding(
            sentence, words.provenance(trial.ledger.index, trial.subject.inputs, *_notes(trial))
        ),
        data_warnings(trial.subject.valuation.warnings),
        tiles(*figures),
    ]


def _rule(trial: Trial) -> str:
    recipe, level = trial.recipe, f"{100 * trial.recipe.level:g}%"
    if recipe.kind == "target":
        return f"Targeting {level} in {MEASURES[recipe.measure].lower().partition(',')[0]}"
    return f"A floor at {level} of {RESETS[recipe.reset]}"


def _notes(trial: Trial) -> list[str]:
    recipe, rate = trial.recipe, trial.market.cash_rate
    if recipe.kind != "cppi":
        basis = f"Forecasts by {title(chosen_model(trial.view))}."
    elif recipe.multiplier is None:
        basis = (
            f"The multiplier, {trial.plan.sizes[0]:.1f}, is from the worst loss: that is hindsight."
        )
    else:
        basis = f"The multiplier is {recipe.multiplier:g}."
    earns = f"{100 * rate:g}%" if isinstance(rate, float | int) else str(rate.name)
    return [basis, f"Cash earns {earns}, and a round trip costs {1e4 * recipe.trading.cost:g} bp."]
