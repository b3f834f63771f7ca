"""A user brings prices and builds, changes and deletes portfolios."""

import re
import threading

from playwright.sync_api import expect

from app.web.pages.data import upload as upload_page
from tests.browser.steps import (
    cell,
    cell_at,
    downloaded,
    open_portfolio,
    open_tab,
    press,
    tile,
    upload,
    wait_for_chart,
)

TWO_FUNDS = "Date,Alpha,Beta\n2024-01-02,100,50\n2024-01-03,110,50\n2024-01-04,88,55\n"


def build_from_file(page, name, text):
    page.goto("/data")
    upload(page, name, text)
    expect(page.locator(".table-preview")).to_be_visible()
    press(page, "Store and build a portfolio")
    expect(page.locator(".finding")).to_have_text("Add a portfolio")


def start_a_portfolio(page, name, tickers):
    page.goto("/")
    page.get_by_role("link", name="Add a portfolio").click()
    page.get_by_label("Name").fill(name)
    page.get_by_label("Tickers").fill(tickers)


def save_and_send(page):
    press(page, "Save portfolio")
    press(page, "Send to Yahoo")


def test_a_stored_near_match_is_offered_before_any_name_is_sent(page, fake_yahoo, monkeypatch):
    monkeypatch.setenv("DRAWDOWN_OFFLINE", "1")
    start_a_portfolio(page, "Mine", "aapl 60, msft 40")
    page.get_by_label("Benchmark").fill("ko")
    press(page, "Save portfolio")
    expect(page.get_by_role("alert")).to_contain_text("AAPL, MSFT and KO. DRAWDOWN_OFFLINE is set")
    expect(page.get_by_role("button", name="Send to Yahoo")).to_have_count(0)
    monkeypatch.delenv("DRAWDOWN_OFFLINE")
    for name, left in (("AAPL", "MSFT and KO"), ("KO", "MSFT,")):
        press(page, f"Use {name} (demo) for {name}")
        expect(page.locator(".caution")).to_contain_text(f"ask Yahoo for {left}")
    expect(page.get_by_role("textbox", name="AAPL (demo)")).to_have_value("60")
    press(page, "Use MSFT (demo) for MSFT")
    expect(page.locator(".legend")).to_contain_text("KO (demo)")
    assert fake_yahoo.charts == []


def test_from_a_file_to_the_holdings_that_did_it(page):
    build_from_file(page, "funds.csv", TWO_FUNDS)
    page.get_by_role("textbox", name="Alpha").fill("60")
    page.get_by_role("textbox", name="Beta").fill("30")
    expect(page.locator(".totals")).to_contain_text("Invested 90.0%, cash 10.0%")
    press(page, "Save portfolio")
    # 66 + 30 + 10 = 106 at the peak, then 52.8 + 33 + 10 = 95.8.
    expect(page.locator(".finding")).to_contain_text("Down 9.6% from the 3 Jan 2024 peak")
    open_tab(page, "Contributions")
    expect(cell(page, "contributions", "Alpha", "part")).to_have_text("−12.45 pts")
    expect(cell(page, "contributions", "Beta", "part")).to_have_text("+2.83 pts")
    expect(page.locator(".headline")).to_contain_text("funds.csv")


def test_from_tickers_in_two_currencies(page, fake_yahoo):
    fake_yahoo.list("AAPL", [100, 100, 90])
    fake_yahoo.list("VOD.L", [250, 250, 250], currency="GBp", zone="Europe/London")
    fake_yahoo.list("GBPUSD=X", [1.25, 1.25, 1.2], zone="Europe/London")
    start_a_portfolio(page, "Mine", "aapl 10, vod.l 320, NOPE 1")
    page.get_by_label("Defined by").select_option("units")
    press(page, "Add")
    press(page, "Save portfolio")
    expect(page.locator(".caution")).to_contain_text("ask Yahoo for AAPL, VOD.L and NOPE")
    assert fake_yahoo.charts == []
    press(page, "Send to Yahoo")
    expect(page.get_by_role("alert")).to_contain_text("NOPE: Yahoo has no prices")
    page.get_by_title("Remove NOPE").click()
    expect(page.get_by_label("NOPE")).to_have_count(0)
    press(page, "Save portfolio")  # the two that came were kept
    expect(page.get_by_role("alert")).to_contain_text("GBP and USD: choose a base currency")
    page.get_by_label("Base currency").fill("usd")
    save_and_send(page)
    # 1,000 in each, and then 900 and 960.
    expect(tile(page, "Drawdown")).to_have_text("−7.0%")
    open_tab(page, "Contributions")
    expect(cell(page, "contributions", "VOD.L", "part")).to_have_text("−2.00 pts")


