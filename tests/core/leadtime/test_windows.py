import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.tsa.stattools import acf

from core.errors import InputError
from core.leadtime import lead_times
from core.leadtime.bounds import drawdown_bounds
from core.leadtime.statistics import autocorrelations, describe
from core.leadtime.windows import price_channel
from tests.helpers import daily, price_series, random_prices


def slow_lead_times(prices, horizon):
    logs, rows = np.log(prices.to_numpy()), []
    for t in range(horizon, len(logs)):
        back = logs[t - horizon : t + 1][::-1]
        rows.append((back.max() - logs[t], logs[t] - back.min(), back.argmax(), back.argmin()))
    return np.array(rows)


@given(price_series, st.integers(1, 25))
def test_the_kernel_agrees_with_a_scan_of_each_window(prices, horizon):
    horizon = min(horizon, len(prices) - 1)
    table = lead_times(prices, horizon)
    assert table.index.equals(prices.index[horizon:])
    assert table.to_numpy() == approx(slow_lead_times(prices, horizon), abs=1e-14)


@pytest.mark.parametrize("horizon", [1, 22, 300])
def test_a_stock_with_many_ties(horizon):
    prices = random_prices(3, 3000)["A"].round()
    prices.iloc[:500] = np.nan
    expected = slow_lead_times(prices.dropna(), horizon)
    assert lead_times(prices, horizon).to_numpy() == approx(expected, abs=1e-14)


@given(price_series, st.integers(1, 8), st.floats(1e-3, 1e3))
def test_rounding_and_scale_do_not_break_a_tie(prices, horizon, scale):
    horizon = min(horizon, len(prices) - 1)
    rebuilt = scale * (1 + prices.pct_change().fillna(0)).cumprod()
    table, exact = lead_times(rebuilt, horizon), lead_times(prices, horizon)
    assert table.to_numpy() == approx(exact.to_numpy(), abs=1e-12)
    assert ((table["since_max"] == 0) == (table["drawdown"] == 0)).all()
    assert ((table["since_min"] == 0) == (table["drawup"] == 0)).all()


def test_the_channel_is_the_rolling_high_and_low(sp500):
    channel, window = price_channel(sp500, 22), sp500.rolling(23)
    assert channel["high"].to_numpy() == approx(window.max().dropna().to_numpy())
    assert channel["low"].to_numpy() == approx(window.min().dropna().to_numpy())


@pytest.mark.parametrize(
    ("prices", "horizon", "message"),
    [
        (daily(1, 2, np.nan, 3), 3, "A horizon of 3 needs at least 4 prices, and there are 3"),
        (daily(1, 2, 3), 0, "whole number of at least 1"),
        (daily(1, 2, 3), 1.5, "whole number of at least 1"),
        (daily(1, -2, 3), 1, "above zero"),
        (daily(1, 2, 3).to_frame(), 1, "one series"),
    ],
)
def test_bad_input_is_named(prices, horizon, message):
    with pytest.raises(InputError, match=message):
        lead_times(prices, horizon)


def test_statistics_agree_with_scipy_and_statsmodels(sp500):
    table = lead_times(sp500)
    summary, memory = describe(table), autocorrelations(table, 70)
    for name, values in table.items():
        assert summary[name]["skewness"] == approx(stats.skew(values))
        assert summary[name]["kurtosis"] == approx(stats.kurtosis(values, fisher=False))
        assert memory[name].to_numpy() == approx(acf(values, nlags=70, fft=False)[1:], abs=1e-12)


def test_a_constant_column_has_no_shape_and_no_memory():
    table = lead_times(daily(*(1.01 ** np.arange(40))), 5)
    assert describe(table).loc[["skewness", "kurtosis"]].isna().all(axis=None)
    assert autocorrelations(table, 3).isna().all(axis=None)


def test_bounds_follow_the_papers_formulas():
    bars = sp500.load().rename(columns=str.lower)
    high, low = np.log(bars["high"]), np.log(bars["low"])
    curves = drawdown_bounds(bars, 22).curves
    assert curves["upper"].to_numpy() == approx((high.rolling(23).max() - low)[22:].to_numpy())
    lower = (low.rolling(23).max() - high).clip(lower=0)
    assert curves["lower"].to_numpy() == approx(lower[22:].to_numpy(), abs=1e-14)


@given(price_series, st.integers(1, 8), st.integers(0, 99))
def test_bounds_keep_their_order_with_ties_blanks_and_faulty_ranges(closes, horizon, seed):
    steps = np.random.default_rng(seed).choice([0, 0.01, 0.05, -0.02, np.nan], (2, len(closes)))
    steps[:, 0] = 0.01
    bars = pd.DataFrame({"close": closes, "high": closes * (1 + steps[0])})
    bounds = drawdown_bounds(bars.assign(low=closes * (1 - steps[1])), min(horizon, len(bars) - 1))
    assert (np.diff(bounds.curves[["lower", "drawdown", "upper"]], axis=1) >= -1e-12).all()
    assert (bounds.curves >= 0).all(axis=None)
    assert bounds.widened == (steps < 0).any(axis=0).sum()


def test_bounds_need_a_range():
    with pytest.raises(InputError, match="no highs and lows"):
        drawdown_bounds(daily(1, 2, 3).to_frame("close"), 1)
