"""What every page shares, on a page made for the purpose: tabs, studies, periods and the menu."""

import re
import threading

import pytest
from dash import html
from playwright.sync_api import expect

from app.analysis.portfolio import subject
from app.web import shell
from app.web.chosen import SUBJECT
from app.web.components import background, controls
from app.web.components.page import Page, Tab
from app.web.components.studies import REDO
from tests import accessibility
from tests.app.runtime import probes
from tests.app.steps import stored, view_of
from tests.browser.steps import open_tab, press
from tests.helpers import random_prices


@pytest.fixture(autouse=True)
def trial(monkeypatch):
    """Adds the page. Its `drawn` lists the parts computed, and its study waits for `may_end`."""
    page = Page("/trial", "Trial", "gear", "Set up", bar=["portfolio", "dates"])
    page.drawn, page.may_end = [], threading.Event()
    page.layout(lambda: [controls.number("size", "Size")])

    def second():
        return [controls.select("side", "Side", {"left": "Left", "right": "Right"}), page.slot("b")]

    tabs = {"a": lambda: page.slot("a"), "b": second, "study": lambda: page.slot("study")}
    page.add_tabs({key: Tab(key.upper(), layout) for key, layout in tabs.items()})
    for name, reads in (("a", []), ("b", ["size", "side"])):

        @page.section(name, [*SUBJECT, *reads])
        def part(view, name=name, reads=reads):
            page.drawn.append(name)
            dates = subject(view.portfolio, view.dates).value.index
            return html.P(" ".join([name, f"{dates[0]:%F}", *map(view.text, reads)]))

    @page.section("study", [*SUBJECT, REDO], slow=True)
    def study(view):
        key = f"{len(subject(view.portfolio, view.dates).value)} prices"
        probes.answers[key] = lambda _: page.may_end.wait(60) and key
        return html.P(background.in_background(probes.watched, key))

    monkeypatch.setattr(background, "QUICK_SECONDS", 0.05)
    monkeypatch.setattr(shell, "PAGES", [*shell.PAGES, page])
    yield page
    page.may_end.set()


def shows(page, text):
    expect(page.locator(".slot p")).to_have_text(re.compile(text))
    expect(page.locator(".tabs :checked + label")).to_have_text(text[0].upper())


def test_tabs_compute_when_opened_and_live_in_the_address(page, trial):
    page.goto("/trial?portfolio=5")
    shows(page, "a 1999-01-04")
    assert set(trial.drawn) == {"a"}
    page.get_by_label("Size").fill("7")  # which a link without a tab would take to mean the second
    expect(page).to_have_url(re.compile("size=7&tab=a"))
    open_tab(page, "B")
    page.get_by_label("Side").select_option("right")
    shows(page, "b 1999-01-04 7 right")
    open_tab(page, "A")
    shows(page, "a 1999-01-04")
    page.go_back()
    shows(page, "b 1999-01-04 7 right")

    trial.drawn.clear()
    page.reload()
    shows(page, "b 1999-01-04 7 right")
    page.get_by_text("1 yr", exact=True).click()
    shows(page, "b 2017-12-29 7 right")
    page.get_by_label("Portfolio").first.select_option("2")
    shows(page, "b 2021-12-28 7 right")
    expect(page).to_have_url(re.compile("from=1y"))
    page.get_by_label("From", exact=True).fill("2010-03-01")
    shows(page, "b 2010-03-01")
    expect(page.locator(".periods :checked")).to_have_count(0)
    page.get_by_text("YTD").click()
    shows(page, "b 2021-12-31")
    expect(page.get_by_label("From", exact=True)).to_have_value("")
    page.get_by_text("Max", exact=True).click()
    shows(page, "b 2005-01-03")
    assert (set(trial.drawn), "from" in page.url) == ({"b"}, False)


def test_an_old_link_opens_its_tab_and_a_bad_tab_says_so(page, trial):
    page.goto("/trial?portfolio=5&side=right")
    shows(page, "b 1999-01-04 +right")
    page.get_by_label("Side").select_option("left")  # the default, which leaves the address
    expect(page).to_have_url(re.compile(r"portfolio=5&tab=b$"))
    assert set(trial.drawn) == {"b"}
    page.get_by_role("link", name="Trial").click()
    shows(page, "a 1999-01-04")

    page.goto("/trial?portfolio=5&tab=gone")
    expect(page.get_by_role("alert")).to_contain_text("'gone', which is not one of a, b, study")
    open_tab(page, "A")
    shows(page, "a 1999-01-04")


def test_a_study_keeps_its_date_until_it_is_redone(page, trial, services):
    prices = random_prices(1, 61, "A")
    portfolio = view_of(services, prices[:-1]).portfolio
    trial.may_end.set()
    page.goto(f"/trial?portfolio={portfolio}&tab=study")
    expect(page.locator(".slot p")).to_have_text("60 prices")
    trial.may_end.clear()
    stored(services, prices)
    page.reload()
    expect(page.locator(".dated")).to_contain_text("up to 4 Feb 2020")
    expect(page.locator(".slot p")).to_have_text("60 prices")
    page.get_by_role("link", name="Redo it").click()
    expect(page.locator(".job")).to_be_visible()
    trial.may_end.set()
    expect(page.locator(".slot")).to_have_text("61 prices")


def test_a_phone_has_a_menu_and_does_not_scroll_sideways(page):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto("/trial?portfolio=2")
    shows(page, "a 2005")
    link = page.get_by_role("link", name="Drawdown")
    expect(link).to_be_hidden()
    press(page, "Menu")
    link.click()
    expect(link).to_be_hidden()
    expect(page.locator("#drawdown-culprits")).to_contain_text("AAPL")
    expect(page.locator(".js-plotly-plot .trace").first).to_be_visible()
    assert accessibility.width_beyond(page) == 0
    # The demo is named once, where the portfolio is chosen.
    expect(page.locator("option:checked").first).to_have_text("Technology and retail (demo)")
    for part in (".headline", "#drawdown-culprits", ".legend >> nth=0"):
        expect(page.locator(part)).not_to_contain_text("(demo)")
