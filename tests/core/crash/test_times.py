import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

from core.crash import crash_times
from core.crash.times import suggest_levels
from core.errors import InputError
from tests.helpers import daily, price_series, random_prices

TIMES = ["first_passage", "time_to_crash", "recovery_time"]
FLAGS = ["crashed", "recovered"]


def bars(*prices, start="2024-03-04 09:30", step="min", zone=None):
    stamps = pd.date_range(start, periods=len(prices), freq=step, tz=zone)
    return pd.Series(prices, stamps, dtype=float)


def falling(stamps):
    return pd.Series(100 * 0.9999 ** np.arange(len(stamps)), stamps)


def hours(first, last, days=8, zone=None):
    stamps = pd.date_range("2024-01-01", periods=1440 * days, freq="min", tz=zone)
    return stamps[stamps.indexer_between_time(first, last)]


@pytest.mark.parametrize(
    ("prices", "times", "flags", "by_the_papers"),
    [
        ((100, 102, 101, 99, 98, 101.5, 90), (3, 2, 2), (True, True), 2),
        ((100, 99, 100, 99, 97, 97, 98), (4, 2, 2), (True, False), 6),
        ((100, 101, 100, 101, 103), (4, 4, np.nan), (False, False), 4),
        ((100, 101, 90), (2, 1, 0), (True, False), 2),
        ((100, 98, 99), (1, 1, 1), (True, True), 1),
    ],
    ids=[
        "recovers",
        "last of equal peaks",
        "no crash",
        "on the last bar",
        "exactly at both levels",
    ],
)
def test_a_day_worked_out_step_by_step(prices, times, flags, by_the_papers):
    day = crash_times(bars(*prices), 0.02, 0.01).iloc[0]
    np.testing.assert_array_equal(day[TIMES].to_numpy(float), times)
    assert tuple(day[FLAGS]) == flags
    speeds = np.where(flags, [0.02 / times[1], 0.01 / (times[2] or 1)], np.nan)
    np.testing.assert_allclose(day[["crash_speed", "recovery_speed"]].to_numpy(float), speeds)
    papers = crash_times(bars(*prices), 0.02, 0.01, censoring="papers").iloc[0]
    assert papers["recovery_time"] == by_the_papers


@given(price_series)
def test_against_the_definitions(prices):
    day = crash_times(bars(*prices), 0.045, 0.015).iloc[0]
    falls = [1 - price / max(prices.iloc[: t + 1]) for t, price in enumerate(prices)]
    crash = next((t for t, fall in enumerate(falls) if fall >= 0.045 - 1e-12), None)
    assert (day["crashed"], day["deepest"]) == (crash is not None, approx(max(falls)))
    if crash is not None:
        peak = max(t for t in range(crash) if falls[t] == 0)
        back = [t for t in range(crash, len(falls)) if falls[t] <= 0.015 + 1e-12]
        assert day["recovered"] == bool(back)
        assert list(day[TIMES]) == [crash, crash - peak, [*back, len(falls) - 1][0] - crash]


def test_a_night_is_no_fall_and_a_lone_bar_no_day():
    days = [
        bars(100, 101, 100),
        bars(80, 81, start="2024-03-05 09:30"),
        bars(9, start="2024-03-06"),
    ]
    times = crash_times(pd.concat(days), 0.05, 0.01)
    assert list(times.index.day) == [4, 5]
    assert list(times["length"]) == [2, 1]
    assert "No day fell by 5%. The deepest fall within one was 0.99%" in times.attrs["notes"][0]


@pytest.mark.parametrize("step", ["min", "5min", "h", "15s"])
def test_absent_bars_count_as_time(step):
    prices = bars(100, 101, np.nan, np.nan, 97, 97, np.nan, 101, 101, step=step)
    for each in (prices, prices.dropna()):
        assert list(crash_times(each, 0.02, 0.01).iloc[0][TIMES]) == [4, 3, 3]


@pytest.mark.parametrize(
    ("zone", "start", "lengths"),
    [
        ("America/New_York", "2024-03-09", [23, 22, 23]),
        ("Europe/London", "2024-10-26", [23, 24, 23]),
        ("America/Santiago", "2024-09-07", [23, 22, 23]),  # which has no midnight that day
        ("UTC", "2024-03-09", [23, 23, 23]),
        (None, "2024-03-09", [23, 23, 23]),
    ],
)
def test_a_market_that_never_shuts_turns_at_its_own_midnight(zone, start, lengths):
    times = crash_times(bars(*range(200, 100, -1), start=start, step="h", zone=zone), 0.5, 0)
    assert list(times["length"][:3]) == lengths
    assert times.index[0] == pd.Timestamp(start)


