"""Lead times, Bull and bear and Cross-section, as a user moves through them."""

import io
import re
import threading

import pandas as pd
import pytest
from playwright.sync_api import expect

from app.analysis import cross_section
from app.web.components import many_series
from tests.browser.steps import (
    cell,
    cell_at,
    downloaded,
    open_tab,
    press,
    tile,
    upload,
    wait_for_chart,
)
from tests.helpers import random_prices


def test_the_horizon_drives_every_part_and_lives_in_the_url(page, sp500):
    page.goto("/lead-times?portfolio=5")
    expect(page.locator(".finding")).to_contain_text("The 22-day high was 18 trading days ago")
    page.locator(".joined").get_by_text("65", exact=True).click()
    expect(page.get_by_label("Horizon")).to_have_value("65")
    fall = 1 - sp500.iloc[-1] / sp500[-66:].max()
    expect(tile(page, "Drawdown")).to_have_text(f"−{100 * fall:.1f}%")
    page.get_by_label("Horizon").fill("40")
    wait_for_chart(page, "plot.layout.yaxis3.tickvals[2] == 40", "lead-times-channel")
    page.go_back()
    expect(page.get_by_label("Horizon")).to_have_value("65")
    open_tab(page, "Statistics")
    expect(cell(page, "statistics", "Maximum", "since_max")).to_have_text("65.00")

    page.get_by_label("Horizon").fill("6000")
    expect(page.locator(".calm:visible")).to_have_text([re.compile("needs at least 6002 prices")])
    page.get_by_label("Horizon").fill("")
    page.get_by_label("Random walk's drift").fill("0")
    page.locator(".toolbar").get_by_text("Since the low").click()
    expect(page.locator(".finding")).to_contain_text("The 22-day low was 4 trading days ago")
    expect(cell(page, "walk", "Time at the low", "walk")).to_have_text("11.96%")
    open_tab(page, "The Markov chain")
    expect(cell_at(page, "states", 0, "state")).to_have_text("0")
    states = pd.read_csv(io.StringIO(downloaded(page, "states")))
    at_lows = (sp500 == sp500.rolling(23).min()).sum()
    assert states["Share of dates"][0] == pytest.approx(at_lows / 5008)
    open_tab(page, "Bounds and noise")
    wait_for_chart(page, "plot.data.length == 3", "lead-times-bounds")


def test_a_holding_carries_to_the_next_page_and_goes_with_its_portfolio(page):
    page.goto("/lead-times?tab=noise")
    page.get_by_label("Series").select_option(label="XOM")
    expect(page.locator(".headline")).to_contain_text("XOM alone")
    expect(page.get_by_text("is stored with closes only")).to_be_visible()
    page.get_by_role("link", name="Bull and bear").click()
    expect(page.locator(".finding")).to_contain_text("Provisionally")
    expect(page.get_by_label("Series").first).to_have_value("XOM (demo)")
    page.get_by_label("Portfolio").first.select_option(label="S&P 500 (demo)")
    expect(page.locator(".finding")).to_contain_text("down 14.5% since the 20 Sep 2018 peak")
    expect(page.get_by_label("Series").first.locator("option:enabled")).to_have_count(2)


def test_a_phase_zooms_and_the_rule_changes_the_dating(page):
    page.goto("/bull-and-bear?portfolio=5&to=2009-12-31&tab=phases")
    expect(cell_at(page, "phases", 0, "phase")).to_have_text("Bull, provisional")
    expect(cell_at(page, "phases", 0, "known")).to_have_text("8 Apr 2009")
    page.get_by_label("Rule").first.select_option(label="20% rule")
    expect(cell_at(page, "phases", 0, "known")).to_have_text("23 Mar 2009")
    cell_at(page, "phases", 1, "move").click()
    zoomed = "plot.layout.xaxis.range[0] > '2008-12'"
    wait_for_chart(page, zoomed, "bull-and-bear-phases")
    open_tab(page, "How many are in a bear phase")
    wait_for_chart(page, zoomed, "bull-and-bear-diffusion")
    open_tab(page, "Rules compared")
    expect(cell(page, "rules", "Pagan-Sossounov", "since")).to_have_text("27 Feb 2009")


def test_an_uploaded_universe_with_a_late_starter(page):
    table = random_prices(9, names="ABCDE").rename_axis("Date")
    table["B"], table["E"] = table["A"] * table["B"] ** 0.1, table["E"][400:]
    page.goto("/data")
    upload(page, "peers.csv", table.to_csv())
    expect(cell(page, "preview", "E", "name")).to_be_visible()
    press(page, "Store only")
    expect(page.get_by_text("Stored 5 series")).to_be_visible()
    page.get_by_role("link", name="Cross-section").click()
    page.get_by_label("Compare").first.select_option(label="peers.csv (5)")
    expect(page.locator(".finding")).to_contain_text(
        "A and B fall together the most", timeout=90_000
    )
    open_tab(page, "Each series")
    cell(page, "features", "E", "first").click()
    expect(page.locator("#cross-section-surfaces")).to_contain_text("E, 26 May 2021 to")
    page.get_by_label("Histories").select_option(label="Complete only")
    expect(tile(page, "Series")).to_have_text("4")
    expect(page.locator(".headline")).to_contain_text("1 series is left out")
    page.get_by_role("link", name="Bull and bear").click()
    open_tab(page, "How many are in a bear phase")
    page.locator(".control-universe select").select_option(label="peers.csv (5)")
    condition = "Math.max(...plot._fullData[2].y) == 5 && Math.min(...plot._fullData[2].y) == 4"
    wait_for_chart(page, condition, "bull-and-bear-diffusion")


def test_slow_work_shows_progress_and_can_be_cancelled_and_started_again(page, monkeypatch):
    real, release = cross_section.associations, threading.Event()

    def held(universe, horizon, workers, progress):
        while not release.wait(0.02):
            progress(0.5, "Comparing 190 pairs")
        return real(universe, horizon, workers, progress)

    monkeypatch.setattr(cross_section, "associations", held)
    monkeypatch.setattr(many_series, "MOST_UNASKED", 19)
    page.goto("/cross-section")
    expect(page.locator(".headline")).to_contain_text(
        "the 190 pairs of 20 series takes under a second"
    )
    page.get_by_role("link", name="Compute all 20").click()
    expect(page.locator(".headline")).to_contain_text("Comparing 190 pairs")
    press(page, "Cancel")
    expect(page.locator(".headline")).to_contain_text("Cancelled.")
    page.wait_for_timeout(1500)  # no hidden part may start it again by itself
    release.set()
    press(page, "Start again")
    expect(page.locator(".finding")).to_contain_text("CVX and XOM", timeout=90_000)
    wait_for_chart(page, "plot.data[0].x.length == 20", "cross-section-heatmap")
    open_tab(page, "Pair by pair")
    expect(cell_at(page, "pairs", 0, "first")).to_have_text("CVX")


def test_one_holding_has_no_pairs_but_still_its_surfaces(page):
    page.goto("/cross-section?portfolio=5")
    expect(page.locator(".finding")).to_have_text("There is no pair of series to compare.")
    expect(page.get_by_role("heading", name="How alike their falls are")).to_be_hidden()
    page.get_by_role("link", name="See its tail risk").click()
    wait_for_chart(page, "plot.data.length == 2", "cross-section-contours")