def test_a_deposit_does_not_hide_a_loss(page):
    rows = "Date,Value,Deposit\n2024-01-31,200,\n2024-02-29,150,\n2024-03-31,250,100\n"
    build_from_file(page, "pension.csv", rows)
    press(page, "Save portfolio")
    expect(tile(page, "Drawdown")).to_have_text("−25.0%")
    expect(page.locator(".headline")).to_contain_text("monthly prices (12 a year)")
    expect(page.locator("#drawdown-culprits")).to_contain_text("has no holdings")


def test_the_preview_asks_what_the_file_cannot_decide(page):
    page.goto("/data")
    upload(page, "fund.csv", "Date,Fund\n01/02/2024,-10\n01/03/2024,5\n01/04/2024,-2\n")
    expect(page.get_by_role("alert")).to_contain_text("day first or month first")
    page.get_by_label("Dates").select_option("month-first")
    expect(page.get_by_role("alert")).to_contain_text("Line 2, column 'Fund': '-10'")
    page.get_by_label("The file holds").select_option("percent")
    expect(cell(page, "preview", "Fund", "worst")).to_have_text("−10.00%")
    cell(page, "preview", "Fund", "name").click()
    page.locator(".table-preview input[type=text]").fill("Renamed")
    page.get_by_label("Currency, where blank").fill("EUR")
    press(page, "Store only")
    expect(cell(page, "series", "Renamed", "currency")).to_have_text("EUR")


def test_bad_files_get_a_message_and_store_nothing(page, monkeypatch):
    monkeypatch.setattr(upload_page, "MAX_BYTES", 2**20)
    page.goto("/data")
    for text, message in [
        ("date,price\n2024-01-02,100\n2024-01-03,abc\n", "Line 3, column 'price': 'abc'"),
        ("x" * (2**20 + 9), "larger than 1 MB"),
        ("", "The file is empty"),
    ]:
        upload(page, "bad.csv", text)
        expect(page.get_by_role("alert")).to_contain_text(message)
    press(page, "Store only")
    expect(page.locator("#data-result")).to_contain_text("empty")
    page.reload()
    expect(page.locator(".finding")).to_contain_text("None of your own prices")


def test_a_stored_series_is_replaced_only_on_request(page):
    build_from_file(page, "funds.csv", TWO_FUNDS)
    page.get_by_role("link", name="Data").click()
    upload(page, "later.csv", TWO_FUNDS + "2024-01-05,90,56\n")
    cell(page, "preview", "Beta", "ag-Grid-SelectionColumn").locator("input").uncheck()
    press(page, "Store only")
    expect(page.get_by_role("alert")).to_contain_text("'Alpha' is already stored")
    page.get_by_label("Replace stored series").check()
    press(page, "Store only")
    expect(cell(page, "series", "Alpha", "last")).to_have_text("5 Jan 2024")
    expect(cell(page, "series", "Beta", "last")).to_have_text("4 Jan 2024")


def test_copy_edit_and_delete(page):
    def act(action, name):
        page.get_by_role("link", name="Portfolios").click()
        row = page.get_by_role("row").filter(has=page.get_by_text(name, exact=True))
        row.get_by_role("link", name=action).click()

    page.goto("/")
    act("Copy", "S&P 500")
    press(page, "Save portfolio")
    expect(tile(page, "Maximum drawdown")).to_have_text("−56.8%")
    act("Edit", "S&P 500 (copy)")
    page.get_by_label("Or a stored series").select_option("NASDAQ Composite (demo)")
    expect(page.locator(".holdings .holding")).to_have_count(2)
    page.get_by_title("Remove S&P 500").click()
    expect(page.locator(".holdings .holding")).to_have_count(1)
    page.get_by_label("Restate the past instead").check()
    press(page, "Save portfolio")
    expect(tile(page, "Maximum drawdown")).to_have_text("−77.9%")
    act("Delete", "S&P 500 (copy)")
    press(page, "Delete it")
    expect(page.locator(".finding")).to_have_text("No portfolios of your own, and 8 in the demo.")
    page.get_by_role("link", name="Drawdown").click()
    expect(page.locator(".finding")).to_contain_text("Down")


