from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from app.analysis import crash_choice, crash_models
from app.analysis.crash_clock import SessionsRef, crash_clock
from app.analysis.crash_densities import model_densities, model_fits
from app.analysis.crash_models import market_of, model_case, run_comparison
from app.analysis.focus import focus
from app.analysis.portfolio import ALL_DATES
from core.crash import comparison
from core.crash.backtest import Backtest
from core.crash.models import MODELS, Settings
from core.crash.tails import CONFIDENCES
from core.errors import InputError
from tests.app.steps import view_of, walks


def sessions_of(services, prices, holding=""):
    return SessionsRef(focus(view_of(services, prices).portfolio, ALL_DATES, holding).ref)


def test_the_models_say_what_they_were_given(services, monkeypatch):
    monkeypatch.setattr(crash_models, "_MOST_VALUES", 300)
    table = walks("B", 900)[["A", "B"]]
    table.loc[table.index[np.arange(900) % 3 > 0], "B"] = np.nan
    market, notes = market_of(sessions_of(services, table.iloc[:-2]), None)
    assert market.names == ("P",)
    assert 270 < len(market.returns) <= 300
    assert "all have a price on only 300 of 898" in notes[0]
    assert f"the latest {len(market.sessions)} months" in notes[-1]


def test_a_new_period_seldom_moves_the_start_of_what_the_models_get(services, monkeypatch):
    monkeypatch.setattr(crash_models, "_MOST_VALUES", 1500)
    prices = walks("B", 2000)[["A"]]
    curve = sessions_of(services, prices).curve
    ends = [replace(curve, dates=(None, day)) for day in prices.index[-80::20]]
    assert len({market_of(SessionsRef(each), None)[0].sessions.labels[0] for each in ends}) <= 2


def test_many_holdings_are_modelled_one_by_one_only_if_that_is_asked(services, monkeypatch):
    sessions = sessions_of(services, walks("B", 100)[["A", "B"]])
    assert [market_of(sessions, each)[0].names for each in (None, False)] == [("A", "B"), ("P",)]
    monkeypatch.setattr(crash_models, "MOST_BY_DEFAULT", 1)
    assert [market_of(sessions, each)[0].names for each in (None, True)] == [("P",), ("A", "B")]


def test_one_holding_is_modelled_alone_and_months_have_no_time_of_day(services):
    sessions = sessions_of(services, walks("B", 100)[["A", "B"]], "B")
    market, notes = market_of(sessions, True)
    assert (market.names, notes) == (("B",), [])
    assert model_case(sessions, None, Settings(time_of_day=True)).settings == Settings()


def test_what_was_chosen_within_the_models_is_marked(services, monkeypatch):
    monkeypatch.setattr(comparison, "_SIMULATED_PERIODS", 150)
    clock = crash_clock(sessions_of(services, walks("B", 400)[["A"]]))
    study = run_comparison(model_case(clock.sessions, None, Settings(5)), clock.ladder, "remaining")
    name, margins = study.margins("Not held")
    assert (name, study.copula_freedom) == ("P", None)
    trials = crash_choice.calibration_trials(margins)
    assert list(trials["chosen"]) == [True] + [False] * (len(trials) - 1)
    assert trials["memory"].iloc[0] == margins.chain.memory
    orders = crash_choice.garch_orders(margins)
    lowest = orders["aic"].groupby(orders.index.str.split("(").str[0]).idxmin()
    assert set(orders.index[orders["chosen"]]) == set(lowest)
    assert "too short" in crash_choice.model_verdict(study, clock.scale, "best")[1]
    with pytest.raises(InputError, match="too short to hold a part out"):
        study.comparison("held_out")
    judged = study.comparison("in_sample")
    assert crash_choice.distances(judged, "gap").equals(judged.gaps())
    assert crash_choice.distances(judged, "weibull").equals(judged.divergences("weibull"))
    named = model_densities(clock, "time_to_crash", judged, "extreme_value").distributions
    assert named == dict.fromkeys(["real", *MODELS], "extreme_value")
    for distance, name in (("best", None), ("weibull", "weibull")):
        fits = model_fits(clock, "time_to_crash", judged, distance)
        expected = judged.divergences(name).loc["time_to_crash", clock.level][list(MODELS)]
        assert fits["divergence"][list(MODELS)].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([[1, 2, 3, 4], [1, 2, 3, 4], [4, 3, 2, 1]], "WISMC is closest in 2 of 3 cases"),
        ([[1, 2, 3, 4], [3, 1, 2, 4]], "GARCH and WISMC are each closest in 1 of 2"),
        ([[np.inf] * 4], "no model reaches these levels"),
    ],
)
def test_the_closest_model_is_so_in_the_most_cases(rows, said):
    assert said in crash_choice.closest("Here,", pd.DataFrame(rows, columns=MODELS, dtype=float))


def test_history_is_never_the_closest_model_nor_is_one_infinitely_far():
    rows = [[2, 3, 4, np.inf, 1], [np.inf] * 5]
    least = crash_choice.with_least(pd.DataFrame(rows, columns=[*MODELS, "history"]))["least"]
    assert least[0] == 2
    assert np.isnan(least[1])


def test_a_confidence_is_thin_without_a_whole_period_beyond_it():
    assert [crash_choice.thin_confidences(n) for n in (39, 40, 100)] == [[0.975, 0.99], [0.99], []]


@pytest.mark.parametrize(
    ("tests", "exceptions", "said"),
    [
        (
            200,
            10,
            "GJR holds up. By GJR, the next day's drawdown at risk (DaR) is 2.0% at 95%, 3.0% at "
            "97.5% and 4.0%",
        ),
        (200, 30, "No model holds up"),
        (99, 5, "99 tested days cannot show"),
    ],
)
def test_a_dar_is_offered_only_by_a_model_that_holds_up(tests, exceptions, said):
    names = pd.MultiIndex.from_product([["gjr"], CONFIDENCES], names=["model", "confidence"])
    falls = pd.Series(np.arange(tests, 0, -1))
    limits = [[tests - exceptions * share for share in (1, 0.5, 0.2)]] * tests
    upcoming = pd.Series([0.02, 0.03, 0.04], names)
    found = Backtest(falls, pd.DataFrame(limits, columns=names), 30, 1, 0, upcoming)
    assert said in crash_choice.backtest_verdict(found, "day")
