"""The Outlook page, as a user moves through it."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from app.analysis.outlook import chance_text
from core.forecast import outlook
from tests.browser.steps import cell, downloaded, open_tab, tile, wait_for_chart


def test_the_chance_of_a_breach_now_and_before_a_fall(page, sp500):
    page.goto("/outlook?portfolio=5&to=2002-06-28")
    expect(page.locator(".finding")).to_contain_text("a drawdown of 40%", timeout=120_000)
    open_tab(page, "Track record")
    expect(cell(page, "track-record", "22", "exceeded")).to_contain_text("%", timeout=120_000)
    wait_for_chart(page, "plot.data.some(t => t.name == 'Ideal')", "outlook-recovery-record")
    open_tab(page, "Predictors compared")
    page.locator(".table-experiment").scroll_into_view_if_needed(timeout=120_000)
    expect(cell(page, "experiment", "1", "d_har")).to_contain_text(".")

    open_tab(page, "Where it may go")
    page.get_by_label("Level, %").fill("20")
    page.get_by_label("Seen from").fill("2001-05-21")
    expected = outlook(sp500[:"2001-05-21"], 0.2, autocorrelation=True, uncertainty=True).horizons
    expect(page.locator(".finding")).to_contain_text("Seen from 21 May 2001, down 14.1%")
    expect(tile(page, "Breach within 22 days")).to_have_text(chance_text(expected["breach"][22]))
    wait_for_chart(page, "plot.data.some(t => t.name == 'What happened')", "outlook-fan")
    open_tab(page, "Breach and recovery")
    expect(cell(page, "breach", "65", "outcome")).to_have_text("Yes")
    table = pd.read_csv(io.StringIO(downloaded(page, "breach")))
    assert table["Chance"].to_numpy() == pytest.approx(expected["breach"].to_numpy())

    page.get_by_label("Drift, % a year").fill("-40")
    expect(tile(page, "Drift assumed, a year")).to_have_text("−40.0%")
    expect(tile(page, "Median time to recover")).to_have_text("Over 1 year")
