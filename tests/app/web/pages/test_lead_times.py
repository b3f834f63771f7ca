"""Every part of the three lead-time pages, on awkward portfolios and awkward links."""

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly

from app.web.chosen import focus, members
from app.web.components import background
from app.web.pages import bull_and_bear, cross_section, lead_times
from app.web.view import View
from core.errors import InputError
from tests.app.steps import view_of
from tests.helpers import daily, random_prices

PARTS = {
    "lead times": [
        lead_times.headline.headline,
        lead_times.channel.figure,
        *(getattr(lead_times.chains, name) for name in ("picture", "heatmap", "shares")),
        lead_times.chains.durations,
        lead_times.chains.resets,
        lead_times.tables.states,
        lead_times.tables.against_walk,
        lead_times.statistics.statistics,
        lead_times.statistics.memory,
        lead_times.robust.bounds,
        lead_times.robust.filtered,
    ],
    "bull and bear": [
        bull_and_bear.headline.headline,
        bull_and_bear.charts.phases,
        bull_and_bear.charts.diffusion,
        bull_and_bear.charts.left_out,
        bull_and_bear.tables.phases,
        bull_and_bear.tables.rules,
    ],
    "cross-section": [
        *(getattr(cross_section.association, name) for name in ("headline", "heatmap", "measures")),
        cross_section.association.pair_table,
        cross_section.features.feature_table,
        cross_section.features.ranks,
        cross_section.surfaces.contours,
        cross_section.surfaces.factors,
    ],
}


@pytest.fixture(autouse=True)
def _wait_for_jobs(monkeypatch):
    monkeypatch.setattr(background, "QUICK_SECONDS", 300)


def walks(step, length, **options):
    dates = pd.date_range("2001-01-31", periods=length, freq=step, **options)
    return random_prices(7, length).set_axis(dates)


def shown(parts, view):
    """What each part sends to the browser, or its message."""
    results = []
    for part in parts:
        try:
            results.append(to_json_plotly(part(view)))
        except InputError as error:
            results.append(f"Refused: {error}")
    return results


@pytest.mark.parametrize(
    ("table", "refusing"),
    [
        (daily(100, 90, name="A").to_frame(), ["lead times", "bull and bear", "cross-section"]),
        (daily(*[5] * 150, name="A").to_frame(), ["bull and bear"]),
        (daily(*range(1, 150), name="A").to_frame(), ["bull and bear"]),
        (daily(*range(150, 1, -1), name="A").to_frame(), ["bull and bear"]),
        (walks("B", 24), ["bull and bear"]),
        (walks("ME", 260), []),
        (walks("QE", 90), ["bull and bear"]),
        (walks("W", 400)[["A", "B"]], []),
        (walks("h", 4000, tz="Europe/London"), []),
        (walks("B", 900).assign(A=lambda t: t["B"], C=lambda t: t["C"][700:], D=1.0), []),
    ],
    ids=[
        "two",
        "flat",
        "rising",
        "falling",
        "short",
        "months",
        "quarters",
        "weeks",
        "hours",
        "twins",
    ],
)
@pytest.mark.parametrize("settings", [{}, {"chain": "low", "rule": "lead", "theme": "dark"}])
def test_every_part_shows_or_says_why_not(services, table, refusing, settings):
    view = view_of(services, table, **settings)
    results = {page: shown(parts, view) for page, parts in PARTS.items()}
    assert [page for page in PARTS if results[page][0].startswith("Refused")] == refusing


@pytest.mark.parametrize("horizon", [1, 2, 250, 600, 2000])
def test_any_horizon_fills_every_part_of_the_lead_times_page(services, horizon):
    view = View({"portfolio": 5, "horizon": horizon, "zoom": "all", "drift": -2.5})
    assert not [each for each in shown(PARTS["lead times"], view) if each.startswith("Refused")]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"horizon": 9000}, "A horizon of 9000 needs at least 9002 prices, and there are 7554"),
        ({"horizon": "0"}, "from 1 to 1,000,000"),
        ({"horizon": "2.5"}, "whole number"),
        ({"horizon": "nan"}, "not 'nan'"),
        ({"drift": "9"}, "from -2.5 to 2.5"),
        ({"within": "-1"}, "from 1 to 500"),
        ({"holding": "TLT"}, "does not hold 'TLT'"),
    ],
)
def test_a_bad_setting_is_named(services, parameters, message):
    with pytest.raises(InputError, match=message):
        lead_times.headline.headline(View(parameters))


def test_a_holding_keeps_its_own_dates_so_that_no_carried_price_is_a_return(services):
    table = random_prices(1)[["A", "B"]]
    table.iloc[[100, 101], 0], table.iloc[:50, 1] = np.nan, np.nan
    view = view_of(services, table, holding="A")
    assert focus(view).prices.to_dict() == table["A"].dropna().to_dict()


def test_holdings_start_no_earlier_than_the_portfolio_is_set_to(services):
    view = View({"portfolio": 2, "holding": "AAPL (demo)"})
    assert focus(view).prices.index[0] == members(view).dates[0] == pd.Timestamp("2005-01-03")


def test_names_stay_text_in_charts(services):
    view = view_of(services, walks("B", 400).rename(columns={"A": "<b>A%{x}"}), member="<b>A%{x}")
    parts = cross_section.association.heatmap, cross_section.association.measures
    for part in (*parts, cross_section.surfaces.factors):
        text = str(part(view)[0].to_dict())
        assert "&lt;b&gt;A&#37;{x}" in text
        assert "<b>A" not in text
