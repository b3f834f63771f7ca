"""The Crash clock, as a user moves through it."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.crash import backtest, comparison, crash_times
from core.data.demo import simulated_histories
from tests.browser.steps import cell, cell_at, downloaded, open_tab, wait_for_chart


def test_timing_the_simulated_bars(page, monkeypatch):
    monkeypatch.setattr(comparison, "_SIMULATED_PERIODS", 150)
    monkeypatch.setattr(backtest, "_SIMULATED_PERIODS", 150)
    page.goto(
        "/crash-clock?portfolio=7&holding=Simulated A (demo)&from=2022-11-01&states=5&refit=9"
    )
    headline = page.locator("#crash-clock-headline")
    expect(headline).to_contain_text("demo data from a simulation")
    expect(cell(page, "exceptions", "WISMC", "count_0")).to_be_attached(timeout=120_000)
    open_tab(page, "Best model")
    expect(page.locator("#crash-clock-verdict")).to_contain_text("closest in", timeout=120_000)
    open_tab(page, "Inside the models")
    wait_for_chart(page, "plot.data[0].type == 'heatmap'", "crash-clock-kernel")

    open_tab(page, "Times and speeds")
    page.get_by_label("Crash level, %").fill("0.8")
    expected = crash_times(simulated_histories()[0].close["2022-11":], 0.008, 0.004)
    expect(headline).to_contain_text(f"0.8% came on {expected['crashed'].sum()} of 40 days")
    expect(cell_at(page, "summary", 0, "level")).to_have_text("0.80%")
    open_tab(page, "Every period")
    page.locator("#crash-clock-periods").scroll_into_view_if_needed()
    for day, times in expected.iloc[[-1, -7]].iterrows():
        for measure in ("first_passage", "time_to_crash"):
            shown = cell(page, "periods", f"{day:%Y-%m-%d}", measure)
            expect(shown).to_have_text(f"{5 * times[measure]:.0f}")
    table = pd.read_csv(io.StringIO(downloaded(page, "periods")))
    assert list(table["Time to crash, minutes"][::-1]) == pytest.approx(
        list(5 * expected["time_to_crash"])
    )
    cell(page, "periods", "2022-12-22", "outcome").click()
    expect(page.locator("#crash-clock-one")).to_contain_text("22 Dec 2022:")
    open_tab(page, "One period")  # which has the same chart
    expect(page.locator("#crash-clock-periods")).to_have_count(0)
    expect(page.locator("#crash-clock-one")).to_contain_text("22 Dec 2022:")
    wait_for_chart(page, "true", "crash-clock-period")

    page.get_by_label("Recovery level, %").fill("0.9")
    expect(headline.get_by_role("alert")).to_contain_text("must be below the crash level, 0.8%")
