import numpy as np
import pandas as pd
import pytest

from app.web.pages.crash_clock import (
    contest,
    durations,
    headline,
    inside,
    modelling,
    periods,
    tails,
)
from app.web.pages.crash_clock.common import clock
from app.web.view import View
from core.crash import backtest, comparison
from core.errors import InputError
from tests.app.steps import finished, view_of, walks

REAL = [
    headline.headline,
    *(getattr(periods, name) for name in ("one_period", "periods")),
    *(getattr(durations, name) for name in ("summary_table", "survival", "densities", "law_table")),
]
MODELLED = [
    *(getattr(contest, name) for name in ("verdict", "distance_table", "moments", "densities")),
    *(getattr(tails, name) for name in ("tails", "exceptions", "forecasts")),
    *(
        getattr(inside, name)
        for name in ("kernel", "sojourns", "clustering", "calibration", "orders")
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
            {"sample": "held_out", "distance": "gap"},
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
    for part in ("typically 10 minutes from the peak", '"15 mins"', '"20 bp"', "only 1 day"):
        assert part in said
    chart, caption = periods.one_period(view)
    marks = {each.text: each.x[11:16] for each in chart.layout.annotations}
    assert marks == {"Start": "09:30", "Last peak": "09:35", "Crash": "09:45", "Recovery": "09:55"}
    assert caption.startswith("There are no prices for 9 Mar 2024. 4 Mar 2024: crashed 15 minutes")
    with pytest.raises(InputError, match="at least 250 returns"):
        finished(contest.verdict, view)


@pytest.mark.parametrize("timed", ["time_to_crash", "crash_speed"])
def test_a_densitys_bars_hold_the_share_of_spells_that_they_stand_for(services, timed):
    view = View({"portfolio": "7", "timed": timed})
    bars = durations.densities(view).data[0]
    ended = clock(view).times()["crashed"].mean()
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
        finished(contest.verdict, View({"portfolio": "5", **parameters}))


def test_a_new_level_fits_nothing_again(services, monkeypatch):
    view = view_of(services, walks("B", 600)[["A"]], **QUICK)
    before = finished(contest.distance_table, view)
    monkeypatch.setattr(modelling, "fit_both", lambda *_: pytest.fail("Fitted again"))
    assert finished(contest.distance_table, View({**view.parameters, "level": "2.22"})) != before


def test_the_models_say_what_they_were_given(services, monkeypatch):
    monkeypatch.setattr(modelling, "_MOST_VALUES", 300)
    table = walks("B", 900)[["A", "B"]]
    table.loc[table.index[np.arange(900) % 3 > 0], "B"] = np.nan
    table = table.iloc[:-2]
    market, notes = modelling.market_of(view_of(services, table))
    assert market.names == ("P",)
    assert 270 < len(market.returns) <= 300
    assert "all have a price on only 300 of 898" in notes[0]
    assert f"the latest {len(market.sessions)} months" in notes[-1]
