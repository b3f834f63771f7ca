from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from skfolio.datasets import load_sp500_index

from core.errors import InputError
from core.leadtime import lead_times, turning_points
from core.leadtime.dating import lead_time_dating
from core.leadtime.phases import bear_diffusion, in_bear_phase, phase_summary, phase_table
from core.leadtime.rules import pagan_sossounov, twenty_percent_rule
from core.leadtime.universe import comparable
from tests.helpers import daily, random_prices

# Whole steps, some of them zero, so that ties are everywhere.
tied_walks = st.lists(st.integers(-2, 2), min_size=30, max_size=150).map(
    lambda steps: daily(*(400 + np.cumsum(steps)))
)


def slow_turning_points(prices, horizon, isolation):
    table, found = lead_times(prices, horizon), []
    high, low, steps = list(table["since_max"]), list(table["since_min"]), range(1, isolation + 1)
    for t in range(isolation, len(table) - isolation):
        for kind, own, other in (("peak", high, low), ("trough", low, high)):
            if own[t] == 0 and all(other[t - j] > 0 and own[t + j] == j for j in steps):
                found.append((table.index[t], kind))
    best = {"peak": max, "trough": min}
    runs = groupby(found, key=lambda point: point[1])
    return [best[kind](list(run)[::-1], key=lambda point: prices[point[0]]) for kind, run in runs]


def turns_of(dating):
    return [(dating.prices.index[turn.row], turn.is_peak) for turn in dating.turns]


def through(*corners):
    """Monthly prices along straight lines between (month, price) corners."""
    months, prices = zip(*corners, strict=True)
    dates = pd.date_range("2000-01-31", periods=months[-1] + 1, freq="ME")
    return pd.Series(np.interp(range(len(dates)), months, prices), dates)


@given(tied_walks, st.integers(1, 9), st.integers(1, 9))
def test_turning_points_follow_the_rule_and_alternate(prices, first, second):
    isolation, horizon = sorted([first, second])
    points = turning_points(prices, horizon, isolation)
    assert list(points.items()) == slow_turning_points(prices, horizon, isolation)
    assert all(a != b for a, b in pairwise(points))


def test_each_point_shows_on_its_known_date_and_not_before(sp500):
    for phase in phase_table(lead_time_dating(sp500, 65, 22))[1:].itertuples():
        so_far = sp500[: phase.known]
        assert turning_points(so_far).index[-1] == phase.start
        assert phase.start not in turning_points(so_far[:-1]).index


def test_a_run_of_new_highs_is_never_called_a_bear_phase():
    prices = daily(*range(100, 120), 118, 117, 118, *range(120, 140))
    assert turning_points(prices, 9, 3).tolist() == ["peak"]
    dating = lead_time_dating(prices, 9, 3)
    assert (dating.turns, dating.withdrawn.row) == ([], 19)
    assert phase_table(dating)["is_bear"].tolist() == [False]
    assert not in_bear_phase(dating).any()


@pytest.mark.parametrize(
    "rule", [lambda prices: lead_time_dating(prices, 65, 22), twenty_percent_rule, pagan_sossounov]
)
@pytest.mark.parametrize("flipped", [False, True])
def test_phases_tile_the_history(sp500, rule, flipped):
    prices = 1 / sp500 if flipped else sp500
    dating = rule(prices)
    phases = phase_table(dating)
    assert phases["start"][1:].tolist() == phases["end"][:-1].tolist()
    assert (1 + phases["move"]).prod() == approx(prices.iloc[-1] / prices.iloc[0])
    assert ((phases["move"] < 0) == phases["is_bear"]).all()
    assert phase_summary(phases).bear_share == approx(in_bear_phase(dating).mean())


