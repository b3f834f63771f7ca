from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

from core.data.freshness import rhythm
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import Scope, scope_of
from tests.helpers import daily, price_series

LIMIT = Limit(breach=0.1, warning=0.05)


def test_a_level_counts_when_it_is_reached_whatever_the_rounding():
    falls = closing_measures(daily(100, 95.01, 95, 90.01, 90))["drawdown"]
    assert falls.iloc[-1] < 0.1
    assert [LIMIT.level(each) for each in falls] == ["ok", "ok", "warning", "warning", "breach"]
    assert [Limit(0.1).level(each) for each in falls] == [*["ok"] * 4, "breach"]


def closing_measures(value):
    known = SimpleNamespace(valuation=lambda: SimpleNamespace(ledger=SimpleNamespace(value=value)))
    return {name: Scope(name).read(known).values for name in ("drawdown", "days")}


@given(price_series)
def test_measures_agree_with_a_plain_loop(prices):
    found, peak, peak_day = closing_measures(prices), 0, None
    for day, price in prices.items():
        if price >= peak:
            peak, peak_day = price, day
        assert found["drawdown"][day] == approx(1 - price / peak)
        assert found["days"][day] == (day - peak_day).days


def test_bars_are_judged_at_each_close_against_the_highest_bar():
    times = pd.to_datetime(["2024-01-02 10:00", "2024-01-02 16:00", "2024-01-05 16:00"])
    found = closing_measures(pd.Series([200.0, 100, 150], times.tz_localize("Asia/Tokyo")))
    assert (found["drawdown"].tolist(), found["days"].tolist()) == ([0.5, 0.25], [0, 3])


def test_each_step_is_a_further_rank_of_the_same_starting_value():
    eu = Limit(0.1, step=0.1)
    losses = [1 - value / 100 for value in (90.01, 90, 81, 80, 70.01, 70)]
    assert [eu.rank(each) for each in losses] == [0, 2, 2, 3, 3, 4]
    assert [eu.edge(rank) for rank in (2, 3, 4)] == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("scope", "title"),
    [
        (Scope("drawdown"), "Drawdown"),
        (Scope("loss", "quarter", "EUR"), "Loss this quarter in EUR"),
        (Scope("holding", "12m", of="XETRA:SAP:"), "Drawdown of XETRA:SAP: over 12 months"),
        (Scope("group", "2024-03-15"), "Drawdown of any group since 2024-03-15"),
    ],
)
def test_a_key_says_all_that_a_limit_measures(scope, title):
    assert (scope_of(scope.key), scope.title) == (scope, title)


@pytest.mark.parametrize("limit", [Limit(0), Limit(1.5), Limit(0.1, 0.1), Limit(float("nan"))])
def test_senseless_levels_are_refused(limit):
    with pytest.raises(InputError, match="Drawdown: the"):
        Limits({"drawdown": limit})


@pytest.mark.parametrize(
    ("step", "last", "fresh_on", "stale_on"),
    [
        ("B", "2024-03-28", "2024-04-02", "2024-04-03"),  # over Easter
        ("B", "2024-01-08", "2024-01-11", "2024-01-12"),
        ("D", "2024-01-05", "2024-01-07", "2024-01-08"),
        ("h", "2024-01-05", "2024-01-07", "2024-01-08"),
        ("W-FRI", "2024-01-05", "2024-01-17", "2024-01-18"),
        ("ME", "2023-12-31", "2024-02-21", "2024-02-22"),
    ],
)
def test_prices_go_stale_by_their_own_rhythm(step, last, fresh_on, stale_on):
    found = rhythm(pd.date_range(end=last, periods=300, freq=step))
    fresh_on, stale_on = date.fromisoformat(fresh_on), date.fromisoformat(stale_on)
    assert (found.is_stale(fresh_on), found.is_stale(stale_on)) == (False, True)
    assert (found.is_stale(fresh_on, 1), found.is_stale(stale_on, 99)) == (True, False)
