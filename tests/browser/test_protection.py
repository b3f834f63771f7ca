"""The Protection and Allocation pages, as a user moves through them."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.protection import cppi
from tests.browser.steps import cell, cell_at, downloaded, open_tab, press, tile, wait_for_chart


def test_keeping_drawdown_within_ten_percent(page, sp500):
    page.goto("/protection?portfolio=5&from=2003-01-01&to=2005-03-31&begin=from&rate=0")
    expect(page.locator(".finding")).to_contain_text("95% of each year's start", timeout=120_000)
    for tab, name, row, column in (
        ("By risk model", "models", "Copula-GARCH", "calmar"),
        ("Other settings", "grid", "Copula-MSM", "case4"),
    ):
        open_tab(page, tab)
        expect(cell(page, name, row, column)).to_be_visible(timeout=120_000)
        box = page.locator(f".table-{name}").bounding_box()
        cells = page.locator(f".table-{name} .ag-header-cell").all()
        edges = [each["x"] + each["width"] for each in (one.bounding_box() for one in cells)]
        assert max(edges) <= box["x"] + box["width"] + 1
    open_tab(page, "Cheapest rule for my limit")
    page.get_by_label("Drawdown limit, %").fill("8")
    expect(page.locator(".verdict")).to_contain_text("kept within the 8% limit")
    open_tab(page, "Historical path")
    page.locator(".toolbar").get_by_text("CPPI", exact=True).click()
    expect(page.locator(".control-model")).to_be_hidden()
    page.get_by_label("Floor, %").fill("90")
    page.get_by_label("Multiplier", exact=True).fill("6")
    page.locator(".control-reset select").select_option(label="the running peak")
    expected = cppi(
        sp500["2003":"2005-03"].pct_change().dropna(), 6, 0.9, reset="peak", reserve=True
    )
    expect(page.locator(".headline")).to_contain_text("The multiplier is 6")
    expect(page.locator(".finding")).to_contain_text("90% of the running peak")
    ledger = pd.read_csv(io.StringIO(downloaded(page, "ledger")), index_col=0)
    assert ledger["value"].to_numpy() == pytest.approx(expected["value"].to_numpy())
    wait_for_chart(page, "plot.data.some(t => t.name == 'Floor')", "protection-path")

    open_tab(page, "Today's trade")
    page.get_by_label("Floor today").fill("920000")
    page.get_by_label("Exposure now, %").fill("60")
    # 6 * (8% less 5 bp of the 60% held), less the filter of 2%
    expect(tile(page, "The rule asks for")).to_have_text("45.8%")
    expect(page.locator(".order")).to_contain_text("Sell 141,800 USD")
    page.get_by_label("Floor, %").fill("101")
    expect(page.get_by_role("alert")).to_contain_text("leaves no cushion")


def test_a_breach_opens_on_the_historical_path(page):
    page.goto("/protection?portfolio=5&strategy=cppi&multiplier=20&cushion=whole&tab=years")
    cell_at(page, "incidents", 0, "kind").click()
    wait_for_chart(page, "plot.layout.xaxis.range[0] > '2016'", "protection-path")


def test_a_point_of_the_frontier_becomes_a_portfolio(page, services):
    page.goto("/allocation?portfolio=2&from=2019-01-01")
    expect(page.get_by_text("In sample: the frontier")).to_be_visible(timeout=90_000)
    open_tab(page, "Without hindsight")
    expect(cell(page, "forward", "Least CDaR, walking forward", "cdar")).to_contain_text("%")
    open_tab(page, "All points")
    cell(page, "points", "Frontier 15", "mean").click()
    expect(cell(page, "weights", "AMD (demo)", "picked")).to_have_text("100.00%")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("needs a name")
    page.get_by_placeholder("Name of the new portfolio").fill("Boldest")
    press(page, "Save")
    expect(page.locator("h1")).to_have_text("Drawdown")
    with services.workspace.reading() as contents:
        assert contents.portfolios()[0].definition.holdings == {"AMD (demo)": 1}
