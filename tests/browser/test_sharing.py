"""A shared dashboard: behind a password and a prefix, read-only, and with two people editing."""

import re

import pytest
from playwright.sync_api import expect

from app.web.access import Access
from tests.browser.steps import press, upload, wait_for_chart
from tests.helpers import CHEAP_HASH, PASSWORD


@pytest.mark.parametrize(
    "access", [Access(public_hosts=("desk.test",), password_hash=CHEAP_HASH, prefix="/risk")]
)
def test_signing_in_and_working_under_a_prefix(page):
    outside = []
    page.on(
        "request", lambda r: re.search(r"^data:|^blob:|:\d+/risk", r.url) or outside.append(r.url)
    )
    page.goto("/risk/drawdown/?portfolio=5")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator(".finding")).to_contain_text("Down 14.5%")
    wait_for_chart(page, "true")
    page.get_by_role("link", name="Portfolios").click()
    page.get_by_role("link", name="From a file").click()
    upload(page, "a.csv", "Date,A\n2024-01-02,1\n2024-01-03,2\n")
    expect(page.locator(".table-preview")).to_be_visible()
    press(page, "Store and build a portfolio")
    expect(page).to_have_url(re.compile(r":\d+/risk/portfolios\?"))
    expect(page.locator(".finding")).to_have_text("Add a portfolio")
    page.context.clear_cookies()
    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_label("Password")).to_be_visible()
    assert outside == []
    page.faults[:] = [each for each in page.faults if "401" not in each]


@pytest.mark.parametrize("access", [Access(read_only=True)])
def test_a_read_only_dashboard_hides_changes_and_refuses_them(page):
    page.goto("/")
    expect(page.locator(".table-overview")).to_be_visible()
    expect(page.get_by_role("link", name="Add a portfolio")).to_be_hidden()
    page.goto("/portfolios?delete=1")
    press(page, "Delete it")
    expect(page.get_by_role("alert")).to_contain_text("read-only")


def test_two_people_edit_one_portfolio(page):
    other = page.context.new_page()
    for each, name in ((page, "Mine"), (other, "Theirs")):
        each.goto("/portfolios?edit=5")
        each.get_by_label("Name").fill(name)
    press(other, "Save portfolio")
    expect(other.locator("h1")).to_have_text("Drawdown")
    press(page, "Save portfolio")
    expect(page.get_by_role("alert")).to_contain_text("Someone has changed this portfolio")
    expect(page.get_by_label("Name")).to_have_value("Mine")


def test_a_lost_server_is_announced(page):
    page.goto("/drawdown")
    wait_for_chart(page, "true")
    page.context.set_offline(True)
    page.get_by_label("Portfolio").select_option("2")
    expect(page.get_by_role("alert")).to_contain_text("The server did not answer")
    page.wait_for_timeout(1000)
    page.faults.clear()
