"""The Overview fills in part by part, and no click may be lost meanwhile."""

import threading

import pytest
from playwright.sync_api import expect

from app.monitoring import status
from app.web.pages.limits import common as limits


@pytest.fixture
def forecast(monkeypatch):
    """Holds back the Overview's forecasts until it is set."""
    may_end = threading.Event()
    monkeypatch.setattr(status, "with_chance", lambda each: may_end.wait(120) and each)
    monkeypatch.setattr(status, "with_forecasts", lambda each, _: each)
    monkeypatch.setattr(limits, "in_background", lambda _, each: each)  # where a click leads
    yield may_end
    may_end.set()


def test_nothing_moves_once_it_shows(page, forecast):
    page.goto("/")
    things = [page.get_by_role("link", name="Add a portfolio")]
    things += [page.locator(f'.table-overview .ag-row[row-id="{id}"]') for id in (1, 2, 3)]
    places = []
    for each in things:
        expect(each).to_be_visible()
        places.append(each.bounding_box()["y"])
    expect(page.locator(".job")).to_be_visible()
    forecast.set()
    expect(page.locator(".job")).to_have_count(0)
    for each in things:
        expect(each).to_be_visible()
    assert [each.bounding_box()["y"] for each in things] == places


@pytest.mark.parametrize(
    ("pressed", "title"), [(".portfolio-name", "Drawdown"), (".card-head a.go", "Limits")]
)
def test_a_click_counts_even_if_its_target_is_drawn_again_under_it(page, forecast, pressed, title):
    page.goto("/")
    expect(page.locator(".job")).to_be_visible()
    page.locator(pressed).first.hover()
    page.mouse.down()
    forecast.set()
    expect(page.locator(".job")).to_have_count(0)
    page.mouse.up()
    expect(page.locator("h1")).to_have_text(title)
