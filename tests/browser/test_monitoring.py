"""The Overview and the Drawdown page, on the demo."""

import io
import re
import threading

import pandas as pd
import pytest
from arch.data import frenchdata
from playwright.sync_api import expect

from app.monitoring import status
from tests.browser.steps import (
    PLOT,
    cell,
    cell_at,
    downloaded,
    open_portfolio,
    open_tab,
    tile,
    wait_for_chart,
)
from tests.chromium import SETTLING


def test_overview_lists_the_most_urgent_first_and_labels_the_demo(page, sp500):
    page.goto("/")
    expect(page.locator(".finding")).to_have_text("In the demo: 2 at a warning.")
    expect(page.locator(".detail")).to_contain_text("Technology and retail is furthest down")
    expect(page.get_by_role("note").first).to_contain_text("Cutting every position by")
    expect(page.get_by_role("note").last).to_contain_text("4 Jan 1999 to 31 Dec 2018")
    expect(page.locator(".sparkline")).to_have_count(8)
    table = pd.read_csv(io.StringIO(downloaded(page, "overview")), index_col=0)
    assert table["Status"].tolist() == ["Warning"] * 2 + ["Within limits"] * 2 + ["No limits"] * 4
    assert table["Drawdown"].iloc[4:].is_monotonic_increasing
    row, peak = table.loc["S&P 500"], sp500.max()
    assert row["Drawdown"] == pytest.approx(sp500.iloc[-1] / peak - 1)
    assert row["Change"] == pytest.approx(sp500.diff().iloc[-1] / peak)
    assert row["Gain to recover"] == pytest.approx(peak / sp500.iloc[-1] - 1)
    assert (row["Under water"], row["As of"]) == (102, "2018-12-31")

    page.get_by_text("History", exact=True).click()
    page.get_by_role("columnheader", name="Maximum drawdown").click()
    expect(cell_at(page, "overview", 0, "name")).to_contain_text("NASDAQ")


def test_the_sp500_page_shows_the_agreed_values(page, sp500):
    # The ratios are over the demo's Treasury bills, here with each month's return spread evenly.
    returns = sp500.pct_change().dropna()
    months = 12 * (returns.index.year - 1926) + returns.index.month - 7
    bills = frenchdata.load()["RF"].to_numpy().take(months, mode="clip") / 100
    excess = returns - bills / returns.groupby(months).transform("size")
    losses, reward = excess.clip(upper=0), excess.mean() * 252**0.5
    open_portfolio(page, "S&P 500")
    expect(page.locator(".finding")).to_contain_text("Down 14.5% from the 20 Sep 2018 peak")
    expect(tile(page, "Maximum drawdown")).to_have_text("−56.8%")
    open_tab(page, "Risk and return")
    expect(page.locator("#drawdown-histogram")).to_contain_text("CED −48.9%")
    for measure, shown in {
        "CDaR 95%": "−45.33%",
        "Ulcer index": "20.26%",
        "Annual return": "3.64%",
        "Sharpe ratio": f"{reward / excess.std():.2f}",
        "Sortino ratio": f"{reward / (losses**2).mean() ** 0.5:.2f}",
        "Calmar ratio": "0.06",
        "Omega ratio": f"{1 - excess.mean() / losses.mean():.2f}",
    }.items():
        expect(cell(page, "measures", measure, "value")).to_have_text(shown)
    open_tab(page, "Earlier falls")
    expect(cell(page, "episodes", "2007-10-09", "recovery")).to_have_text("28 Mar 2013")
    expect(cell(page, "episodes", "2018-09-20", "recovery")).to_have_text("Still open")
    open_tab(page, "Crises and months")
    expect(cell(page, "stress", "Dot-com bust", "total")).to_have_text("−49.15%")
    expect(cell(page, "months", "2008", "Oct")).to_have_text("−16.9%")
    expect(cell(page, "months", "2008", "Total")).to_have_text("−38.5%")


def test_picking_an_episode_zooms_and_explains_it_and_back_undoes_that(page):
    open_portfolio(page, "Twenty US stocks")
    holdings = page.locator("#drawdown-culprits")
    expect(holdings).to_contain_text("Current drawdown")
    open_tab(page, "Earlier falls")
    depth = cell(page, "episodes", "2020-02-19", "depth")
    points = depth.text_content().replace("%", " pts")
    depth.click()
    for _ in ("after the click", "after a reload"):
        wait_for_chart(page, "plot.layout.xaxis.range[0].startsWith('2020-02')")
        expect(holdings).to_contain_text("Picked episode: 19 Feb 2020 to 23 Mar 2020")
        expect(holdings.locator("tfoot td").first).to_have_text(points)
        page.reload()
    open_tab(page, "Earlier falls")
    expect(page.locator(".table-episodes .ag-row-selected")).to_contain_text("19 Feb 2020")
    for _ in ("to the picked one", "to the table", "to the start"):
        page.go_back()
    wait_for_chart(page, "plot.layout.xaxis.range[0].startsWith('2021-12')")
    expect(holdings).to_contain_text("Current drawdown")


