import numpy as np
import pandas as pd
import pytest

from app.analysis import crash_models
from app.web.pages.crash_clock import comparison as compared
from app.web.pages.crash_clock import (
    durations,
    headline,
    inside,
    modelling,
    periods,
    returns,
    tails,
)
from app.web.pages.crash_clock.common import clock_of
from app.web.view import View
from core.crash import backtest, comparison, crash_times, fit_laws
from core.crash.models import Settings
from core.crash.study import market_of
from core.errors import InputError
from tests.app.steps import drawn, finished, stored, view_of, walks

REAL = [
    headline.headline,
    *(getattr(periods, name) for name in ("one_period", "periods")),
    *(getattr(durations, name) for name in ("summary_table", "survival", "densities", "fit_table")),
    *(getattr(returns, name) for name in ("statistics", "histogram", "correlations")),
]
MODELLED = [
    *(getattr(compared, name) for name in ("verdict", "distance_table", "moments", "densities")),
    compared.fit_table,
    returns.simulated_path,
    *(getattr(tails, name) for name in ("tails", "exceptions", "forecasts")),
    *(
        getattr(inside, name)
        for name in ("kernel", "sojourn_curves", "clustering", "calibration", "orders")
    ),
]
QUICK = {"states": "5", "memory": "0.9", "refit": "500"}


@pytest.fixture(autouse=True)
def _short_simulations(monkeypatch):
    monkeypatch.setattr(comparison, "_SIMULATED_PERIODS", 150)
    monkeypatch.setattr(backtest, "_SIMULATED_PERIODS", 150)


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (
            walks("B", 900)[["A", "B"]],
            {"sample": "held_out", "distance": "gap", "volatility": "steady", "simulated": "gjr"},
            "of 42 months",
        ),
        (
            walks("30min", 2400)[["A"]],
            {"pattern": "on", "timed": "crash_speed", "distance": "extreme_value", "levels": "all"},
            "minutes from the peak",
        ),
        (
            walks("ME", 480),
            {"join": "value", "draws": "grid", "censoring": "papers", "timed": "recovery_speed"},
            "months from the peak",
        ),
    ],
    ids=["days", "bars", "months"],
)
def test_every_part_shows(services, table, parameters, said):
    view = view_of(services, table, **QUICK, **parameters)
    shown = [finished(part, view) for part in [*REAL, *MODELLED]]
    assert said in shown[0]
    assert ("t copula" in shown[len(REAL)]) == (table.shape[1] == 2)


def test_times_and_speeds_are_shown_in_minutes_whatever_the_bar(services):
    stamps = pd.date_range("2024-03-04 09:30", periods=6, freq="5min")
    prices = pd.DataFrame({"A": [100, 101, 100, 98, 99, 101.0]}, stamps)
    view = view_of(services, prices, level="2", recovery="1", day="2024-03-09")
    said = finished(headline.headline, view)
    for part in (
        "the one day, 10 minutes from the peak. It was",
        '"15 mins"',
        '"20 bp"',
        "only 1 day",
    ):
        assert part in said
    chart, caption = periods.one_period(view)
    marks = {each.text: each.x[11:16] for each in chart.layout.annotations}
    assert marks == {"Start": "09:30", "Last peak": "09:35", "Crash": "09:45", "Recovery": "09:55"}
    assert caption.startswith("There are no prices for 9 Mar 2024. 4 Mar 2024: crashed 15 minutes")
    with pytest.raises(InputError, match="at least 250 returns"):
        finished(compared.verdict, view)


