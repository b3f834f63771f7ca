import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from core.drawdown import episodes
from core.errors import InputError
from core.portfolio import contributions, value
from tests.helpers import daily, dated, random_prices

RULES = {
    "never": lambda date: 0,
    "daily": lambda date: date,
    "monthly": lambda date: date.month,
    "quarterly": lambda date: date.quarter,
    "yearly": lambda date: date.year,
}
LONG_SHORT = {"A": 0.5, "B": 0.45, "C": -0.25, "D": 0.1}


def slow_book(prices, weights, rule, rate):
    """The value, and each holding's gains, from money positions grown by their returns."""
    positions, cash = dict(weights), 1 - sum(weights.values())
    values, gains, rows = [1.0], [dict.fromkeys(weights, 0.0)], prices.to_dict("records")
    for t in range(1, len(prices)):
        before, today = prices.index[t - 1], prices.index[t]
        if RULES[rule](before) != RULES[rule](today):
            positions = {name: weight * values[-1] for name, weight in weights.items()}
            cash = values[-1] - sum(positions.values())
        gains.append({n: positions[n] * (rows[t][n] / rows[t - 1][n] - 1) for n in weights})
        positions = {name: positions[name] + gains[-1][name] for name in weights}
        cash *= (1 + rate) ** ((today - before).days / 365)
        values.append(cash + sum(positions.values()))
    return pd.Series(values, prices.index), pd.DataFrame(gains, prices.index)


@pytest.mark.parametrize("rate", [0.0, 0.04])
@pytest.mark.parametrize("rule", RULES)
def test_against_a_slow_book(rule, rate):
    prices = random_prices(3)
    values, gains = slow_book(prices, LONG_SHORT, rule, rate)
    assert value(prices, LONG_SHORT, rule, cash_rate=rate).tolist() == approx(
        values.tolist(), rel=1e-12
    )
    parts = contributions(prices, LONG_SHORT, "2020-02-19", "2021-07-07", rule, cash_rate=rate)
    expected = gains["2020-02-20":"2021-07-07"].sum() / values["2020-02-19"]
    assert parts[list(LONG_SHORT)].tolist() == approx(expected.tolist(), abs=1e-12)
    assert ("Interest on cash" in parts) == (rate != 0)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    weights=st.lists(st.floats(-0.1, 0.3), min_size=4, max_size=4),
    rows=st.lists(st.integers(0, 290), min_size=2, max_size=2),
)
def test_contributions_sum_to_the_return(rule, seed, weights, rows):
    prices = random_prices(seed, 300)
    prices = prices.mask(np.random.default_rng(seed).random(prices.shape) < 0.05)
    weights = dict(zip("ABCD", weights, strict=True))
    values = value(prices, weights, rule, cash_rate=0.03)
    start, end = values.index[np.minimum(sorted(rows), len(values) - 1)]
    parts = contributions(prices, weights, start, end, rule, cash_rate=0.03)
    assert parts.sum() == approx(values[end] / values[start] - 1, abs=1e-10)


@pytest.mark.parametrize("rule", RULES)
def test_contributions_sum_to_each_real_loss(rule, reference_table):
    prices = reference_table("multi_asset_daily")
    weights = {"nikkei225": 0.3, "dax": 0.3, "SPY": 0.4, "TLT": 0.2, "hang_seng": -0.15}
    for episode in episodes(value(prices, weights, rule), top=5).itertuples():
        parts = contributions(prices, weights, episode.peak, episode.trough, rule)
        assert parts.sum() == approx(-episode.depth, abs=1e-10)


def test_closed_forms():
    prices, weights = random_prices(4), pd.Series(LONG_SHORT)
    held = 1 + (prices / prices.iloc[0] - 1) @ weights
    constant_mix = (1 + prices.pct_change().fillna(0) @ weights).cumprod()
    assert np.allclose(value(prices, weights, "never"), held, rtol=1e-12)
    assert np.allclose(value(prices, weights, "daily"), constant_mix, rtol=1e-12)


