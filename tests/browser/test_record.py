"""Keeping a record in the browser: dated changes, transactions, positions and a book."""

import pytest
from playwright.sync_api import expect

from tests.app.steps import stored
from tests.browser.steps import (
    cell,
    cell_at,
    choose,
    open_tab,
    press,
    tile,
    type_in,
    wait_for_chart,
)
from tests.helpers import daily


@pytest.fixture(autouse=True)
def _prices(services):
    closes = {"Risky": (100, 94, 88, 80, 76), "Safe": (50, 50.5, 50, 50.5, 50)}
    stored(services, {name: daily(*each) for name, each in closes.items()})


def start(page, name, kind):
    page.goto("/portfolios?edit=new")
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Defined by").select_option(label=kind)


def enter(page, table, row, **cells):
    for column, text in cells.items():
        (choose if column == "type" else type_in)(page, cell_at(page, table, row, column), text)


def save(page):
    press(page, "Save portfolio")
    expect(page.locator("h1")).to_have_text("Drawdown")


def test_a_change_of_holdings_leaves_the_past_alone_and_can_be_taken_back(page):
    start(page, "Mine", "Weights")
    page.locator("#portfolios-tickers").fill("Risky")
    save(page)
    expect(page.locator(".finding")).to_contain_text("Down 24.0%")
    page.get_by_role("link", name="Holdings", exact=True).click()
    page.get_by_role("link", name="Change its holdings").click()
    date = page.get_by_label("New holdings count from the close of")
    expect(date).to_have_value("2024-01-08")
    date.fill("2024-01-04")
    page.locator(".holdings input[id*=amount]").fill("50")
    save(page)
    expect(page.locator(".finding")).to_contain_text("Down 18.0%")  # 88 x (1 + 76 / 88) / 2
    wait_for_chart(
        page, "plot.data.some(t => t.x?.length === 1 && t.x[0].startsWith('2024-01-04'))"
    )
    page.get_by_role("link", name="Holdings", exact=True).click()
    open_tab(page, "Edits")
    expect(cell_at(page, "edits", 0, "what")).to_contain_text("from the close of 2024-01-04")
    cell_at(page, "edits", 0, "ag-Grid-SelectionColumn").locator("input").check()
    press(page, "Undo the ticked change and all later ones")
    expect(page.locator(".finding")).to_contain_text("100.0% invested")


def test_typed_transactions_are_reconciled_and_join_a_book(page):
    start(page, "Trades", "Transactions")
    enter(page, "transactions", 0, date="2024-01-02", type="deposit", amount="1000")
    enter(
        page,
        "transactions",
        1,
        date="2024-01-02",
        type="sell",
        symbol="risky",
        units="5",
        price="100",
    )
    press(page, "Save portfolio")
    expect(page.get_by_role("alert")).to_contain_text("Row 2")
    enter(page, "transactions", 1, type="buy")
    save(page)
    expect(page.locator(".finding")).to_contain_text("Down 12.0%")
    expect(tile(page, "Value")).to_contain_text("880")

    page.get_by_role("link", name="Holdings", exact=True).click()
    expect(cell(page, "positions", "Risky", "value")).to_have_text("380")
    open_tab(page, "Reconcile")
    page.get_by_label("Paste a broker's positions").fill("Symbol,Units\nRISKY,6\nCash,500")
    press(page, "Compare")
    expect(cell(page, "differences", "Risky", "theirs")).to_contain_text("6")
    expect(page.locator(".table-differences [row-index]")).to_have_count(1)

    start(page, "Book", "Other portfolios (a book)")
    cell(page, "members", 9, "ag-Grid-SelectionColumn").locator("input").check()
    save(page)
    expect(page.locator(".finding")).to_contain_text("Down 12.0%")
    open_tab(page, "Contributions")
    expect(cell(page, "contributions", "Trades", "share")).to_have_text("100%")
