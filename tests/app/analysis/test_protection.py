"""The rules behind the Protection and Allocation pages."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from app.analysis.allocation import holdings_of
from app.analysis.portfolio import ALL_DATES
from app.analysis.protection import Backtest, market_of, with_forecasts
from app.analysis.protection_survey import across_cases, across_models, forecastable, nearby_levels
from app.analysis.protection_words import verdict
from app.analysis.risk import RiskOptions, outcome, risk_setup
from core.errors import InputError
from core.protection.fixed_share import FixedShare
from core.protection.plan import Trading
from core.protection.strategy import Market, Strategy
from core.work import unwatched
from tests.app.steps import view_of, walks
from tests.helpers import daily

CPPI = Strategy("cppi", 0.9, reset="never", multiplier=5, trading=Trading(0, 0))


def forecast_market(id, window):
    setup = risk_setup(id, ALL_DATES, RiskOptions(window=window))
    run = outcome(setup.case, ("historical",), unwatched).run
    return with_forecasts(market_of(id, ALL_DATES, None)[1], setup, run), run


@pytest.fixture
def portfolio(services):
    return view_of(services, walks("B", 130)).portfolio


def test_each_return_meets_the_forecast_that_was_made_for_it(portfolio):
    market, run = forecast_market(portfolio, 100)
    assert market.risk("volatility").to_dict() == run.forecasts["volatility"].to_dict()
    assert market.with_tomorrow().risk("volatility").iloc[-1] == run.tomorrow["volatility"]


def test_a_history_that_only_fills_the_window_leaves_nothing_to_protect(portfolio):
    with pytest.raises(InputError, match="leaves none to protect"):
        forecast_market(portfolio, 128)
    ids, reasons = forecastable(portfolio, ALL_DATES, RiskOptions(window=128))
    assert ("P" in ids, reasons["P"]) == (False, "Its history only just fills one window.")
    assert next(iter(forecastable(portfolio, ALL_DATES, RiskOptions(window=127))[0])) == "P"


def test_the_chosen_portfolio_comes_first(services):
    assert next(iter(forecastable(5, ALL_DATES, RiskOptions())[0].values())) == 5


def test_bars_trade_at_daily_closes(services):
    id = view_of(services, walks("h", 24 * 5)).portfolio
    _, market = market_of(id, ALL_DATES, 0.03)
    assert (len(market.returns), market.cash_rate) == (4, 0.03)
    with pytest.raises(InputError, match="at least 3 days of prices, and there are 2"):
        market_of(id, (None, pd.Timestamp("1990-02-01")), None)


def test_a_gap_through_the_floor_by_hand():
    backtest = Backtest(None, CPPI, Market(daily(-0.3, 0.1, 0.1, 0.1), 0.0))
    effect, floor = backtest.effect(), backtest.floor_record()
    assert (effect.max_drawdown, effect.unprotected_drawdown) == approx((0.15, 0.3))
    assert (effect.participation, effect.return_given_up > 0) == (approx(0.125), True)
    assert (floor.breaches, floor.locks, floor.locked_share) == (1, 1, 0.75)
    assert floor.worst_breach == approx(0.05 / 0.9)
    first = backtest.with_drawdowns().iloc[0]
    assert (first["drawdown"], first["underlying_drawdown"]) == approx((0.15, 0.3))
    assert backtest.instruction(2000, 1900, None).wanted == approx(0.25)


def test_buy_and_hold_is_judged_against_a_fixed_floor_only():
    market = Market(daily(*[-0.001] * 251), 0.0)
    years = Backtest(None, CPPI, market).years()
    assert years.below == (0, 0)
    assert years.unprotected_below == approx((1, 1 - 0.999**250 / 0.9))
    assert Backtest(None, replace(CPPI, reset="peak"), market).years().unprotected_below is None


def test_hindsight_is_flagged_where_cppi_has_no_given_multiplier(portfolio):
    markets = {"M": forecast_market(portfolio, 100)[0]}
    capped = replace(CPPI, kind="dppi")
    strategies = CPPI, replace(CPPI, multiplier=None), capped, Strategy("target", 0.01)
    flags = [across_models(each, markets, False).has_hindsight for each in strategies]
    assert flags == [False, True, True, False]


def test_an_impossible_level_is_left_out_with_its_reason(portfolio):
    cases = nearby_levels(replace(CPPI, level=0.999), {"M": forecast_market(portfolio, 100)[0]})
    table, reasons = across_cases(cases, "calmar", False)
    assert table.index.tolist() == ["99.5%", "99.7%", "99.9%"]
    assert list(reasons) == ["100.1%", "100.3%"]
    assert "leaves no cushion" in reasons["100.1%"]


def test_new_weights_make_a_portfolio_of_what_they_hold(portfolio):
    held = holdings_of(portfolio, ALL_DATES)
    assert held.exposure().weights.iloc[-1].sum() == approx(1)
    made = held.reweighted("Q", pd.Series({"A": 0.7, "B": 0.0, "C": 0.3}))
    assert (made.name, made.holdings) == ("Q", {"A": 0.7, "C": 0.3})


@pytest.mark.parametrize(
    ("exposure", "edge", "is_matched", "said"),
    [
        (
            0.3,
            0.01,
            True,
            "It beat simply keeping 70% in cash, which had the same worst fall: 5.0%",
        ),
        (0.3, -0.01, True, "It lost to simply keeping 70% in cash"),
        (1.0, 0.0001, True, "It tied with simply staying 100% invested"),
        (1.0, 0.01, False, "Neither won: it earned more, but fell further"),
        (1.0, -0.01, False, "It lost, and fell further"),
    ],
)
def test_the_verdict_says_which_won(exposure, edge, is_matched, said):
    assert verdict(FixedShare(exposure, None, 0.04, edge, is_matched)).startswith(said)
