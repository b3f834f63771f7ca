"""Every page and the report work for every kind of portfolio, and say which view they show."""

from dataclasses import replace

import pandas as pd
import pytest

from app.analysis.allocation import holdings_of
from app.editing.drafts import Draft, with_stages, with_transactions
from app.editing.portfolios import save_portfolio
from app.report import report_file
from app.web.pages import PAGES, holdings
from app.web.view import View
from core.data import transactions
from core.data.history import History
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.kinds import KINDS
from core.portfolio.stages import Stage
from core.work import unwatched
from tests.app.steps import drawn, finished, stored
from tests.helpers import random_prices

PRICES = random_prices(5, 420, "ABC")
DAYS = [f"{day:%Y-%m-%d}" for day in PRICES.index]
PLAIN = Portfolio("P", holdings={"A": 0.6, "B": 0.4}, details={"A": Detail("Shares")})
RECORD, TODAY = "record", "holdings, carried back"
# The part of each page that says its view, and that view for a portfolio that has traded.
HEADLINES = {
    "/drawdown": RECORD,
    "/holdings": RECORD,
    "/lead-times": RECORD,
    "/bull-and-bear": RECORD,
    "/outlook": TODAY,
    "/what-if": TODAY,
    "/risk-models": TODAY,
    "/protection": TODAY,
    "/allocation": TODAY,
}


def traded():
    rows = [
        {
            "date": DAYS[row],
            "type": kind,
            "symbol": name,
            "units": 9,
            "price": PRICES[name].iloc[row],
        }
        for row, kind, name in (
            (0, "buy", "A"),
            (0, "buy", "C"),
            (200, "sell", "C"),
            (200, "buy", "B"),
        )
    ]
    rows = [{"date": DAYS[0], "type": "deposit", "amount": 1000}, *rows]
    return with_transactions(
        PLAIN, "P", transactions.table_of([*map(transactions.signed, rows)]), ""
    )


def book():
    members = replace(traded().portfolio, name="One"), replace(PLAIN, name="Two")
    ids = save_portfolio(replace(traded(), portfolio=members[0]), None, unwatched)
    sizes = {str(ids): 0, str(save_portfolio(members[1], None, unwatched)): 500}
    return Draft(Portfolio("P", "book", sizes, members=members))


DRAFTS = {
    "weights": lambda: with_stages(
        PLAIN, [Stage(DAYS[0], "weights", {"C": 1}), Stage(DAYS[200], "weights", PLAIN.holdings)]
    ),
    "units": lambda: Draft(Portfolio("P", "units", {"A": 9, "B": 5}, cash=-50)),
    "account": lambda: Draft(Portfolio("P", "account", account="Fund")),
    "transactions": traded,
    "book": book,
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_page_and_the_report(services, kind):
    stored(services, PRICES)
    with services.workspace.changing() as changes:
        changes.put_series(
            History("Fund", PRICES["A"].to_frame("close").assign(flow=0.0), "account")
        )
    id = save_portfolio(DRAFTS[kind](), None, unwatched)
    for page in (each for each in PAGES if each.path in HEADLINES):
        if kind == "account" and page.path in ("/holdings", "/allocation"):
            continue
        view = View({"portfolio": id} | ({} if page.path == "/drawdown" else {"window": "300"}))
        is_quick = page.path in ("/drawdown", "/holdings")
        parts = [each for each in page.parts if is_quick or each.__name__ == "headline"]
        shown = " ".join(finished(part, view, blank=("recovery", "fee")) for part in parts)
        if kind in ("weights", "transactions"):
            assert HEADLINES[page.path] in shown, page.path
    with services.workspace.reading() as contents:
        saved = contents.portfolio(id)
    said = "A backtest" if kind in ("units", "book") else RECORD
    assert said in report_file([saved], ".html", unwatched)[1].decode()


def test_a_book_has_the_groups_of_its_members(services):
    stored(services, PRICES)
    id = save_portfolio(book(), None, unwatched)
    grid = drawn(holdings.positions, View({"portfolio": id}))
    assert "group" in [each["field"] for each in grid.columnDefs]
    assert {row["key"]: row["group"] for row in grid.rowData} == {"A": "Shares", "B": ""}
    saved = holdings_of(id, (None, None)).reweighted("New", pd.Series({"A": 0.5, "B": 0.5}))
    assert saved.details == {"A": Detail("Shares")}
