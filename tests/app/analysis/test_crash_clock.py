import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.analysis.crash_clock import SessionsRef, crash_clock, time_unit
from app.analysis.crash_densities import FROM_TIME, best_fits, real_densities
from app.analysis.focus import CurveRef, focus
from app.analysis.portfolio import ALL_DATES
from core.crash.distributions import best_distribution
from core.crash.survival import speeds
from tests.app.steps import view_of, walks


def sessions_of(services, prices):
    return SessionsRef(focus(view_of(services, prices).portfolio, ALL_DATES).ref)


@pytest.mark.parametrize(
    ("bar", "step", "expected"),
    [
        (None, "bar", ("trading day", 1)),
        (None, "week", ("week", 1)),
        ("30s", "bar", ("second", 30)),
        ("5min", "bar", ("minute", 5)),
        ("90min", "bar", ("hour", 1.5)),
    ],
)
def test_times_are_counted_in_the_largest_unit_that_a_bar_holds(bar, step, expected):
    assert time_unit(bar and pd.Timedelta(bar), step) == expected


def test_the_default_level_is_reached_in_three_periods_of_four(services, monkeypatch):
    sessions = sessions_of(services, walks("B", 900)[["A"]])
    clock = crash_clock(sessions)
    assert 0.75 <= clock.share_reaching(clock.level) == clock.times["crashed"].mean() < 0.85
    assert clock.recovery == clock.level / 2
    ladder = crash_clock(sessions, 0.0123, 0.0041).ladder
    assert [level / recovery for level, recovery in ladder] == approx([3] * 5)
    monkeypatch.setattr(CurveRef, "load", lambda _: pytest.fail("The prices were read again"))
    assert crash_clock(sessions).times.equals(clock.times)


def test_the_period_shown_is_the_latest_that_recovered_and_doubts_are_named(services):
    days = pd.date_range("2024-03-04 10:00", periods=3)
    stamps = [day + pd.Timedelta(minutes=5 * bar) for day in days for bar in range(3)]
    prices = pd.DataFrame({"A": [100, 97, 100, 100, 100, 97, 100, 100, 100.0]}, stamps)
    sessions = sessions_of(services, prices)
    clock = crash_clock(sessions, 0.02)
    dates = None, pd.Timestamp("2020"), pd.Timestamp("2024-03-05"), pd.Timestamp("2030")
    assert [clock.place(date) for date in dates] == [0, 0, 1, 2]
    path, moments = clock.path(1)
    assert list(path["drawdown"]) == approx([0, 0, 0.03])
    assert moments == {"Start": 0, "Last peak": 1, "Crash": 2}
    censored, few = clock.doubts()
    assert "33% for time to crash and 50% for recovery time" in censored
    assert few == "Every figure rests on only 3 days."


def test_densities_are_per_minute_and_per_basis_point_a_minute(services):
    clock = crash_clock(sessions_of(services, walks("30min", 2400)[["A"]]), 0.05, 0.02)
    for measure, time, points in (
        ("crash_speed", "time_to_crash", 500),
        ("recovery_speed", "recovery_time", 300),
    ):
        minutes = clock.spells(time).scaled(30)
        times, rates = (real_densities(clock, each).curves for each in (time, measure))
        expected = best_distribution(minutes, ["weibull"]).density(np.array(times.index))
        assert times["weibull"].to_numpy() == approx(expected, rel=1e-4)
        expected = best_distribution(minutes).speed_density(np.array(rates.index), points)
        assert rates[FROM_TIME].to_numpy() == approx(expected, rel=1e-4)
        direct = best_distribution(speeds(minutes, points), ["weibull"])
        assert rates["weibull"].to_numpy() == approx(
            direct.density(np.array(rates.index)), rel=1e-4
        )


def test_each_criterion_has_its_own_best_fit():
    fits = pd.DataFrame({"aic": [1, 2], "bic": [4, 3]}, ["weibull", "exponential"])
    assert best_fits(fits) == ("weibull", "exponential")