def test_trades_are_at_the_months_last_close_on_the_markets_clock():
    dates = pd.DatetimeIndex(
        ["2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02"], tz="Asia/Tokyo"
    )
    prices = pd.DataFrame({"A": [100, 200, 100, 200]}, dates)
    assert value(prices, {"A": 0.5}).tolist() == approx([1, 1.5, 1.125, 1.5])


def test_time_before_inception_is_not_flat():
    prices = pd.DataFrame({"A": daily(100, 80, 80, 88), "B": daily(None, None, 50, 45)})
    values = value(prices, {"A": 0.5, "B": 0.5})
    assert values.to_dict() == approx({prices.index[2]: 1, prices.index[3]: 1})
    assert values.attrs["notes"] == ["Starts on 2024-01-04, the first price of B."]
    assert value(prices, {"A": 1, "B": 0}).tolist() == approx([1, 0.8, 0.8, 0.88])


def test_a_shut_market_carries_its_price_and_a_long_run_is_flagged():
    prices = pd.DataFrame({"A": daily(*[100] * 12), "B": daily(50, None, 45, *[None] * 9)})
    values = value(prices, {"A": 0.5, "B": 0.5})
    assert values.tolist() == approx([1, 1, *[0.95] * 10])
    assert "B is stale: its price of 2024-01-04 is carried for 13 days" in values.attrs["notes"][0]


def test_dated_weights_flag_a_stale_column_whose_name_is_a_number():
    prices = pd.DataFrame({0: daily(50, 45, *[None] * 10), 1: daily(*[100] * 12)})
    (note,) = value(prices, pd.DataFrame([[0.5, 0.5]], prices.index[:1])).attrs["notes"]
    assert note.startswith("0 is stale")


def test_cash_earns_the_rate_that_was_known_the_day_before():
    prices = dated({"2021-01-01": 1, "2022-01-01": 1, "2023-01-01": 1}).to_frame("A")
    rates = dated({"2021-01-01": 0.10, "2022-01-01": 0.02, "2023-01-01": 0.50})
    assert value(prices, {"A": 0.0}, cash_rate=rates).tolist() == approx([1, 1.1, 1.122])
    late = value(prices, {"A": 0.0}, cash_rate=rates[1:])
    assert late.tolist() == approx([1, 1, 1.02])
    assert "the rate is 0% before then" in late.attrs["notes"][0]


def test_a_date_without_a_close_means_the_one_before():
    prices = daily(100, 110, 99, start="2024-01-04").to_frame("A")  # Thursday to Monday
    assert contributions(prices, {"A": 1}, "2024-01-06", "2030-01-01")["A"] == approx(-0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": {"Z": 1}}, "'Z' has a weight but no column"),
        ({"weights": {}}, "at least one column"),
        ({"weights": {"A": np.nan}}, "weight of 'A' must be a finite number"),
        ({"weights": {"A": -2}}, "loses all its value on 2024-01-03"),
        ({"weights": {"B": 0.5, "C": 0.5}}, "B ends on 2024-01-02, before C starts on 2024-01-04"),
        ({"rebalance": "weekly"}, "one of never, daily, monthly"),
        ({"cash_rate": 5}, "500.0% a year"),
        ({"start": "2023-01-01"}, "starts on 2024-01-02"),
        ({"start": "2024-01-04", "end": "2024-01-03"}, "before the start"),
        ({"end": "soon"}, "'soon' is not a date"),
        ({"end": pd.NaT}, "NaT is not a date"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    prices = pd.DataFrame({"A": daily(1, 2, 3), "B": daily(1), "C": daily(None, None, 1)})
    defaults = {"weights": {"A": 1}, "start": "2024-01-02", "end": "2024-01-04"}
    with pytest.raises(InputError, match=message):
        contributions(prices, **defaults | arguments)
