"""Every start of a limit, behind and ahead, against the rule worked out date by date."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from core.errors import InputError
from core.portfolio.barriers import barrier_of, floor_of
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.levels import bad_luck, occasions
from core.portfolio.limits import Limit
from core.portfolio.measures import Scope
from core.portfolio.parts import Parts, parts_of
from core.portfolio.readings import Rule, fall_of, worst_fall
from core.portfolio.since import checked_since
from core.portfolio.valuation import sources_of
from tests.helpers import daily, dated, history, random_prices

SINCES = ["inception", "year", "quarter", "month", "day", "2020-02-15", "10d", "3m"]
RESET = "2020-05-06"
SCOPES = [
    Scope(measure, since, currency)
    for measure in ("drawdown", "loss")
    for since in SINCES
    for currency in ("", "USD")
]


def record(value, flows):
    """A time-weighted `value` of an account that starts with 1,000 and has those flows."""
    money = [1000.0]
    for growth, flow in zip((value / value.shift()).iloc[1:], flows.iloc[1:], strict=True):
        money.append(money[-1] * growth + flow)
    money = pd.DataFrame({"value": money, "flow": flows})
    return SimpleNamespace(ledger=SimpleNamespace(value=value), money=money, currency="USD")


VALUE = random_prices(1, 330)["A"]
FLOWS = pd.Series(
    np.where(np.arange(330) % 17 == 3, 150.0, 0) * (np.arange(330) < 260), VALUE.index
)


def start_of(day, since, dates):
    if since in ("year", "quarter", "month", "day"):
        cut = day.to_period(since[0].upper()).start_time - pd.Timedelta(days=1)
    else:
        rolling = {"10d": day - pd.Timedelta(days=10), "3m": day - pd.DateOffset(months=3)}
        cut = rolling.get(since) or min(day, pd.Timestamp(since.replace("inception", "1900")))
    return max(dates[dates <= cut], default=dates[0])


def slowly(scope, valued, resets):
    value, money, found = valued.ledger.value, valued.money, []
    gains = (money["value"].diff() - money["flow"]).fillna(0).cumsum()
    curve = gains if scope.currency else value
    for day in value.index:
        start = start_of(day, scope.since, value.index)
        start = max([start, *(each for each in map(pd.Timestamp, resets) if each <= day)])
        top = curve[start:day].max() if scope.measure == "drawdown" else curve[start]
        found.append(max(top - curve[day] if scope.currency else 1 - curve[day] / top, 0))
    return found


@pytest.mark.parametrize("scope", SCOPES, ids=lambda each: each.key)
def test_a_fall_its_floor_and_its_barrier_all_follow_the_rule(scope):
    valued, limit = record(VALUE, FLOWS), Limit(60 if scope.currency else 0.04, resets=(RESET,))
    known, expected = SimpleNamespace(valuation=lambda: valued), slowly(scope, valued, [RESET])
    assert scope.read(known, [RESET]).values.tolist() == approx(
        expected, abs=1e-4 if scope.currency else 1e-12
    )
    is_reached = np.array(expected) >= limit.breach
    assert (floor_of(scope.key, limit, valued) >= VALUE).tolist() == is_reached.tolist()

    # The last 60 dates, which cross a year's end, as a path ahead of the others.
    past = record(VALUE[:-60], FLOWS[:-60])
    barrier = barrier_of(scope.key, limit, past, VALUE.index[-60:])
    path = (VALUE[-60:] / VALUE.iloc[-61]).to_numpy()[:, None]
    size = past.money["value"].iloc[-1] if scope.currency else 1
    assert [max(each[0], 0) * size for each in barrier.falls(path)] == approx(expected[-60:])
    assert barrier.fall * size == approx(expected[-61])
    assert [each[0] for each in barrier.touched(path)] == list(is_reached[-61:].cumsum()[1:] > 0)
    assert next(barrier.falls([np.array([1 - barrier.room])])) == approx(barrier.level)


@pytest.mark.parametrize("ends", ["ME", "BME"])
@pytest.mark.parametrize(("since", "months"), [("1m", 1), ("3m", 3), ("90d", 3), ("1y", 12)])
def test_a_window_over_monthly_prices_holds_just_that_many_months(ends, since, months):
    value = VALUE[:84].set_axis(pd.date_range("2018-01-01", periods=84, freq=ends))
    found = fall_of(value, Rule(since, is_trailing=False)).values
    assert found[months:].tolist() == approx((-value.pct_change(months))[months:].clip(0).tolist())


def test_a_window_never_hides_a_fall_across_a_gap():
    value = dated({"2024-01-02": 100, "2024-02-15": 80, "2024-04-02": 60})
    assert fall_of(value, Rule("5d")).values.tolist() == approx([0, 0.2, 0.25])


def test_a_fall_that_ends_by_the_calendar_is_no_recovery():
    value = daily(100, 80, 81, 82, 83, start="2024-03-27")
    quarterly = fall_of(value, Rule("quarter"))
    assert list(quarterly.opened) == [pd.Timestamp("2024-04-01")]
    assert quarterly.causes == {pd.Timestamp("2024-04-01"): "period"}
    assert fall_of(value, Rule("2d")).causes == {pd.Timestamp("2024-04-01"): "period"}
    assert fall_of(value, Rule("inception")).causes == {}


@pytest.mark.parametrize("text", ["week", "0d", "2024-13-01", "9999y", "15/03/2024"])
def test_an_unknown_start_is_refused(text):
    with pytest.raises(InputError, match="counts from inception"):
        checked_since(text)


def test_a_holding_falls_from_its_best_since_it_was_bought_and_a_short_one_as_it_rises():
    prices = pd.DataFrame({"L": daily(200, 100, 110, 88, 77, 50), "S": daily(10, 8, 9, 8, 9, 10)})
    weights = pd.DataFrame({"L": [0, 0.5, 0.5, 0.5, 0, 0], "S": -0.25}, prices.index)
    parts, rule = Parts(weights, prices, {"L": "All", "S": "All"}), Rule("inception")
    long = worst_fall(prices.index, parts.holdings("L"), rule)
    assert long.values.tolist() == approx([0, 0, 0, 0.2, 0.3, 0])
    assert long.causes == {prices.index[5]: "holdings"}
    both = worst_fall(prices.index, parts.holdings(), rule)
    assert both.values.tolist() == approx([0, 0, 0.125, 0.2, 0.3, 0.25])
    assert both.whose.tolist() == ["", "", "S", "L", "L", "S"]
    returns = [0.2, (0.05 - 0.25 / 8) / 0.75, (-0.1 + 0.25 / 9) / 0.75, -0.125, -1 / 9]
    growth = pd.Series([0, *returns]).add(1).cumprod()
    group = worst_fall(prices.index, parts.grouped("All"), rule)
    assert group.values.tolist() == approx((1 - growth / growth.cummax()).tolist())


def test_a_holding_falls_in_the_base_currency():
    stored = {
        "A": history("A", [100, 100, 100], currency="EUR"),
        "EURUSD": history("EURUSD", [1.0, 1.25, 1.0], kind="fx"),
    }
    own = Portfolio("P", holdings={"A": 0.5}, currency="USD", details={"A": Detail("Europe")})
    parts = parts_of(own, sources_of(own, stored))
    known = SimpleNamespace(parts=lambda: parts)
    for scope in (Scope("holding", of="A"), Scope("group", of="Europe")):
        assert scope.read(known).values.tolist() == approx([0, 0, 0.2])
    with pytest.raises(InputError, match="in the group 'Asia'"):
        Scope("group", of="Asia").read(known)


def test_occasions_are_separate_falls():
    value = daily(100, 89, 91, 88, 96, 90, 101, 80)
    assert list(occasions(fall_of(value, Rule("inception")), 0.1)) == list(value.index[[1, 5, 7]])


def test_bad_luck_agrees_with_brownian_motion():
    """A level that is watched only at closes is as one 0.5826 deviations of a step further away,
    and twice that for a drawdown (Broadie, Glasserman and Kou, 1997)."""
    volatility, drift, levels = 0.15, np.log(1.06), np.array([0.1, 0.2])
    depth, gap = -np.log1p(-levels), 0.5826 * volatility / np.sqrt(250)
    far = depth + gap
    passage = norm.cdf((-far - drift) / volatility)
    passage += np.exp(-2 * drift * far / volatility**2) * norm.cdf((drift - far) / volatility)
    loss = bad_luck(Rule("inception", is_trailing=False), levels, 0.06, volatility, 250)
    assert loss == approx(passage, abs=0.01)

    odd = np.arange(1, 99, 2)[:, None]  # without drift, a drawdown is a reflected motion
    terms = (
        (-1.0) ** (odd // 2) / odd * np.exp(-((odd * np.pi * volatility / (far + gap)) ** 2) / 8)
    )
    falls = bad_luck(Rule("inception"), levels, 0.0, volatility, 250)
    assert falls == approx(1 - 4 / np.pi * terms.sum(axis=0), abs=0.01)

    a_day = norm.cdf(np.log(0.97) / (volatility / np.sqrt(250)))
    (daily_loss,) = bad_luck(Rule("day", is_trailing=False), [0.03], 0.0, volatility, 250)
    assert daily_loss == approx(1 - (1 - a_day) ** 250, abs=0.01)


@pytest.mark.parametrize(("since", "steps"), [("month", 12), ("quarter", 4)])
def test_bad_luck_gives_each_period_one_return_of_its_length(since, steps):
    deviation = 0.1 / np.sqrt(steps)
    level = -np.expm1(-2.5 * deviation)
    (found,) = bad_luck(Rule(since, is_trailing=False), [level], 0.0, 0.1, steps)
    assert found == approx(1 - norm.cdf(2.5) ** steps, abs=0.005)
