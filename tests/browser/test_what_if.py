"""The What if page, as a user moves through it."""

import io
import re

import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import cell, cell_at, downloaded, open_tab, press, wait_for_chart


def test_size_it_try_it_and_book_it(page):
    page.goto("/what-if?portfolio=2&tab=size")
    expect(page.locator(".finding")).to_contain_text("Cutting every position", timeout=120_000)
    page.get_by_role("link", name="Try it across the board").click()
    expect(cell(page, "comparison", "chance-drawdown", "then")).to_have_text(
        re.compile(r"^(4\.\d|5\.0)%")
    )
    page.get_by_role("link", name="Clear").click()
    expect(page.get_by_text("No trade yet")).to_be_visible()
    expect(page.get_by_text("Book it")).to_be_hidden()
    expect(cell(page, "proposal", "AMD (demo)", "trade")).to_have_text("0")

    (typed := cell(page, "proposal", "AMD (demo)", "then")).click()
    typed.locator("input").fill("2.5")
    page.keyboard.press("Enter")
    expect(cell(page, "comparison", "orders", "then")).to_have_text("1")
    page.get_by_label("Add a holding or a hedge").select_option("S&P 500 to 2022 (demo)")
    page.get_by_label("Its weight, %").fill("-20")
    press(page, "Add")
    expect(cell(page, "comparison", "orders", "then")).to_have_text("2")
    page.reload()
    expect(cell(page, "proposal", "AMD (demo)", "then")).to_have_text("2.50")
    wait_for_chart(page, "plot.data.length == 2", "what-if-trade-chances")
    assert page.evaluate("document.body.scrollHeight") <= 1440
    orders = pd.read_csv(io.StringIO(downloaded(page, "orders")))
    assert orders[["side", "weight_then"]].values.tolist() == [["sell", -0.2], ["sell", 0.025]]

    open_tab(page, "Where it would come from")
    expect(cell_at(page, "ced-holdings", 5, "share_after")).to_contain_text("−")
    open_tab(page, "Try a trade")
    press(page, "Book it")
    expect(page.locator("h1")).to_have_text("Holdings")
    expect(page.locator(".finding")).to_contain_text("72.9% invested, in 6 holdings")
