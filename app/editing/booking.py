"""Booking a proposed trade as a dated change of holdings."""

from dataclasses import replace

from app.analysis.what_if import WhatIf
from app.editing.drafts import Draft, stage_of, stages_in, with_stages
from app.editing.portfolios import to_download
from app.runtime import words
from core.data.calendar import label
from core.errors import InputError
from core.portfolio.kinds import KINDS
from core.portfolio.kinds.stated import Stated
from core.scenario.trial import Proposal

# Why a kind takes no dated holdings. One that is not named here gets the plain reason.
_ELSEWHERE = {
    KINDS["transactions"]: "Its record is its real transactions, so nothing is booked here: place "
    "the orders, and then import or type the trades as they were done.",
    KINDS["account"]: "Its record is the account's own values, so nothing is booked here: the "
    "trade will show in the values that follow it.",
    KINDS["book"]: "A book holds nothing itself, so nothing is booked here: share the orders among "
    "its members, and change those.",
}


def refusal(found: WhatIf) -> str:
    """Why no trade can be booked; blank if one can."""
    kind, case = found.saved.definition.kind, found.case
    if not isinstance(kind, Stated):
        return _ELSEWHERE.get(kind, "This kind of portfolio takes no dated holdings.")
    if case.end is not None:
        last = case.basis.valuation().ledger.value.index[-1]
        if label(case.start().days[-1]) < label(last)[:10]:
            return "A trade is booked at the last close only: clear the To date first."
    return ""


def effect(found: WhatIf) -> str:
    """What booking does, for a portfolio without a `refusal`."""
    portfolio, day = found.saved.definition, words.day(found.case.start().days[-1])
    what = "units and cash, at that close's prices and without costs,"
    if portfolio.kind.has_shares:
        rule = "" if portfolio.rebalance == "never" else f", to be restored {portfolio.rebalance},"
        what = f"weights{rule}"
    return (
        f"Booking stores the new {what} from the close of {day}. The record before it stands, the "
        "change can be undone, and no order is sent."
    )


def booked(found: WhatIf, proposal: Proposal) -> Draft:
    """Holdings without current prices, which a trial counts as cash, stay as they are."""
    if why := refusal(found):
        raise InputError(why)
    case, portfolio = found.under(proposal), found.saved.definition
    start = case.start()
    if (trades := start.trades(proposal).query("trade != 0")).empty:
        raise InputError("There is no trade to book.")
    held = case.basis.positions(None)
    amounts, cash = held.table["weight"].to_dict() | trades["then"].to_dict(), 0.0
    if not portfolio.kind.has_shares and held.value is not None:
        cash = round(held.value * (1 - sum(amounts.values())), 8)
        units = trades["then"] * held.value / start.unit_prices[trades.index]
        kept = held.table["units"] * trades["then"] / trades["now"]
        amounts = held.table["units"].to_dict() | kept[trades.index].fillna(units).to_dict()
    holdings = {str(name): float(f"{amount:.12g}") for name, amount in amounts.items() if amount}
    is_foreign = any(found.series[name].currency not in ("", start.currency) for name in case.added)
    after = replace(portfolio, currency=start.currency) if is_foreign else portfolio
    stage = replace(stage_of(after, label(held.date)[:10]), holdings=holdings, cash=cash)
    what = f"A proposal of {words.count(len(trades), 'trade')} was booked for {stage.date}."
    draft = with_stages(after, [*stages_in(portfolio), stage], what)
    if missing := to_download(draft.portfolio, found.series):
        raise InputError(f"It needs {', '.join(missing)}, which is not stored.", remedy="series")
    return draft
