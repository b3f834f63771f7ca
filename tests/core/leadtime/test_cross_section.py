from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import contingency, pearsonr, spearmanr

from core.errors import InputError
from core.leadtime import fit_chain, lead_times
from core.leadtime.association import MEASURES, associations, clustered
from core.leadtime.features import features
from core.leadtime.surface import LEVELS, factorise, tail_means, tail_surface
from core.leadtime.universe import comparable
from tests.helpers import daily, price_series, random_prices


def slow_tail_mean(values, level):
    tail = max((1 - level) * len(values), 1)
    return np.sort(values)[::-1] @ np.clip(tail - np.arange(len(values)), 0, 1) / tail


def slow_measures(first, second, horizon):
    a, b = lead_times(first, horizon).align(lead_times(second, horizon), join="inner", axis=0)
    x, y = a["since_max"].to_numpy(), b["since_max"].to_numpy()
    agreement = np.sign(x[:, None] - x) * np.sign(y[:, None] - y)
    return [
        pearsonr(a["drawdown"], b["drawdown"])[0],
        spearmanr(a["drawdown"], b["drawdown"])[0],
        pearsonr(x, y)[0],
        contingency.association(pd.crosstab(x, y).to_numpy()),
        agreement.sum() / np.abs(agreement).sum(),
    ]


@pytest.fixture
def uneven():
    """Rounded, for ties; with a late start, an early end, holidays and states never visited."""
    table = random_prices(5, names="ABCDEF").round(0)
    steady = table["E"] * 1.012 ** np.arange(700)
    series = {"late": table["B"][250:], "early": table["C"][:600], "steady": steady}
    return {"A": table["A"], "shut": table["D"].drop(table.index[::9]), **series, "F": table["F"]}


@pytest.mark.parametrize("count", [2, 5, 6])
def test_the_five_measures_agree_with_scipy_on_shared_dates(uneven, count):
    series = dict(list(uneven.items())[:count])
    found = associations(comparable(series), 22)
    tables = {name: found.table(name) for name in MEASURES}
    for a, b in combinations(series, 2):
        expected = slow_measures(series[a], series[b], 22)
        assert [tables[name][a][b] for name in MEASURES] == approx(expected, abs=1e-10)
        assert [tables[name][b][a] for name in MEASURES] == approx(expected, abs=1e-10)


def test_workers_change_nothing_and_progress_can_stop_the_work(uneven):
    universe, shares = comparable(uneven), []
    with ThreadPoolExecutor(3) as workers:
        shared = associations(universe, 10, workers, lambda share, _: shares.append(share))
        assert shared.pairs().equals(associations(universe, 10).pairs())
        assert shares == approx(np.arange(6) / 6)

        def stop(*_):
            raise CancelledError

        with pytest.raises(CancelledError):
            associations(universe, 10, workers, stop)


def test_pairs_without_shared_dates_are_blank_and_useless_series_are_named():
    table = random_prices(1)
    series = {"A": table["A"][:300], "B": table["B"][300:], "C": table["C"]}
    found = associations(comparable(series | {"flat": 0 * table["D"] + 1, "new": table["D"][:50]}))
    assert found.pairs()[["first", "second"]].to_numpy().tolist() == [["A", "C"], ["B", "C"]]
    assert found.left_out == {
        "flat": "Its time since the high never changes.",
        "new": "A horizon of 22 needs at least 88 prices, and there are 50. Choose a shorter "
        "one, or a longer history.",
    }
    assert clustered(found.table("gamma")).shape == (3, 3)
    with pytest.raises(InputError, match="at least two series"):
        associations(comparable({"A": table["A"]}))


def test_clustering_puts_twins_side_by_side():
    table = random_prices(2, names="ABCDEF")
    twins = {f"{name}2": table[name] * table[noise] ** 0.2 for name, noise in ("AD", "BE", "CF")}
    found = associations(comparable(dict(table[["A", "B", "C"]]) | twins))
    order = [name[0] for name in clustered(found.table("spearman")).index]
    assert order[::2] == order[1::2]


@given(price_series, st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_tail_means_agree_with_a_full_sort_ties_included(prices, levels):
    longest, levels = min(6, len(prices) - 1), np.sort(levels)
    means = tail_means(np.log(prices.to_numpy()), longest, levels)
    for horizon in range(1, longest + 1):
        sizes = lead_times(prices, horizon)["drawdown"].to_numpy()
        assert means[horizon - 1] == approx([slow_tail_mean(sizes, each) for each in levels])


@pytest.mark.parametrize("name", ["ties", "fall"])
@pytest.mark.parametrize("column", ["drawdown", "drawup"])
def test_surfaces_of_stocks_with_many_ties_or_one_huge_fall(name, column):
    walk = random_prices(3, 3000)["A"]
    prices = walk.round() if name == "ties" else walk * np.where(np.arange(3000) < 1500, 1, 0.05)
    surface = tail_surface(prices, drawup=column == "drawup")
    for horizon in (1, 22, 65):
        sizes = lead_times(prices, horizon)[column].to_numpy()
        expected = [slow_tail_mean(sizes, level) for level in LEVELS]
        assert surface.loc[horizon].tolist() == approx(expected, rel=1e-11)


def test_a_steady_fall_factorises_exactly_with_a_power_of_one():
    fall, rise = daily(*np.exp(-0.01 * np.arange(300))), daily(*range(1, 300))
    found = factorise(comparable({"fall": fall, "rise": rise}))
    risk = 0.01 * np.sqrt(41 * (np.arange(66) ** 2).sum())
    assert found.summary.loc["fall"].tolist() == approx([risk, 1, 1])
    assert found.left_out == {"rise": "It never falls."}


def test_features_are_what_their_names_say(sp500):
    row = features(comparable({"S": sp500})).table.loc["S"]
    table, returns = lead_times(sp500), np.diff(np.log(sp500))
    high, low = fit_chain(table["since_max"], 22), fit_chain(table["since_min"], 22)
    expected = [
        *(slow_tail_mean(table[c], a) for c in ("drawdown", "drawup") for a in (0, 0.5, 1)),
        252 * returns.mean(),
        252**0.5 * returns.std(),
        252**0.5 * returns.mean() / returns.std(),
        252 * returns.mean() / table["drawdown"].max(),
        *(each for chain in (high, low) for each in (chain.marginal[0], chain.transition[0][0])),
        high.survival[22],
        low.survival[22],
    ]
    assert row.tolist() == approx(expected)


def test_a_horizon_means_the_same_for_every_series():
    days = random_prices(4)["A"]
    hours = days.set_axis(pd.date_range("2020-01-01", periods=700, freq="h", tz="UTC"))
    series = {"days": days, "more": days * 2, "hours": hours, "months": days.resample("ME").last()}
    by_day = comparable(series)
    assert by_day.left_out == {"months": "Its prices are monthly, not daily."}
    assert len(by_day.prices["hours"]) == 22  # its weekdays, as the others have no weekends
    by_month = comparable(series, like=series["months"].index).prices
    assert by_month["days"].to_dict() == by_month["months"].to_dict()
    by_hour = comparable(series | {"zoneless": hours.tz_localize(None)}, like=hours.index)
    assert list(by_hour.prices) == ["hours"]


def test_complete_histories_allow_for_a_holiday(uneven):
    universe = comparable(uneven).complete()
    assert universe.left_out == {"late": "It starts later.", "early": "It ends earlier."}
