"""The Risk models page, as a user moves through it."""

import io
import threading
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.risk.registry import MODELS
from tests.browser.steps import cell, downloaded, open_tab, wait_for_chart

QUICK = "models=historical,normal,riskmetrics"


def test_tomorrows_figures_the_chart_and_the_downloads(page, sp500):
    page.goto(f"/risk-models?portfolio=5&{QUICK}")
    expect(page.locator(".finding")).to_contain_text("by Historical simulation", timeout=90_000)
    open_tab(page, "Models compared")
    losses = -sp500.pct_change()[-1000:].sort_values()[:10]
    expect(cell(page, "tomorrow", "historical", "at_risk")).to_have_text(
        f"{losses.min():.2%}", timeout=90_000
    )
    expect(cell(page, "verdicts", "historical", "verdict")).to_contain_text("come in clusters")
    page.get_by_label("Value", exact=True).fill("2000000")
    expect(cell(page, "tomorrow", "historical", "shortfall_money")).to_have_text(
        f"{2e6 * losses.mean():,.0f}"
    )
    cell(page, "tomorrow", "normal", "model").click()
    expect(page.locator("#risk-models-forecasts-message")).to_contain_text("Variance-covariance")
    expect(page.locator(".finding")).to_contain_text("by Variance-covariance")
    table = pd.read_csv(io.StringIO(downloaded(page, "forecasts")), index_col=0)
    assert table["realised"].to_numpy() == pytest.approx(sp500.pct_change()[1001:].to_numpy())
    count = (-table["realised"] > table["value_at_risk"]).sum()
    wait_for_chart(page, f"plot.data[3].x.length == {count}", "risk-models-forecasts")
    open_tab(page, "Parameters")
    expect(page.locator("#risk-models-diagnostics")).to_contain_text("Variance-covariance, 4,030")
    open_tab(page, "Backtests")
    expect(cell(page, "comparison", "riskmetrics", "inside")).to_have_text("Inside", timeout=90_000)
    page.get_by_text("Models and refits", exact=True).click()
    page.get_by_role("group", name="Compare").get_by_label("Variance-covariance").uncheck()
    expect(cell(page, "tests", "normal", "model")).to_have_count(0)
    page.go_back()
    expect(cell(page, "tests", "normal", "model")).to_be_visible()


def test_quick_models_show_while_a_slow_one_runs_and_it_survives_leaving(page, monkeypatch):
    real, release, done = MODELS["riskmetrics"], threading.Event(), threading.Event()

    def held(batch, state):
        if batch.days[0] < 3906:  # tomorrow's figures need only the last block
            release.wait(60)
        if batch.days[-1] == 3905:
            done.set()
        return real.forecast(batch, state)

    monkeypatch.setitem(MODELS, "riskmetrics", replace(real, forecast=held))
    page.goto(f"/risk-models?portfolio=5&{QUICK}&tab=models")
    verdicts = page.locator("#risk-models-verdicts")
    expect(verdicts).to_contain_text("2 models so far", timeout=90_000)
    expect(verdicts).to_contain_text("RiskMetrics, 3 of 3")
    page.get_by_role("link", name="Overview").click()
    expect(page.locator("h1")).to_have_text("Overview")
    release.set()
    assert done.wait(60)
    page.go_back()
    expect(cell(page, "verdicts", "riskmetrics", "verdict")).to_be_visible()

    release.clear()
    page.locator(".toolbar").get_by_text("5%", exact=True).click()
    expect(verdicts).to_contain_text("RiskMetrics, 3 of 3")
    verdicts.get_by_role("button", name="Cancel").click()
    expect(verdicts).to_contain_text("Cancelled.")
    release.set()
    open_tab(page, "Backtests")  # looking around does not start it again
    expect(cell(page, "tests", "normal", "model")).to_be_visible()
    expect(cell(page, "tests", "riskmetrics", "model")).to_have_count(0)
    page.locator("#risk-models-tests").get_by_role("button", name="Start again").click()
    expect(cell(page, "tests", "riskmetrics", "model")).to_be_visible()


def test_a_model_that_fits_each_holding_waits_to_be_asked_for(page):
    page.goto(
        "/risk-models?portfolio=1&models=normal,ccc_garch&window=100&to=1993-08-01&tab=models"
    )
    expect(cell(page, "tomorrow", "normal", "at_risk")).to_be_visible(timeout=90_000)
    expect(cell(page, "tomorrow", "ccc_garch", "at_risk")).to_have_count(0)
    open_tab(page, "By holding")
    expect(page.locator("#risk-models-waiting")).to_contain_text("For 20 holdings that takes")
    page.get_by_role("link", name="Run it").click()
    expect(cell(page, "shares", "AAPL (demo)", "ccc_garch")).to_contain_text("%")
    expect(page.locator("#risk-models-waiting")).to_be_empty()


def test_stating_a_closing_time_brings_synchronised_figures(page):
    page.goto("/risk-models?portfolio=2&models=normal&tab=closes")
    expect(page.get_by_text("there is nothing to synchronise")).to_be_visible(timeout=90_000)
    for typed in ("noon", "6:00"):
        cell(page, "closes", "HD (demo)", "close").dblclick()
        page.locator(".table-closes input:visible").fill(typed)
        page.keyboard.press("Enter")
        if typed == "noon":
            expect(page.get_by_role("alert")).to_contain_text("'noon' is not a time")
    expect(page.locator(".headline")).to_contain_text("Synchronised ones are under Closing times")
    expect(cell(page, "beside", "normal", "synchronised_value_at_risk")).to_contain_text("%")
    wait_for_chart(page, "plot.data[0].x[0] == 'HD'", "risk-models-synchronised")
