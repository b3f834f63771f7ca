"""Each kernel against a slow, obvious version, and properties that must hold for any prices."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.drawdown import cdar, ced, dar, episodes, underwater
from core.drawdown.curve import running_peak
from core.drawdown.measures import max_drawdown, window_maxima
from core.drawdown.profile import depths
from tests.helpers import price_series

windows = st.integers(1, 70)
levels = st.sampled_from([0.01, 0.5, 0.8, 0.95, 0.99])


def slow_underwater(values, window=None):
    reach = window or len(values)
    return [1 - price / max(values[max(t - reach, 0) : t + 1]) for t, price in enumerate(values)]


def slow_episodes(values):
    found, last = [], len(values) - 1
    for peak in range(last):
        if values[peak] == max(values[: peak + 1]) and values[peak + 1] < values[peak]:
            back = [t for t in range(peak + 1, last + 1) if values[t] >= values[peak]]
            end = back[0] if back else last
            trough = min(range(peak, end + 1), key=values.__getitem__)
            depth = 1 - values[trough] / values[peak]
            found.append((peak, trough, end if back else None, depth, end - peak, trough - peak))
    return found


@given(price_series, st.none() | windows)
def test_underwater_and_its_peak(prices, window):
    expected = slow_underwater(prices.tolist(), window)
    assert underwater(prices, window=window).tolist() == pytest.approx(expected, abs=1e-14)
    from_peak = 1 - prices / running_peak(prices, window=window)
    assert from_peak.tolist() == pytest.approx(expected, abs=1e-14)


@given(price_series)
def test_episodes(prices):
    table = episodes(prices.reset_index(drop=True))
    assert table["depth"].is_monotonic_decreasing
    rows = table.sort_values("peak").itertuples(index=False)
    found = [tuple(None if pd.isna(each) else each for each in row) for row in rows]
    assert found == slow_episodes(prices.tolist())


@given(price_series, windows)
def test_window_maxima(prices, window):
    values, window = prices.tolist(), min(window, len(prices) - 1)
    runs = [values[start : start + window + 1] for start in range(len(values) - window)]
    expected = [max(slow_underwater(run)) for run in runs]
    assert window_maxima(prices, window).tolist() == pytest.approx(expected, abs=1e-14)


@given(price_series, st.sets(st.integers(1, 59)), st.none() | windows)
def test_blanks_are_as_if_the_dates_were_absent(prices, blanks, window):
    gappy = prices.mask(np.isin(np.arange(len(prices)), list(blanks)))
    curve = underwater(gappy, window=window)
    assert curve.isna().equals(gappy.isna())
    assert curve.dropna().equals(underwater(gappy.dropna(), window=window))
    assert episodes(gappy).equals(episodes(gappy.dropna()))


@given(price_series, st.sampled_from([1e-7, 0.01, 3.7, 1e9]))
def test_the_unit_of_prices_does_not_matter(prices, scale):
    scaled = prices * scale
    assert underwater(scaled).tolist() == pytest.approx(underwater(prices).tolist(), abs=1e-14)
    by_peak = [episodes(each).sort_values("peak", ignore_index=True) for each in (scaled, prices)]
    pd.testing.assert_frame_equal(*by_peak, atol=1e-14, rtol=0)
    assert ced(scaled, 1) == pytest.approx(ced(prices, 1), abs=1e-12)


@given(price_series)
def test_episodes_tile_the_time_under_water(prices):
    covered = np.zeros(len(prices), dtype=int)
    for episode in episodes(prices).itertuples():
        before_recovery = pd.isna(episode.recovery) | (prices.index < episode.recovery)
        covered += (prices.index > episode.peak) & before_recovery
    assert covered.tolist() == (underwater(prices) > 0).astype(int).tolist()


@given(price_series, windows, levels)
def test_bounds(prices, window, level):
    window, worst, slack = min(window, len(prices) - 1), max_drawdown(prices), 1e-12
    assert underwater(prices).between(0, 1, inclusive="left").all()
    assert (underwater(prices, window=window) <= underwater(prices)).all()
    assert depths(underwater(prices), 0.95).average - slack <= cdar(prices, level) <= worst + slack
    assert (
        depths(underwater(prices), 0.95).average - slack
        <= depths(underwater(prices), 0.95).ulcer_index
        <= worst + slack
    )
    assert 0 <= dar(prices, window, level) <= ced(prices, window, level) <= worst + slack


@given(price_series, st.integers(1, 99))
def test_cdar_weights_the_boundary_fractionally(prices, percent):
    # A hundred copies of each drawdown make any whole percentage a whole number of them.
    copies = np.sort(np.repeat(slow_underwater(prices.tolist())[1:], 100))
    expected = copies[percent * (len(prices) - 1) :].mean()
    assert cdar(prices, percent / 100) == pytest.approx(expected, abs=1e-12)