def test_users_text_stays_text(page):
    tagged = "<b>x</b> %{y}"
    build_from_file(page, "odd.csv", TWO_FUNDS.replace("Alpha", "=1+1").replace("Beta", tagged))
    page.get_by_label("Name").fill("<i>mine</i>")
    page.get_by_label("Benchmark").fill(tagged)
    press(page, "Save portfolio")
    expect(page.locator(".legend")).to_contain_text(tagged)
    open_tab(page, "Contributions")
    expect(cell_at(page, "contributions", 1, "holding")).to_have_text(tagged)
    assert '"\'=1+1"' in downloaded(page, "contributions")
    open_portfolio(page, "<i>mine</i>")


def test_downloads_report_each_symbol_and_keep_prices_when_offline(page, fake_yahoo):
    fake_yahoo.list("AAPL", [100, 90, 95])
    page.goto("/data")
    page.get_by_label("Symbols").fill("AAPL, NOPE")
    press(page, "Download")
    expect(page.locator(".success")).to_have_text("Stored AAPL to 4 Jan 2024.")
    expect(page.get_by_role("alert")).to_contain_text("NOPE: Yahoo has no prices")
    fake_yahoo.offline = True
    page.get_by_role("button", name="Refresh").click()
    refreshed = page.locator("#data-refreshing-result").get_by_role("alert")
    expect(refreshed).to_have_text(re.compile("not be reached.*are kept"))
    expect(cell(page, "series", "AAPL", "observations")).to_have_text("3")

    cell(page, "series", "AAPL", "ag-Grid-SelectionColumn").locator("input").check()
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete ticked")
    expect(page.locator(".finding")).to_contain_text("None of your own prices")


def test_a_slow_download_shows_progress_and_can_be_cancelled(page, fake_yahoo, yahoo):
    fake_yahoo.list("AAPL", [100, 90, 95])
    fake_yahoo.rate_limited = 1000
    yahoo._sleep = threading.Event().wait  # real seconds
    start_a_portfolio(page, "Mine", "AAPL")
    save_and_send(page)
    expect(page.locator(".job")).to_contain_text("Yahoo is limiting requests")
    press(page, "Cancel")
    expect(page.get_by_role("note")).to_contain_text("Nothing was changed")
    fake_yahoo.rate_limited = 2
    save_and_send(page)
    expect(tile(page, "Drawdown")).to_have_text("−5.0%")


def test_intraday_bars_keep_the_markets_clock(page):
    bars = zip(["02T09:30", "02T12:00", "03T09:30", "03T12:00"], [100, 110, 99, 104.5], strict=True)
    rows = "".join(f"2024-01-{time}:00-05:00,{price}\n" for time, price in bars)
    build_from_file(page, "spy.csv", "timestamp,close\n" + rows)
    press(page, "Save portfolio")
    expect(page.locator(".finding")).to_contain_text("Down 5.0% from the 2 Jan 2024 12:00 peak")
    open_tab(page, "Earlier falls")
    cell_at(page, "episodes", 0, "depth").click()
    wait_for_chart(page, "plot.layout.xaxis.range[0].includes('10:00')")


def test_the_demo_can_be_removed_and_restored(page):
    page.goto("/data")
    press(page, "Remove the demo")
    expect(page.locator("#data-series")).to_contain_text("Nothing is stored")
    page.get_by_role("link", name="Overview").click()
    expect(page.locator(".finding")).to_have_text("There are no portfolios yet.")
    page.get_by_role("link", name="Drawdown").click()
    expect(page.get_by_role("alert")).to_contain_text("no portfolios yet")
    page.get_by_role("link", name="Data").click()
    press(page, "Restore the demo")
    expect(cell(page, "series", "AAPL (demo)", "last")).to_have_text("28 Dec 2022")
