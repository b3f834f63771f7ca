"""Every part of the three lead-time pages, on awkward portfolios and awkward links."""

import numpy as np
import pandas as pd
import pytest

from app.web.chosen import focus, members
from app.web.pages import bull_and_bear, cross_section, lead_times
from app.web.view import View
from core.errors import InputError
from tests.app.steps import drawn, faults, finished, view_of
from tests.helpers import daily, random_prices

PARTS = {
    "lead times": lead_times.page.parts,
    "bull and bear": bull_and_bear.page.parts,
    "cross-section": cross_section.page.parts,
}
HEADLINES = {
    "lead times": lead_times.headline.headline,
    "bull and bear": bull_and_bear.headline.headline,
    "cross-section": cross_section.association.headline,
}


def walks(step, length, **options):
    dates = pd.date_range("2001-01-31", periods=length, freq=step, **options)
    return random_prices(7, length).set_axis(dates)


def survey(parts, view):
    """The parts that give a message instead, and all that `finished` finds blank in the rest."""
    refusing, found = [], []
    for part in parts:
        try:
            found += faults(drawn(part, view))
        except InputError:
            refusing.append(part)
    return refusing, {each.partition(":")[0] for each in found}


NO_RULE = {"table-rules"}  # none of the three finds a phase
NO_MEDIANS = {"bear_move", "bear_days", "bull_move", "bull_days"}  # no phase is completed
NO_TURN = NO_MEDIANS | {"wait"}
NO_FACTORS = {"risk", "power", "fit"}  # it never falls, or is too short for a surface
NEVER_FIRST, NEVER_LAST = {"duration", "survival"}, {"jump"}  # the chain's two ends
# Each case: its prices, the pages that refuse it, and what is rightly blank: for both chains, for
# the high's alone, and for the low's alone.
AWKWARD = {
    "two": (daily(100, 90, name="A").to_frame(), list(PARTS), NO_RULE, set(), set()),
    "flat": (
        daily(*[5] * 150, name="A").to_frame(),
        ["bull and bear"],
        NO_RULE | NO_FACTORS | NEVER_LAST | {"sharpe", "calmar"},
        set(),
        set(),
    ),
    "rising": (
        daily(*range(1, 150), name="A").to_frame(),
        ["bull and bear"],
        NO_TURN | NO_FACTORS | {"calmar", "stays_low"},
        NEVER_LAST,
        NEVER_FIRST,
    ),
    "falling": (
        daily(*range(150, 1, -1), name="A").to_frame(),
        ["bull and bear"],
        NO_TURN | {"stays_high"},
        NEVER_FIRST,
        NEVER_LAST,
    ),
    "short": (
        walks("B", 24),
        ["bull and bear"],
        NO_RULE | NO_FACTORS | NEVER_FIRST | {"stays_high", "stays_low"},
        set(),
        NEVER_LAST,
    ),
    "months": (walks("ME", 260), [], set(), set(), set()),
    "quarters": (walks("QE", 90), [], set(), set(), set()),
    "weeks": (walks("W", 400)[["A", "B"]], [], set(), set(), set()),
    "hours": (walks("h", 4000, tz="Europe/London"), [], set(), set(), set()),
    "twins": (
        walks("B", 900).assign(A=lambda t: t["B"], C=lambda t: t["C"][700:], D=1.0),
        [],
        NO_MEDIANS,
        set(),
        set(),
    ),
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("settings", [{}, {"chain": "low", "rule": "lead", "theme": "dark"}])
def test_every_part_shows_or_says_why_not(services, case, settings):
    table, refusing, blank, high, low = AWKWARD[case]
    view = view_of(services, table, **settings)
    refused, found = survey([part for parts in PARTS.values() for part in parts], view)
    assert [page for page in PARTS if HEADLINES[page] in refused] == refusing
    assert found == blank | (low if settings else high)


@pytest.mark.parametrize("horizon", [1, 2, 250, 600, 2000])
def test_any_horizon_fills_every_part_of_the_lead_times_page(services, horizon):
    view = View({"portfolio": 5, "horizon": horizon, "zoom": "all", "drift": -2.5})
    for part in PARTS["lead times"]:  # the index regained each high within 2,000 days
        finished(part, view, blank=NEVER_LAST if horizon == 2000 else ())


@pytest.mark.parametrize("rule", ["twenty", "monthly"])
def test_a_mistyped_horizon_stops_only_the_rule_that_has_one(services, rule):
    view = View({"portfolio": 5, "rule": rule, "horizon": "0"})
    assert "Provisionally" in finished(HEADLINES["bull and bear"], view)
    assert "Lead times: The horizon must be" in finished(bull_and_bear.tables.rules, view)


def test_surfaces_are_of_the_chosen_member_and_never_of_another_pages_holding(services):
    view, surfaces = view_of(services, walks("B", 200), holding="A"), cross_section.surfaces
    assert drawn(surfaces.contours, view)[1].startswith("P, ")
    assert drawn(surfaces.contours, view.changed(member="B"))[1].startswith("B, ")
    assert list(surfaces.member_options(view.only(["portfolio", "universe"]))) == list("ABCD")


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
        text = str(drawn(part, view)[0].to_dict())
        assert "&lt;b&gt;A&#37;{x}" in text
        assert "<b>A" not in text


def test_from_chooses_what_is_shown_and_earlier_prices_still_count(services, sp500):
    view = View({"portfolio": 5, "from": "2008-06-02", "rule": "twenty", "zoom": "all"})
    assert drawn(lead_times.channel.figure, view).layout.xaxis.range[0] == pd.Timestamp(
        "2008-06-02"
    )
    falls = (1 - sp500 / sp500.rolling(23).max())["2008-06-02":]
    assert drawn(lead_times.statistics.statistics, view).rowData[5]["drawdown"] == pytest.approx(
        falls.mean()
    )
    listed = drawn(bull_and_bear.tables.phases, view)[1].rowData
    assert listed[-1]["start"] == "2007-10-09"
    bears = [
        sp500[max(r["start"], "2008-06-02") : r["end"]] for r in listed if "Bear" in r["phase"]
    ]
    share = sum(len(each) - 1 for each in bears) / (len(falls) - 1)
    assert drawn(bull_and_bear.tables.rules, view)[0].rowData[1]["share"] == pytest.approx(share)


@pytest.mark.parametrize(("last", "ticks"), [(2, None), (9, "D2")])
def test_a_log_axis_over_about_a_decade_has_few_labels(services, last, ticks):
    view = view_of(services, daily(*np.linspace(1, last, 200), name="A").to_frame(), zoom="all")
    assert drawn(lead_times.channel.figure, view).layout.yaxis.dtick == ticks
