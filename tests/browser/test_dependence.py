"""The Dependence page, as a user moves through it."""

import io

import pandas as pd
from playwright.sync_api import expect
from pytest import approx
from skfolio.datasets import load_sp500_dataset

from core.risk import backtest, comparison, copula_model, durations, rolling_risk
from tests.browser.steps import cell, cell_at, downloaded, open_tab, tile, wait_for_chart


def test_from_the_finding_to_the_comparison_of_22_models(page, monkeypatch):
    monkeypatch.setattr(comparison, "_RESAMPLES", 50)
    monkeypatch.setattr(durations, "SIMULATIONS", 99)
    page.goto("/dependence?portfolio=2&returns=200&k=2&weight=130&tab=crashes")
    returns = load_sp500_dataset()[["AAPL", "MSFT"]].pct_change()[-200:]
    both = returns["AAPL"].nsmallest(10).index.intersection(returns["MSFT"].nsmallest(10).index)
    expect(tile(page, "Crash together")).to_have_text(f"{len(both) / 10:.0%}", timeout=90_000)
    expect(cell(page, "depths", "Worst 5%", "returns")).to_have_text(f"{len(both) / 10:.0%}")
    open_tab(page, "Copulas compared")
    cell(page, "copulas", "clayton", "title").click()
    expect(page.locator("#dependence-contours-message")).to_contain_text("Clayton copula, on MSM")
    open_tab(page, "Volatility")
    wait_for_chart(page, "plot.data[1].y && plot.data[3].y.length == 2", "dependence-components")
    open_tab(page, "How many components")
    wait_for_chart(page, "plot.data.length == 2", "dependence-likelihood")

    open_tab(page, "22 risk models")
    expect(page.locator("#dependence-models")).to_contain_text("−30.0% in MSFT", timeout=120_000)
    table = pd.read_csv(io.StringIO(downloaded(page, "models")), index_col=0)
    assert len(table) == 22
    own = rolling_risk(returns, copula_model("msm", "frank", 2), [1.3, -0.3], 0.05, 100)
    count = (-own["realised"] > own["value_at_risk"]).sum()
    assert table["Times exceeded"]["Frank copula, MSM(2)"] == count
    tests = backtest(own["realised"], own, 0.05)["p_value"]
    gaps = pd.read_csv(io.StringIO(downloaded(page, "durations")), index_col=0)
    assert table["Right count"]["Frank copula, MSM(2)"] == approx(tests["kupiec"])
    assert gaps["Count and clusters, 3 moments"]["Frank copula, MSM(2)"] == approx(
        tests["gmm_conditional_coverage"]
    )
    cell(page, "models", "frank_msm", "title").click()
    expect(page.locator("#dependence-forecasts-message")).to_contain_text("Frank copula, MSM(2)")
    wait_for_chart(page, f"plot.data[3].x.length == {count}", "dependence-forecasts")

    open_tab(page, "Every pair")
    last = cell_at(page, "pairs", 8, "first")
    last.scroll_into_view_if_needed()
    name = last.text_content()
    last.click()
    expect(page.locator(".finding")).to_contain_text(f"worst days for {name}")
    expect(page.locator(".control-first select")).to_have_value(f"{name} (demo)")
