"""The exposure that the rule asks for next, and the trade to get there."""

from typing import Any

from dash import html

from app.analysis.portfolio import exposure_of, find_portfolio
from app.runtime import words
from app.web.chosen import amount_of
from app.web.components import controls
from app.web.components.blocks import card, tiles
from app.web.pages.protection.common import STRATEGY, Trial, page, tried

_HOW = (
    "The figures start from where the backtest stands, scaled to the portfolio's value. If you run "
    "the rule yourself, type your own value, today's floor in money, and the exposure you hold."
)


def layout() -> Any:
    tools = [
        controls.number(name, label, placeholder=hint, step="any")
        for name, label, hint in (
            ("amount", "Value", "own"),
            ("floor_amount", "Floor today", "backtest's"),
            ("held", "Exposure now, %", "own"),
        )
    ]
    return card("Today's instruction", page.slot("instruction", "short"), tools=tools, how=_HOW)


@page.section("instruction", [*STRATEGY, "amount", "floor_amount", "held"], slow=True)
@tried
def instruction(trial: Trial) -> Any:
    view, exposure = (
        trial.view,
        exposure_of(*find_portfolio(trial.view.portfolio), trial.view.dates),
    )
    amount, floor, held = (
        amount_of(view, exposure),
        view.number("floor_amount", 0, 10**15),
        view.number("held", 0, 1000),
    )
    found = trial.recipe.instruction(
        trial.market,
        None if floor is None else floor / amount,
        None if held is None else held / 100,
    )

    def money(share: float) -> str:
        return words.money(share * amount, exposure.currency)

    trade, day = found.exposure - found.held, words.day(trial.ledger.index[-1])
    when = f"at the close after {day}" if trial.recipe.trading.lag else f"at the close of {day}"
    if abs(trade) > 1e-9:
        order = f"{'Buy' if trade > 0 else 'Sell'} {money(abs(trade))} of the portfolio {when}."
    elif abs(found.wanted - found.held) > 1e-9:
        order = f"No trade {when}: the change is within the filter."
    else:
        order = f"No trade {when}."
    figures = [
        ("Exposure now", words.percent(found.held), f"{money(found.held)} of {money(1)}"),
        ("The rule asks for", words.percent(found.wanted), money(found.wanted)),
    ]
    if found.floor is not None:
        figures += [
            ("Cushion", words.percent(1 - found.floor), f"floor at {money(found.floor)}"),
            (
                "Multiplier",
                words.number(found.size, 1),
                f"covers a loss of {words.percent(1 / found.size)}",
            ),
        ]
    return [html.P(order, className="order"), tiles(*figures)]
