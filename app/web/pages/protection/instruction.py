"""The exposure that the rule asks for next, and the trade to get there."""

from typing import Any

from dash import html

from app.analysis.portfolio import exposure_of, find_portfolio
from app.analysis.protection import Backtest
from app.runtime import words
from app.web.chosen import amount_of
from app.web.components import controls
from app.web.components.blocks import card, link_button, remark, tiles
from app.web.pages.protection.common import STRATEGY, backtested, page
from app.web.view import View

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
            ("held", "Exposure now, %", "auto"),
        )
    ]
    return card("Today's trade", page.slot("instruction", "short"), tools=tools, how=_HOW)


@page.section("instruction", [*STRATEGY, "amount", "floor_amount", "held"], slow=True)
@backtested
def instruction(view: View, backtest: Backtest) -> Any:
    exposure = exposure_of(*find_portfolio(view.portfolio), (None, view.dates[1]))
    amount, floor = amount_of(view, exposure), view.number("floor_amount", 0, 10**15)
    found = backtest.instruction(amount, floor, held := view.fraction("held", 0, 1000))

    def money(share: float) -> str:
        return words.money(share * amount, exposure.currency)

    trade, day = found.trade, words.day(backtest.ledger.index[-1])
    when = (
        f"at the close after {day}" if backtest.strategy.trading.lag else f"at the close of {day}"
    )
    if trade:
        order = f"{'Buy' if trade > 0 else 'Sell'} {money(abs(trade))} of the portfolio {when}."
    elif found.is_filtered:
        order = f"No trade {when}: the change is within the filter."
    else:
        order = f"No trade {when}."
    figures = [
        ("Exposure now", words.percent(found.held), f"{money(found.held)} of {money(1)}"),
        ("The rule asks for", words.percent(found.wanted), money(found.wanted)),
    ]
    if found.floor is not None:
        figures += [
            (
                "Cushion above the floor",
                words.percent(1 - found.floor),
                f"floor at {money(found.floor)}",
            ),
            (
                "Multiplier",
                words.number(found.size, 1),
                f"covers a loss of {words.percent(found.covered_loss)}",
            ),
        ]
    assumed = _assumption(backtest, found.held) if held is None else None
    return [html.P(order, className="order"), assumed, tiles(*figures)]


def _assumption(backtest: Backtest, held: float) -> html.Div:
    text = (
        "This is for an account that has followed the rule since "
        f"{words.day(backtest.plan.returns.index[0])}, and so has {words.percent(held)} of its "
        "value in the portfolio. "
    )
    return remark([text, link_button("I hold the whole portfolio", "?held=100")])
