"""A portfolio of weekday and seven-day markets has one calendar."""

import numpy as np
import pandas as pd
from pytest import approx

from core.data.calendar import frequency, next_date, returns_in, trading_calendar
from core.leadtime.universe import comparable
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import carried_back, exposure
from core.portfolio.performance import performance
from core.portfolio.valuation import evaluate
from tests.helpers import history, random_prices

STOCK = random_prices(1, 520)["A"].drop(pd.to_datetime(["2019-12-25", "2020-01-01"]))
DAYS = pd.date_range(*STOCK.index[[0, -1]])
COIN = random_prices(2, len(DAYS))["A"].set_axis(DAYS)
HISTORIES = {"Stock": history("Stock", STOCK), "Coin": history("Coin", COIN)}


def test_only_a_mix_of_weeks_needs_a_calendar():
    months = COIN.resample("ME").last().index
    for markets in ([STOCK.index, STOCK.index[5:]], [DAYS, DAYS[5:]], [DAYS, months], []):
        assert trading_calendar(markets) is None
    assert trading_calendar([DAYS, STOCK.index, months[:-1]]).equals(STOCK.index)


def test_any_weekday_market_opens_a_day_and_weekdays_stand_in_beyond_them():
    late = trading_calendar([DAYS, STOCK.index[100:-50]])
    assert late.equals(pd.bdate_range(*DAYS[[0, -1]]))
    other = pd.bdate_range("2019-12-02", "2019-12-31")
    assert set(trading_calendar([DAYS, STOCK.index, other])) == {*STOCK.index, *other}


def test_models_and_ratios_get_the_days_of_the_exposure():
    portfolio = Portfolio("P", holdings={"Stock": 0.999, "Coin": 0.001})
    value = carried_back(portfolio, HISTORIES).on_calendar().ledger.value
    assert value.index[1:].equals(exposure(portfolio, HISTORIES).returns.index)
    assert returns_in("1y", value.index) == 252
    assert performance(value).volatility == approx(STOCK.pct_change().std() * 252**0.5, rel=2e-3)
    assert evaluate(portfolio, HISTORIES).ledger.value.index.equals(DAYS)


def test_a_weekend_falls_to_monday_and_a_last_saturday_stays():
    valued = evaluate(Portfolio("P", "units", {"Stock": 3, "Coin": 2}), HISTORIES)
    valued.money.loc["2020-02-08", "flow"] = 7.0
    whole = valued.during(end="2021-05-15")
    found = whole.on_calendar()
    value = found.ledger.value
    assert value.iloc[-1] == whole.ledger.value["2021-05-15"]
    assert found.ledger.gains.sum(axis=1)[1:].to_numpy() == approx(np.diff(value))
    assert found.money["flow"][lambda flows: flows != 0].to_dict() == {
        pd.Timestamp("2020-02-10"): 7
    }
    assert frequency(value.index).per_year == 252
    assert next_date(value.index) == pd.Timestamp("2021-05-17")


def test_a_horizon_means_the_same_days_across_a_universe():
    assert comparable({"Stock": STOCK, "Coin": COIN}).prices["Coin"].index.equals(STOCK.index)
    assert len(comparable({"Coin": COIN}, like=STOCK.index).prices["Coin"]) == len(STOCK)
    assert len(comparable({"Coin": COIN}).prices["Coin"]) == len(COIN)
