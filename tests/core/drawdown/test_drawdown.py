import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.drawdown import cdar, ced, dar, episodes, underwater
from core.drawdown.measures import quantile
from core.drawdown.profile import depths, window_risk
from core.drawdown.relative import against_benchmark
from core.drawdown.standing import standing
from core.errors import InputError
from tests.helpers import daily, dated, random_prices


def test_agreed_sp500_values(sp500):
    table = episodes(sp500)
    assert len(table) == 129
    assert underwater(sp500).max() == approx(0.56775388, abs=5e-9)
    assert cdar(sp500) == approx(0.45327943, abs=5e-9)
    assert depths(underwater(sp500), 0.95).ulcer_index == approx(0.20259049, abs=5e-9)
    top = table.head(3)
    assert top["depth"].tolist() == approx([0.567754, 0.491469, 0.197782], abs=5e-7)
    assert top[["peak", "trough", "recovery"]].map(lambda date: str(date)[:10]).values.tolist() == [
        ["2007-10-09", "2009-03-09", "2013-03-28"],
        ["2000-03-24", "2002-10-09", "2007-05-30"],
        ["2018-09-20", "2018-12-24", "NaT"],
    ]
    assert top[["observations", "days"]].values.tolist() == [[1376, 1997], [1803, 2623], [69, 102]]


def test_measures_agree_with_skfolio(sp500):
    from skfolio import measures

    drawdowns = measures.get_drawdowns(sp500.pct_change().dropna().to_numpy(), compounded=True)
    assert depths(underwater(sp500), 0.95).average == approx(measures.average_drawdown(drawdowns))
    assert cdar(sp500, 0.975) == approx(measures.cdar(drawdowns, beta=0.975))


def test_small_prices_are_not_taken_for_returns():
    assert underwater(daily(0.90, 0.81, 0.85)).max() == approx(0.1)


def test_an_open_episode_has_no_end():
    prices = daily(100, 110, 99, 104.5)
    (episode,) = episodes(prices).itertuples()
    assert episode.depth == approx(0.1)
    assert episode.recovery is pd.NaT
    assert underwater(prices).iloc[-1] == approx(0.05)


def test_an_episode_starts_at_its_peak():
    (episode,) = episodes(daily(100, 90, 100, start="2024-01-05")).itertuples()
    assert (episode.peak.day_name(), episode.observations, episode.days) == ("Friday", 2, 4)


def test_fewer_episodes_than_asked_for():
    assert len(episodes(daily(100, 110, 99, 120), top=5)) == 1
    assert episodes(daily(100, 100, 101)).empty


def test_neighbouring_episodes_stay_apart():
    assert episodes(daily(100, 90, 100, 80, 100))["depth"].tolist() == approx([0.2, 0.1])


def test_rounding_does_not_hide_a_recovery():
    rebuilt = (1 + daily(100, 100, 95, 100, 95, 101).pct_change().fillna(0)).cumprod()
    assert rebuilt.iloc[3] < 1  # or this would test nothing
    assert episodes(rebuilt)["depth"].tolist() == approx([0.05, 0.05])