def test_the_20_percent_rule_by_hand():
    prices = daily(100, 98, 125, 101, 125, 100, 90, 107, 108, 95)
    phases = phase_table(twenty_percent_rule(prices))
    assert phases["is_bear"].tolist() == [False, True, False]  # the first dip is no bear phase
    assert phases["start"].tolist() == list(prices.index[[0, 4, 6]])
    assert phases["known"][1:].tolist() == list(prices.index[[5, 8]])
    assert phases["move_when_known"][1:].tolist() == approx([-0.2, 0.2])


def test_the_20_percent_rule_finds_the_familiar_bear_markets():
    prices = load_sp500_index()["SP500"]["2007":]
    bears = phase_table(twenty_percent_rule(prices)).query("is_bear")
    assert bears[["start", "end", "known"]].astype(str).to_numpy().tolist() == [
        ["2007-10-09", "2008-11-20", "2008-07-09"],
        ["2009-01-06", "2009-03-09", "2009-02-23"],
        ["2020-02-19", "2020-03-23", "2020-03-12"],
        ["2022-01-03", "2022-12-28", "2022-06-13"],  # still open where the prices end
    ]


@pytest.mark.parametrize(
    ("corners", "months"),
    [
        ([(20, 150), (30, 130)], [20, 30]),
        ([(20, 150), (23, 130), (32, 149)], []),  # a fall of 13% in three months is too brief
        ([(20, 150), (23, 110), (32, 149)], [20, 23]),  # one of 27% is not
        ([(20, 150), (26, 130), (35, 160), (45, 120)], [35, 45]),  # a cycle of 15 months
        ([(20, 150), (26, 130), (36, 160), (45, 120)], [20, 26, 36, 45]),
        ([(4, 150), (20, 90)], [20]),  # too near the start
    ],
)
def test_each_of_pagan_and_sossounovs_censoring_rules(corners, months):
    dating = pagan_sossounov(through((0, 100), *corners, (70, 300)))
    assert [turn.row for turn in dating.turns] == months


def test_pagan_and_sossounov_use_month_ends_and_no_later_prices(sp500):
    dating = pagan_sossounov(sp500)
    months = [f"{date:%Y-%m}" for date, _ in turns_of(dating)]
    assert months[:4] == ["2000-08", "2002-09", "2007-10", "2009-02"]
    for turn, point in zip(dating.turns, turns_of(dating), strict=True):
        assert point in turns_of(pagan_sossounov(sp500[: turn.known + 1]))


def test_diffusion_counts_late_starters_and_shut_markets_but_not_the_departed():
    table = random_prices(3)
    series = {
        "whole": table["A"],
        "late": table["B"][300:],
        "gone": table["C"][:500],
        "shut": table["D"].drop(table.index[400:403]),
        "short": table["A"][:20],
    }
    found = bear_diffusion(comparable(series), 22, 7)
    assert "needs at least 37 prices" in found.left_out.pop("short")
    assert found.left_out == {}
    counted = found.index["counted"][table.index[[22, 321, 322, 401, 499, 500]]]
    assert counted.tolist() == [3, 3, 4, 4, 4, 3]
    points = {name: turning_points(series[name], 22, 7) for name in list(series)[:4]}
    for date in table.index[[380, 401, 440]]:
        bears = [each[each.index < date].iloc[-1] == "peak" for each in points.values()]
        assert found.index["share"][date] == approx(np.mean(bears))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: turning_points(p[:109]), "needs at least 110 prices, and there are 109"),
        (lambda p: turning_points(p, 10), "isolation, 22, cannot exceed the horizon, 10"),
        (lambda p: pagan_sossounov(p[:200]), "at least 17 months"),
        (lambda p: pagan_sossounov(p.resample("QE").last()), "a price every month"),
        (lambda p: phase_table(twenty_percent_rule(p[:30])), "no peak or trough"),
        (lambda p: bear_diffusion(comparable({"A": p[:9]}), 22, 7), "A: A horizon of 22"),
    ],
)
def test_too_little_data_says_what_is_needed(sp500, call, message):
    with pytest.raises(InputError, match=message):
        call(sp500)
