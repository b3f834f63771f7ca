"""Setting limits of several kinds, and finding them again on the Overview."""

from playwright.sync_api import expect

from tests.app.steps import stored
from tests.browser.steps import cell, cell_at, open_tab, press
from tests.helpers import random_prices


def test_from_a_preset_and_a_chosen_level_to_a_reset_and_other_portfolios(page):
    page.goto("/limits?portfolio=4&tab=set")
    page.get_by_role("link", name="EU 10% rule").click()
    expect(page.get_by_label("Step, %")).to_have_value("10")
    press(page, "Add the limit")
    expect(page.locator(".limit-list")).to_contain_text("Loss this quarter: breach at 10%")

    open_tab(page, "Choose a level")
    page.get_by_label("Measure").select_option("drawdown")
    page.get_by_label("Counted from").select_option("other")
    page.get_by_label("Date or window").fill("12m")
    expect(page.locator(".order")).to_contain_text("Drawdown over 12 months")
    cell(page, "levels", "0.05", "level").click()
    expect(page.get_by_label("Breach, %")).to_have_value("5")
    press(page, "Add the limit")
    expect(page.locator(".finding")).to_contain_text("Drawdown over 12 months")

    page.get_by_text("Reset its peak").click()
    page.get_by_label("Reason").fill("A new mandate")
    press(page, "Reset")
    expect(page.locator(".limit-list")).to_contain_text("reset on")
    page.locator(".targets").get_by_label("S&P 500").check()
    press(page, "Put them on these")
    expect(page.locator("#limits-copied")).to_contain_text("1 other portfolio")
    open_tab(page, "Log")
    expect(page.locator(".table-crossings")).to_contain_text("The reason: A new mandate.")


def test_the_overview_is_searched_and_grouped_and_fits_a_phone(page):
    page.goto("/?show=limits&search=twenty")
    expect(page.locator(".table-overview .ag-row")).to_have_count(2)
    page.get_by_label("Search").fill("")
    page.get_by_text("Today", exact=True).click()
    page.get_by_label("Group by").select_option("status")
    first = page.locator('.table-overview [row-index="0"]')
    expect(first).to_have_text("Warning (2)")
    page.locator('.ag-header-cell[col-id="drawdown"]').click()  # sorting stays within groups
    expect(page.locator('.ag-header-cell[col-id="drawdown"]')).to_have_attribute(
        "aria-sort", "ascending"
    )
    expect(first).to_have_text("Warning (2)")

    page.set_viewport_size({"width": 390, "height": 800})
    expect(cell_at(page, "overview", 1, "brief")).to_contain_text("Warning")


def test_a_newcomer_is_led_from_tickers_to_a_limit_and_a_schedule(page, services):
    stored(services, random_prices(1)[["A"]])  # a volatility of 19% a year
    page.goto("/")
    page.get_by_role("link", name="Type tickers").click()
    page.get_by_label("Name").fill("Mine")
    page.get_by_label("Tickers").fill("A 100")
    page.get_by_label("Tickers").press("Enter")
    expect(page.get_by_role("textbox", name="A", exact=True)).to_have_value("100")
    press(page, "Save portfolio")
    page.get_by_role("link", name="See a suggested limit").click()
    page.get_by_role("link", name="Set a limit of 40%").click()
    expect(page.get_by_label("Breach, %")).to_have_value("40")
    press(page, "Add the limit")
    page.get_by_role("link", name="Next: check it every morning").click()
    expect(page.locator("pre.entry")).to_contain_text("morning")
    page.get_by_role("link", name="Overview").click()
    expect(cell_at(page, "overview", 0, "name")).to_contain_text("Mine")
    expect(page.locator(".way")).to_have_count(0)