def test_dragging_zooms_every_panel_and_a_double_click_resets(page):
    open_portfolio(page, "NASDAQ Composite")
    page.get_by_text("All", exact=True).last.click()
    wait_for_chart(page, "plot.data[0].x[0] < '2000'")
    box = page.locator(PLOT).bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 80, steps=5)
    page.mouse.up()
    expect(page).to_have_url(re.compile("zoom=200"))
    wait_for_chart(page, "plot.data.length == 5 && plot.data.every(t => t.x[0] > '2004')")
    page.wait_for_timeout(400)  # or Plotly takes the drag for the first of the two clicks
    page.mouse.dblclick(box["x"] + 400, box["y"] + 80, delay=30)
    wait_for_chart(page, "plot.data.every(t => t.x[0] < '2000')")


def test_controls_live_in_the_url(page):
    open_portfolio(page, "NASDAQ Composite")
    page.get_by_text("Linear", exact=True).click()
    wait_for_chart(page, "plot.layout.yaxis.type == 'linear'")
    page.get_by_label("Peak").first.select_option(label="Rolling 1 year")
    page.get_by_label("Benchmark").first.select_option(label="None")
    open_tab(page, "Risk and return")
    page.get_by_label("Level").select_option(label="99%")
    page.get_by_title("Light or dark").click()
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-bs-theme", "dark")
    expect(cell(page, "measures", "CDaR 99%", "value")).to_be_visible()
    open_tab(page, "Chart")
    expect(page.get_by_label("Peak").first).to_have_value("1y")
    wait_for_chart(page, "plot.data.length == 3 && plot.data[0].name.includes('1 year')")
    wait_for_chart(page, "plot._fullLayout.paper_bgcolor == '#181f2a'")
    page.get_by_label("Peak").first.select_option(label="All-time")
    wait_for_chart(page, "plot.data[0].name == 'Running peak'")


def test_dates_and_the_portfolio_carry_across_pages(page):
    open_portfolio(page, "NASDAQ Composite")
    page.get_by_label("Portfolio").first.select_option(label="S&P 500 (demo)")
    page.get_by_label("To", exact=True).fill("2009-03-09")
    expect(tile(page, "Drawdown")).to_have_text("−56.8%")
    page.get_by_label("From", exact=True).fill("2008-12-31")
    expect(page.locator(".headline")).to_contain_text("Peaks before the From date still count")
    page.get_by_role("link", name="Overview").click()
    expect(cell_at(page, "overview", 0, "as_of")).to_have_text("9 Mar 2009")
    page.get_by_role("link", name="Drawdown").click()
    expect(page.locator(".finding")).to_contain_text("Down 56.8% from the 9 Oct 2007 peak")


def test_a_row_opens_from_the_keyboard_though_the_table_was_drawn_again(page, monkeypatch):
    may_end, with_chance = threading.Event(), status.with_chance
    monkeypatch.setattr(status, "with_chance", lambda each: may_end.wait(30) and with_chance(each))
    page.add_init_script(path=SETTLING)
    page.goto("/")
    expect(name := cell_at(page, "overview", 4, "name")).to_be_visible()
    name.focus()
    expect(page.locator(".job")).to_be_visible()
    may_end.set()
    page.evaluate("settled(200)")
    expect(name).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".finding")).to_contain_text("29 Aug 2018 peak")
    page.get_by_role("link", name="Portfolios").click()
    cell_at(page, "portfolios", 0, "Copy").focus()
    page.keyboard.press("Enter")
    expect(page.locator(".finding")).to_have_text("Copy Twenty US stocks")


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("/drawdown?portfolio=999", "no such portfolio"),
        ("/drawdown?from=2030-01-01", "fewer than two prices"),
        ("/?from=2020-01-01&to=2010-01-01", "after the To date"),
        ("/nowhere", "no page at this address"),
    ],
)
def test_a_bad_link_gets_one_message(page, link, message):
    page.goto(link)
    expect(page.get_by_role("alert")).to_have_text([re.compile(message)])


def test_a_choice_survives_another_change_of_the_url_at_the_same_moment(page):
    open_portfolio(page, "S&P 500")
    page.evaluate(
        """() => {
            window.drawdownView.go({ set: { scale: "log" } });
            const peak = document.querySelector(".control-peak select");
            peak.value = "1y";
            peak.dispatchEvent(new Event("change", { bubbles: true }));
        }"""
    )
    expect(page).to_have_url(re.compile("scale=log&peak=1y"), timeout=10_000)
