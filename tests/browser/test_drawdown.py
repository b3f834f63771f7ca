"""The Drawdown page's tabs, as a user moves through them."""

import re

from playwright.sync_api import expect

from tests.browser.steps import cell, open_tab, wait_for_chart


def test_from_the_limit_on_the_chart_to_a_holding_and_other_portfolios(page):
    page.goto("/drawdown?portfolio=3")
    wait_for_chart(page, "plot.data.some(t => t.name == 'Limit on drawdown: 8%')")
    expect(page.locator(".culprits")).to_contain_text("27 Dec 2022 to 28 Dec 2022")
    assert page.locator(".ag-root").count() == 0
    assert page.evaluate("document.body.scrollHeight") <= 1440

    open_tab(page, "Each holding")
    cell(page, "own", "KO (demo)", "drawdown").click()
    wait_for_chart(page, "plot.data.length == 4 && plot.data[2].name[0] == 'K'", "drawdown-beside")

    page.goto("/drawdown?portfolio=3&with=2")
    expect(page.get_by_role("checkbox", name="Technology and retail")).to_be_checked()
    expect(page.get_by_role("checkbox", name="Twenty US stocks")).not_to_be_checked()
    page.get_by_role("checkbox", name="NASDAQ Composite").check()
    expect(page).to_have_url(re.compile("with=2%2C6"))
    expect(cell(page, "together", "NASDAQ Composite", "worst")).to_have_text("−77.93%")
    wait_for_chart(page, "plot.data.length == 4", "drawdown-several")  # it ends before the zoom
    page.get_by_text("All", exact=True).click()
    wait_for_chart(page, "plot.data.length == 6", "drawdown-several")
