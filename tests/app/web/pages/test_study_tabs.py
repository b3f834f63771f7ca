"""The tabs of the Crash clock and the three lead-time pages: what opens, and what it costs."""

from contextlib import suppress
from functools import partial

import pytest
from dash import html
from plotly.io.json import to_json_plotly

from app.analysis.universes import Members
from app.web.components import many_series
from app.web.components.background import without_starting
from app.web.components.studies import REDO, last_study
from app.web.pages import bull_and_bear, crash_clock, cross_section, lead_times
from app.web.view import View
from core.crash import comparison
from core.errors import NotApplicableError
from tests.app.steps import drawn, finished, stored, view_of, walks

CRASH, LEAD, PHASES, CROSS = PAGES = [
    each.page for each in (crash_clock, lead_times, bull_and_bear, cross_section)
]


@pytest.mark.parametrize(
    ("page", "names", "shown"),
    [
        (CRASH, "level day holding", "period"),
        (CRASH, "level timed", "survival"),
        (CRASH, "levels", "summary"),
        (CRASH, "timed distance", "distances"),
        (CRASH, "sample volatility", "verdict"),
        (CRASH, "simulated run", "paths"),
        (CRASH, "tail sample", "tails"),
        (CRASH, "level states refit", "exceptions"),
        (CRASH, "confidence", "backtest"),
        (CRASH, "member state", "sojourns"),
        (LEAD, "horizon chain within zoom", "reset"),
        (LEAD, "sizes", "statistics"),
        (LEAD, "cutoff zoom", "filter"),
        (PHASES, "rule isolation zoom", "phases"),
        (PHASES, "universe horizon", "diffusion"),
        (CROSS, "universe histories measure", "heatmap"),
        (CROSS, "member horizon", "contours"),
    ],
)
def test_a_link_without_a_tab_shows_the_part_that_it_sets(page, names, shown):
    assert page.id(shown) in list(page._tab(page._open(dict.fromkeys(names.split(), "1"))))


def test_every_part_is_in_some_tab():
    for page in PAGES:
        placed = {str(id) for tab in page.tabs.values() for id in html.Div(tab.layout())}
        assert set(page._parts) - placed == {page.id("headline")}


def test_no_first_view_of_a_few_holdings_needs_a_job(services):
    view = view_of(services, walks("B", 900))
    with without_starting():
        assert all(finished(part, view) for page in PAGES for part in page.parts_of())


@pytest.mark.parametrize(
    "prices",
    [walks("B", 15), walks("ME", 120), walks("QE", 40), walks("B", 60)[["A"]]],
    ids=["three weeks", "monthly", "quarterly", "one asset"],
)
def test_what_does_not_apply_says_so_calmly(services, prices):
    view, refusals = view_of(services, prices), 0
    for part in (part for page in PAGES for part in page.parts):
        refusals += 1
        with suppress(NotApplicableError):
            drawn(part, view)
            refusals -= 1
    assert refusals


def test_after_a_new_day_the_models_keep_their_last_study(services, monkeypatch):
    monkeypatch.setattr(comparison, "_SIMULATED_PERIODS", 150)
    prices = walks("B", 401)[["A"]]
    view = view_of(services, prices[:-1], states="5", memory="0.9")
    parts = {part for tab in ("models", "falls", "inside") for part in CRASH.parts_of(tab)}
    studies = {id: each for id, each in CRASH._parts.items() if REDO in each.parameters}
    assert {each.draw for each in studies.values()} == parts - set(CRASH.parts_of())
    for id, part in studies.items():
        drawn(partial(last_study, id, part.draw), view)
    stored(services, prices)
    for id, part in studies.items():
        assert "up to 13 Aug 1991" in to_json_plotly(last_study(id, part.draw, view).note)


def test_many_series_state_their_cost_and_wait_to_be_asked(services, monkeypatch):
    monkeypatch.setattr(many_series, "MOST_UNASKED", 3)
    view = view_of(services, walks("B", 400))
    waiting = {
        cross_section.association.headline: "pairs",
        cross_section.features.feature_table: "series",
        cross_section.surfaces.factors: "series",
        bull_and_bear.charts.diffusion: "series",
    }
    with monkeypatch.context() as patch:
        patch.setattr(Members, "load", lambda *_: pytest.fail("Prices were read unasked"))
        for part in (*CROSS.parts, *PHASES.parts):
            drawn(part, view)
        for part, name in waiting.items():
            said = finished(part, view.changed(**{name: "3"}))
            assert f"?{name}=4" in said
            assert "takes under a second" in said
    for part, name in waiting.items():
        assert "on one processor" not in finished(part, view.changed(**{name: "4"}))


def test_a_study_of_other_series_is_dated_by_their_prices(services, monkeypatch):
    monkeypatch.setattr(many_series, "_QUICK_SECONDS", 0)
    prices, part = walks("B", 401), cross_section.features.feature_table
    view = View({"portfolio": 5, "universe": "file:peers.csv"})
    stored(services, prices[:-1], source="peers.csv")
    drawn(partial(last_study, "features", part), view)
    stored(services, prices, source="peers.csv")
    assert "up to 13 Aug 1991" in to_json_plotly(last_study("features", part, view).note)
