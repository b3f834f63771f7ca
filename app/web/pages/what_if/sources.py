"""Where the next drawdown would come from: each holding's and group's share of CED."""

from typing import Any

import pandas as pd
from dash import html

from app.runtime import words
from app.web.components.blocks import card, nothing, remark
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.what_if.common import page
from app.web.pages.what_if.reading import CASE, PROPOSAL, found_in, proposal_of
from app.web.view import View
from core.errors import InputError, NotApplicableError
from core.portfolio.statement import UNGROUPED

_SOURCES = [*CASE, *PROPOSAL]
_HOW = (
    "Today's weights are carried back, restored daily, through every past run as long as the "
    "horizon. Conditional expected drawdown (CED) is the mean of the worst 5% of their falls, "
    "each from its own peak. A holding's share is what it lost in those same falls, so the shares "
    "sum to 100%. A share far above its weight marks a risky holding, and one below zero a hedge. "
    "This CED is of the past, and so is not the simulated one under Try a trade."
)


def layout() -> Any:
    tools = {name: [download_button(f"ced-{name}")] for name in ("holdings", "groups")}
    return [
        card("By holding", page.slot("ced-holdings"), tools=tools["holdings"], how=_HOW),
        card("By group", page.slot("ced-groups", "short"), tools=tools["groups"]),
    ]


@page.section("ced-holdings", _SOURCES)
def by_holding(view: View) -> Any:
    shares, within, shortened = _shares(view)
    top, total = shares.iloc[int(shares["share"].argmax())], shares["part"].sum()
    sentence = (
        f"In the worst 5% of past runs of {within}, today's weights fell "
        f"{words.percent(-total)} on average (CED). {top.name} had the largest "
        f"share: {words.percent(top['share'])}, on a weight of {words.percent(top['weight'])}."
    )
    return [
        html.P(sentence, className="order"),
        remark(f"{shortened}, so both sides use that shorter history.") if shortened else None,
        _table("ced-holdings", "Holding", shares.drop(columns="group")),
    ]


@page.section("ced-groups", _SOURCES)
def by_group(view: View) -> Any:
    try:
        shares = _shares(view)[0]
    except InputError:  # the card above says why
        return nothing()
    if (shares["group"] == UNGROUPED).all():
        return remark("No holding has a group. Give them groups in the portfolio's editor.")
    return _table("ced-groups", "Group", shares.groupby("group").sum())


def _shares(view: View) -> tuple[pd.DataFrame, str, str]:
    """By holding, after any proposed trade too; the horizon; and what shortens the history."""
    found = found_in(view)
    proposal = proposal_of(view, found.case.start())
    case = found.under(proposal)
    start, parts = case.start(), case.ced_parts()
    if not parts.sum() > 0:
        raise NotApplicableError(
            "Today's weights never fell, so there is no drawdown to share out."
        )
    shares = pd.DataFrame({"weight": start.weights, "share": parts / parts.sum(), "part": -parts})
    trades = start.trades(proposal)
    if trades["trade"].any() and (after := case.ced_parts(proposal)).sum() > 0:
        shares = shares.assign(weight_after=trades["then"], share_after=after / after.sum())
    return shares.assign(group=found.groups(shares.index)), start.within, start.shortened


def _table(name: str, title: str, shares: pd.DataFrame) -> Any:
    shares = shares.assign(bar=-shares["share"] / shares["share"].abs().max())
    columns = [
        column("key", title, width=160, tooltipField="key"),
        column("weight", "Weight", "percent", 80),
        column("share", "Share of CED", "percent", 90, strong=True),
        column("bar", "", width=140, cellRenderer="Bar", sortable=False),
        column("part", "Part of CED", "signed", 90),
    ]
    if "share_after" in shares:
        columns += [
            column("weight_after", "Weight after the trade", "percent", 100),
            column("share_after", "Share after the trade", "percent", 100),
        ]
    rows = rows_of(shares.sort_values("share", ascending=False))
    return table(name, columns, rows, most_rows=13, row_height=28)