def test_a_zone_does_not_shift_the_date():
    prices = pd.Series([100, 90, 100], pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo"))
    assert str(episodes(prices)["trough"][0].date()) == "2024-01-02"


def test_days_are_whole_across_a_change_of_clocks():
    dates = pd.DatetimeIndex(["2024-03-08", "2024-03-11"], tz="America/New_York")
    assert episodes(pd.Series([100, 90], dates))["days"][0] == 3


def test_a_gap_does_not_lose_a_move():
    assert underwater(daily(100, None, 90, 99)).tolist() == approx(
        [0, np.nan, 0.1, 0.01], nan_ok=True
    )


def test_cdar_is_a_tail_mean():
    assert cdar(daily(100, 90, 100, 80, 70, *[100] * 6), level=0.8) == approx(0.25)


def test_newest_first():
    assert underwater(daily(100, 80, 90)[::-1]).tolist() == approx([0, 0.2, 0.1])


def test_dar_and_ced_by_hand():
    prices = daily(100, 90, 100, 80, 70, 100)  # two-return windows fall by 10, 20, 30 and 12.5%
    assert dar(prices, 2, level=0.5) == approx(0.125)
    assert ced(prices, 2, level=0.5) == approx(0.25)


def test_a_quantile_does_not_skip_a_rank_through_rounding():
    assert quantile(np.arange(1.0, 101), 0.55) == 55


def test_a_table_is_its_columns():
    prices = random_prices(3, 3000).assign(B=lambda t: t["B"].round(), C=lambda t: t["C"][1000:])
    assert np.allclose(underwater(prices), 1 - prices / prices.cummax(), atol=1e-12, equal_nan=True)
    table = episodes(prices, top=7)
    for name in "ABC":  # complete, full of ties, and a late starter
        own = table[table["series"] == name].drop(columns="series").reset_index(drop=True)
        assert own.equals(episodes(prices[name]).head(7))


def test_standing():
    today = standing(daily(100, 80, 110, 104.5, 99))
    assert (today.drawdown, today.change, today.max_drawdown) == approx((0.1, 0.05, 0.2))
    assert today.gain_to_recover == approx(110 / 99 - 1)
    assert (today.days_under_water, today.observations_under_water) == (4, 2)
    assert today.deeper_than == 0.5


def test_an_intraday_change_is_since_the_previous_day():
    bars = {"2024-01-02 10:00": 100, "2024-01-02 16:00": 98, "2024-01-03 10:00": 91}
    assert standing(dated(bars | {"2024-01-03 11:00": 90})).change == approx(0.08)


def test_relative_drawdown_skips_dates_that_one_side_lacks():
    compared = against_benchmark(daily(100, 90, 99), daily(50, None, 55))
    assert compared["relative"].tolist() == approx([0, 0.1])
    assert compared["benchmark"].tolist() == approx([100, 110])


def test_a_monthly_portfolio_meets_a_daily_benchmark_at_weekend_month_ends():
    benchmark = random_prices(1)["A"]
    month_ends = benchmark[:"2021-12-31"].resample("ME").last()
    compared = against_benchmark(month_ends, benchmark)
    assert compared["relative"].tolist() == [0] * len(month_ends)


@pytest.mark.parametrize(
    ("length", "span", "window"), [(2100, "1y", 252), (700, "3m", 63), (5, "1d", 1)]
)
def test_the_automatic_window_suits_the_history(length, span, window):
    prices = random_prices(2, length)["A"]
    risk = window_risk(prices, None, 0.9)
    assert (risk.span, risk.window, risk.ced) == (span, window, ced(prices, window, 0.9))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: underwater(daily(100, -5, name="WTI")), "'WTI' is -5 at 2024-01-03"),
        (lambda: underwater(daily(100, 0)), "above zero"),
        (lambda: underwater(daily(100, np.inf)), "finite"),
        (lambda: underwater(daily()), "no values"),
        (lambda: underwater(daily(None, None)), "has no prices"),
        (lambda: underwater([100, 90]), "not list"),
        (lambda: underwater(pd.Series(["100", "abc"])), "abc"),
        (lambda: underwater(pd.Series([1, 2], ["01/02/2024", "02/01/2024"])), "indexed by date"),
        (lambda: underwater(daily(1, 2).reset_index()), "make it the index"),
        (lambda: episodes(pd.concat([daily(1, 2), daily(3)])), "2024-01-02 appears twice"),
        (lambda: underwater(daily(1, 2), window=0), "at least 1"),
        (lambda: cdar(daily(100)), "at least 2 prices"),
        (lambda: cdar(daily(1, 2), level=95), "between 0 and 1"),
        (lambda: cdar(random_prices(0)), "pick a column"),
        (lambda: ced(daily(1, 2, 3), window=3), "at least 4 prices"),
        (lambda: ced(daily(1, 2, 3), window=1.5), "whole number"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
