"""The rules behind the Lead times, Bull and bear and Cross-section pages."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.analysis import cross_section, phases
from app.analysis.focus import focus
from app.analysis.lead_times import SIDES, against_walk, by_state, lead_times_of, prices_for_bands
from app.analysis.portfolio import ALL_DATES
from app.analysis.robust_drawdown import bounds_of, low_passed
from app.analysis.universes import members
from core.leadtime import surface
from core.leadtime.association import associations
from core.leadtime.bootstrap import estimates
from core.leadtime.dating import lead_time_dating
from core.leadtime.rules import pagan_sossounov, twenty_percent_rule
from core.leadtime.universe import comparable
from core.work import unwatched
from tests.app.steps import view_of, walks
from tests.helpers import daily, random_prices

HIGH, LOW = SIDES["high"], SIDES["low"]


def focus_on(services, table):
    return focus(view_of(services, table).portfolio, ALL_DATES)


def members_of(services, table):
    return members(view_of(services, table).portfolio, ALL_DATES)


def test_each_extreme_has_its_age_date_and_return(services):
    prices = daily(90, 100, 80, 85, 88, name="A")
    found = lead_times_of(focus_on(services, prices.to_frame()), 3)
    high, low = found.extreme(HIGH), found.extreme(HIGH.opposite)
    assert (high.age, high.date, low.age, low.date) == (3, prices.index[1], 2, prices.index[2])
    assert (high.simple_return, low.simple_return) == approx((-0.12, 0.1))


def test_a_state_that_was_never_left_has_no_chances():
    table = by_state(estimates([0, 0, 1, 0, 1, 2], 3, 5))
    assert table["reset"].tolist() == approx([1 / 3, 1 / 2, np.nan, np.nan], nan_ok=True)
    assert table["duration"].isna().tolist() == [False, False, True, True]
    assert table["jump"].isna().all()


@pytest.mark.parametrize("missing", [0, 1])
def test_bands_come_with_just_the_prices_that_are_said_to_be_needed(missing):
    needed = prices_for_bands(estimates([0, 0], 2, 5))
    assert estimates([0] * (needed - 2 - missing), 2, 5).has_bands == (not missing)


def test_the_walk_of_the_low_is_that_of_the_high_with_the_drift_turned(services):
    found = lead_times_of(focus_on(services, walks("B", 300)), 5)
    low, high = found.benchmark(LOW, 0.2), found.benchmark(HIGH, -0.2)
    rising, falling = (against_walk(found, each)["walk"] for each in (low, high))
    assert rising["lag 1":].equals(falling["lag 1":])
    assert rising["mean"] > low.walk.mean * low.volatility > falling["mean"]  # which is in logs
    own, states = against_walk(found, low)["own"], found.table["since_min"].to_numpy()
    assert own["mean"] == approx(np.expm1(found.table["drawup"]).mean())
    assert own["at first"] == approx(np.mean(states[:-1] == 0))
    assert own["stays first"] == approx(np.mean(states[1:][states[:-1] == 0] == 0))
    assert own["stays last"] == approx(np.mean(states[1:][states[:-1] == 5] == 5))
    assert (len(found.autocorrelations()), len(found.chain(LOW, 80).reset_within)) == (20, 80)


def test_prices_without_volatility_have_no_walk(services):
    found = lead_times_of(focus_on(services, daily(5, 5, 5, 5, name="A").to_frame()), 2)
    assert found.benchmark(HIGH, 0.1) is None


def test_bounds_cover_the_given_dates_and_need_highs_and_lows(services):
    index = focus(5, ALL_DATES)
    dates = index.prices.index[100:200]
    assert bounds_of(index.asset.ref, dates, 22).curves.index.equals(dates[22:])
    closes = focus_on(services, walks("B", 50)[["A"]])
    assert bounds_of(closes.asset.ref, closes.prices.index, 22) is None


def test_the_filter_leaves_fewer_dates_in_a_drawdown(services):
    found = low_passed(walks("B", 300)["A"], 22, 22, 2)
    other = low_passed(walks("B", 300)["A"], 22, 22, 2, ar_lags=2, ma_lags=0)
    assert (len(other.model.ar), other.model.ma) == (2, ())
    gaps = (other.curves["smooth"] / found.curves["smooth"] - 1).abs()
    assert gaps.iloc[120] < 1e-9 < 1e-6 < gaps.iloc[-1]
    assert 0 < found.share_in_drawdown("censored") < found.share_in_drawdown("drawdown") < 1


def test_each_rule_dates_by_its_own_function(services, sp500):
    assert [phases.usual_isolation(each) for each in (1, 22, 65)] == [1, 7, 22]
    expected = lead_time_dating(sp500, 65, 22), twenty_percent_rule(sp500), pagan_sossounov(sp500)
    for rule, dating in zip(phases.RULES, expected, strict=True):
        assert phases.dated(sp500, rule).turns == dating.turns


def test_diffusion_counts_the_series_in_a_bear_phase(services):
    tent = np.interp(np.arange(60), [0, 30, 59], [100, 130, 101])
    table = pd.DataFrame({"A": daily(*tent), "B": daily(*2 * tent), "C": daily(*1 / tent)})
    id = view_of(services, table).portfolio
    found = phases.diffusion_among(
        members(id, ALL_DATES), focus(id, ALL_DATES).ref, 9, 3, unwatched
    )
    assert phases.latest_count(found) == (2, 3)


def test_a_new_horizon_factorises_nothing_again(services, monkeypatch):
    chosen = members_of(services, walks("B", 200))
    before = cross_section.profiles_of(chosen, False, 22)
    monkeypatch.setattr(surface, "tail_surface", lambda *_: pytest.fail("It factorised again"))
    after = cross_section.profiles_of(chosen, False, 5)
    assert after.table["risk"].equals(before.table["risk"])
    assert not after.features.table.equals(before.features.table)


def test_series_are_ranked_by_risk_and_those_left_out_are_named(services):
    table = walks("B", 200).assign(B=lambda t: t["A"] ** 3, C=lambda t: t["C"] ** 0.1)
    table = table.assign(D=table["D"][-40:])
    chosen = members_of(services, table)
    found = cross_section.profiles_of(chosen, False, 22)
    together = cross_section.falling_together(chosen, False, 22)
    assert found.table.index.tolist() == ["B", "A", "C", "D"]
    assert list(found.left_out) == list(together.left_out) == ["D"]
    thirds = cross_section.risk_terciles(cross_section.factors_of(chosen, False).found)
    assert [list(each) for each in thirds] == [*map(list, "CAB")]
    pairs, ranked = together.pairs, together.pairs.ranked["spearman"]
    assert ranked.iloc[0][["first", "second"]].tolist() == ["A", "B"]
    assert pairs.median == sorted(ranked["spearman"])[1]
    assert pairs.least_alike == ("C", approx(ranked["spearman"].iloc[1:].mean()))
    assert pairs.agreement.shape == (5, 5)


def test_of_many_pairs_the_two_ends_are_listed_and_neighbours_share_a_cell(monkeypatch):
    monkeypatch.setattr(cross_section, "MOST_PAIRS", 4)
    monkeypatch.setattr(cross_section, "_MOST_CELLS", 3)
    found = associations(comparable(dict(random_prices(3, 300, "ABCDE"))))
    pairs, table = cross_section.summarise(found, unwatched), found.table("gamma")
    gammas = sorted(found.pairs()["gamma"], reverse=True)
    assert pairs.ranked["gamma"]["gamma"].tolist() == gammas[:2] + gammas[-2:]
    assert (pairs.count, pairs.cell, pairs.heatmaps["gamma"].shape) == (10, 2, (3, 3))
    for (row, column), mean in pairs.heatmaps["gamma"].stack().items():
        assert mean == approx(table.loc[row.split(", "), column.split(", ")].mean(axis=None))


def test_the_square_root_profile_has_unit_length():
    assert cross_section.square_root_profile(pd.Index([9, 16])).tolist() == approx([0.6, 0.8])
