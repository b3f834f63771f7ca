"""From a broker's file to a portfolio: mapping its columns, and matching its securities."""

from playwright.sync_api import expect

from tests.browser.steps import cell, cell_at, choose, press, type_in, upload

UNKNOWN = """Tag,Vorgang,ISIN,Anzahl,Summe
2024-01-02,Einzahlung,,,1000
2024-01-02,Kauf,GB00BH4HKS39,10,1000
2024-01-04,<i>Abgang</i>,GB00BH4HKS39,5,440
"""


def test_an_unknown_format_is_mapped_once_and_an_isin_is_matched_once(page, fake_yahoo):
    fake_yahoo.list("VOD", [100, 94, 88, 80], name="Vodafone Group")
    page.goto("/data")
    upload(page, "bank.csv", UNKNOWN)
    expect(page.get_by_role("alert")).to_contain_text("looks like a history of transactions")
    expect(cell_at(page, "words", 1, "kind")).to_have_text("Buy")
    page.locator("#data-field-amount").select_option("Summe")
    press(page, "Save the profile")
    expect(page.get_by_role("alert")).to_contain_text("1 row is not understood")
    expect(cell_at(page, "words", 0, "word")).to_have_text("<i>Abgang</i>")
    choose(page, cell_at(page, "words", 0, "kind"), "Sell")
    press(page, "Save the profile")
    expect(cell(page, "ending", "GB00BH4HKS39", "units")).to_have_text("5")
    expect(page.locator(".table-ending")).to_contain_text("440")

    press(page, "Import")
    expect(page.locator(".caution")).to_contain_text("Match GB00BH4HKS39")
    page.get_by_label("Find a symbol by name").fill("vodafone")
    press(page, "Search Yahoo")
    expect(cell(page, "found", "VOD", "name")).to_have_text("Vodafone Group")
    type_in(page, cell(page, "securities", "GB00BH4HKS39", "series"), "vod")
    press(page, "Import")
    expect(page.locator(".caution")).to_contain_text("would ask Yahoo for VOD")
    assert fake_yahoo.charts == []
    press(page, "Send to Yahoo")
    expect(page.locator(".finding")).to_contain_text("Down 16.0%")

    page.goto("/data")
    upload(page, "later.csv", UNKNOWN)
    expect(cell(page, "securities", "GB00BH4HKS39", "series")).to_have_text("VOD")
    press(page, "Forget its profile")
    expect(page.get_by_role("alert")).to_contain_text("in a format that is not known")