@pytest.mark.parametrize(("step", "count"), [("min", 300), ("s", 18_000)])
def test_a_lunch_break_takes_no_time(step, count):
    stamps = pd.date_range("2024-01-01", "2024-01-07", freq=step)
    halves = [("09:00", "11:29:59"), ("12:30", "14:59:59")]
    stamps = stamps[np.union1d(*(stamps.indexer_between_time(*each) for each in halves))]
    crash = count * 2 // 3
    times = crash_times(falling(stamps), 1 - 0.9999**crash, 0)
    assert set(times["length"]) == {count - 1}
    assert set(times["first_passage"]) == {crash}


@pytest.mark.parametrize(
    ("first", "last", "length"), [("18:00", "16:59", 1379), ("23:00", "04:59", 359)]
)
def test_a_day_that_opens_in_the_evening_is_one_day(first, last, length):
    times = crash_times(falling(hours(first, last, zone="America/New_York")), 0.01, 0)
    assert list(times["length"][1:-1]) == [length] * 7
    assert list(times.index.day) == list(range(1, 10))


@pytest.mark.parametrize(("period", "code"), [(None, "M"), ("quarter", "Q"), ("year", "Y")])
def test_daily_prices_by_longer_periods(period, code):
    prices = random_prices(1)["A"]
    times = crash_times(prices, 0.04, 0.02, period)
    for (label, own), (start, row) in zip(
        prices.groupby(prices.index.to_period(code)), times.iterrows(), strict=True
    ):
        assert start == label.start_time
        pd.testing.assert_series_equal(
            row, crash_times(bars(*own), 0.04, 0.02).iloc[0], check_names=False
        )


def test_bars_by_the_month_use_each_days_last():
    prices = bars(*range(1000, 0, -1), step="h", zone="Asia/Tokyo")
    closes = prices.resample("D").last().tz_localize(None)
    pd.testing.assert_frame_equal(
        *(crash_times(each, 0.1, 0, "month") for each in (prices, closes))
    )


@pytest.mark.parametrize(
    ("level", "expected"), [(0.005, (284, 102, 57.5, 150)), (0.003, (399, 57, 28, 248))]
)
def test_spy(reference, level, expected):
    from validation.minute_bars import spy

    times = crash_times(spy(), level, level / 2)
    crashes = times[times["crashed"]]
    assert (len(crashes), *crashes[TIMES[:2]].median(), times["recovered"].sum()) == expected
    assert times["length"].value_counts().to_dict() == {389: 495, 209: 5}


def test_suggested_levels_are_reached_often_enough():
    assert suggest_levels(np.arange(1, 102) * 0.00123) == [0.013, 0.031, 0.062, 0.093]
    assert suggest_levels(np.array([0, 0, 0, 0.29])) == [0.29] * 4
    with pytest.raises(InputError, match="never fall"):
        suggest_levels(np.zeros(9))


@pytest.mark.parametrize(
    ("prices", "arguments", "message"),
    [
        (bars(1, 2), (0.01, 0.01), "recovery level, 1%, must be below the crash level, 1%"),
        (bars(1, 2), (5, 1), "such as 0.005"),
        (bars(1, 2), (np.nan, 0), "such as 0.005"),
        (bars(1, 2), (0.1, -0.1), "from 0 up"),
        (bars(1, 2), (0.1, 0, "week"), "one of day, month"),
        (bars(1, 2), (0.1, 0, None, "none"), "Censoring must be"),
        (bars(1, 2), (0.1, 0, "month"), "choose the day"),
        (bars(1, -2), (0.1, 0), "above zero"),
        (daily(1, 2, 3), (0.1, 0, "day"), "or add intraday bars"),
        (bars(1, 2, 3, step="ME"), (0.1, 0, "quarter"), "Choose the year"),
        (bars(1, 2, 3, step="QE"), (0.1, 0), "monthly or finer"),
        (pd.Series([1.0, 2.0]), (0.1, 0), "indexed by date"),
    ],
)
def test_bad_input_is_named(prices, arguments, message):
    with pytest.raises(InputError, match=message):
        crash_times(prices, *arguments)