@pytest.mark.parametrize("timed", ["time_to_crash", "crash_speed"])
def test_a_densitys_bars_hold_the_share_of_spells_that_they_stand_for(services, timed):
    view = View({"portfolio": "7", "timed": timed})
    bars = durations.densities(view).data[0]
    ended = clock_of(view).times["crashed"].mean()
    assert 0.9 * ended < np.sum(np.array(bars.y) * bars.width) < ended + 1e-9


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"level": "80"}, "No month fell by 80%"),
        ({"level": "2", "recovery": "2"}, "must be below the crash level, 2%"),
        ({"level": "-1"}, "must be a number from"),
        ({"period": "day"}, "add intraday bars"),
        ({"states": "4"}, "not one of"),
        ({"seed": "1e30"}, "must be a number from"),
        ({"holding": "Nothing"}, "does not hold"),
    ],
)
def test_a_bad_view_says_why(services, parameters, message):
    with pytest.raises(InputError, match=message):
        finished(compared.verdict, View({"portfolio": "5", **parameters}))


def test_a_new_level_fits_nothing_again(services, monkeypatch):
    view = view_of(services, walks("B", 600)[["A"]], **QUICK)
    before = finished(compared.distance_table, view)
    monkeypatch.setattr(crash_models, "fit_both", lambda *_: pytest.fail("Fitted again"))
    assert finished(compared.distance_table, View({**view.parameters, "level": "2.22"})) != before


def test_the_tables_hold_the_librarys_figures(services):
    prices = walks("B", 600)[["A"]]
    view, expected = view_of(services, prices, level="3"), crash_times(prices["A"], 0.03, 0.015)
    shown = drawn(periods.periods, view)[1].rowData[::-1]
    assert [row["time_to_crash"] for row in shown] == list(expected["time_to_crash"])
    fits = drawn(durations.fit_table, view)[1].rowData
    assert [row["aic"] for row in fits] == pytest.approx(list(fit_laws(expected)["aic"]))


def chosen_backtest(view):
    return drawn(modelling.backtest, view)


def test_the_backtest_warms_up_before_the_from_date(services):
    view = view_of(services, walks("B", 900)[["A"]], **QUICK).changed(refit="3")
    whole, late = (chosen_backtest(view.changed(**{"from": start})) for start in ("", "1993-02-01"))
    assert late.realised.equals(whole.realised["1993-02-01":])
    assert late.forecasts.equals(whole.forecasts["1993-02-01":])
    assert late.upcoming.equals(whole.upcoming)


@pytest.mark.parametrize(("step", "length"), [("B", 800), ("h", 850)])
def test_after_new_prices_the_backtest_fits_one_window(services, monkeypatch, step, length):
    prices, fitted, fit = walks(step, length + 25)[["A"]], [], backtest.fit_ensemble
    view = view_of(services, prices[:length], **QUICK).changed(refit="4")
    before = chosen_backtest(view)
    stored(services, prices)
    monkeypatch.setattr(backtest, "fit_ensemble", lambda *given: fitted.append(1) or fit(*given))
    after = chosen_backtest(view)
    assert (len(fitted), len(after.realised)) == (1, len(before.realised) + 1)
    afresh = backtest.backtest_dar(
        market_of(prices["A"]), Settings(5, 0.9, follow_volatility=True), refit=4
    )
    pd.testing.assert_frame_equal(after.forecasts, afresh.forecasts, check_freq=False)
    pd.testing.assert_series_equal(after.upcoming, afresh.upcoming)


def test_the_source_is_named_afresh_when_the_prices_stay_the_same(services):
    prices = walks("B", 200)[["A"]]
    view = view_of(services, prices)
    for source in ("first.csv", "second.csv"):
        stored(services, prices, source=source)
        assert f"31 Jan 1990 · {source}. " in str(drawn(headline.headline, view)[0])


def test_holdings_that_no_copula_fits_can_be_modelled_as_one_value(services):
    prices = walks("B", 400)[["A"]]
    view = view_of(services, prices.assign(B=2 * prices["A"]), **QUICK)
    with pytest.raises(InputError, match="Under More, the holdings can be modelled as one value"):
        finished(compared.verdict, view)
    assert "modelled as one series" in finished(compared.verdict, view.changed(join="value"))
