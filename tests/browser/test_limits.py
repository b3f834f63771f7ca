"""Setting limits of several kinds, and finding them again on the Overview."""

from playwright.sync_api import expect

from tests.browser.steps import cell, cell_at, open_tab, press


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
