"""The What if page's scenarios, as a user moves through them."""

from playwright.sync_api import expect

from tests.browser.steps import cell, cell_at, open_tab, press, wait_for_chart

NAME = 'Tech <b>"fall"</b>. 100%'


def test_a_replay_and_a_shock_that_is_saved_run_everywhere_deleted_and_restored(page):
    page.goto("/what-if?portfolio=2&to=2021-12-31&replay_period=2020-02-19")
    finding = page.locator(".order.scenario-finding")
    expect(finding).to_contain_text("Covid crash, again from today", timeout=120_000)
    wait_for_chart(page, "plot.data.some(t => t.name.endsWith('floor'))", "what-if-replay-chart")
    expect(cell(page, "replay-limits", "shortfall", "status")).to_have_text("Not tested")

    open_tab(page, "Shock")
    page.locator(".scenario-moves a").click()
    expect(page.get_by_text("Add a move of a holding")).to_be_visible()
    page.get_by_text("The rest is held still").click()
    page.get_by_label("Price or currency").select_option("price:AAPL (demo)")
    press(page, "Add the move")
    expect(cell_at(page, "shock-holdings", 0, "move")).to_have_text("−20.00%")
    expect(cell_at(page, "shock-holdings", 0, "part")).to_have_text("−6.00 pts")
    page.get_by_label("Scenario's name").fill(NAME)
    press(page, "Save scenario")
    expect(page.locator(".success")).to_contain_text(NAME)

    page.goto("/what-if?to=2021-12-31&scenarios_run=saved")
    expect(cell(page, "scenarios", "0-2", "total")).to_have_text("−6.00%", timeout=120_000)
    expect(cell(page, "scenarios", "0-3", "verdict")).to_have_text("Not run")
    press(page, "Delete")
    expect(page.get_by_text("No scenario is saved yet")).to_be_visible()
    page.get_by_text("Deleted (1)").click()
    press(page, "Restore")
    cell(page, "scenarios", "0-2", "total").click()
    expect(finding).to_contain_text("It would lose 6.0%")
