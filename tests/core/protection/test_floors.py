"""The reserve, the floor on a rolling peak, the shown part of a path, and the fixed share."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from core.protection import cppi, dppi
from core.protection.evaluation import from_one, incidents, rolling_years, unprotected, year_length
from core.protection.fixed_share import fixed_share
from core.protection.floors import RESETS
from core.protection.plan import Trading
from core.protection.strategy import Market, Strategy
from core.protection.survey import survey
from tests.helpers import daily


@pytest.fixture(scope="module")
def market(sp500):
    returns = sp500.pct_change().dropna()
    volatility = np.sqrt((returns**2).ewm(alpha=0.06).mean())[60:]
    forecasts = pd.DataFrame({"expected_shortfall": 3 * volatility, "volatility": volatility})
    return Market(returns, 0.02, forecasts)


def worst_fall(value):
    return (1 - value / np.maximum.accumulate(np.maximum(value, 1))).max()


@given(
    st.lists(st.sampled_from([-0.1, -0.1, -0.03, 0, 0.004, 0.1]), min_size=2, max_size=60),
    st.sampled_from(list(RESETS)),
    st.sampled_from([0, 0.001, 0.05]),
    st.sampled_from([0, 0.02, 0.2]),
    st.sampled_from([0.3, 1, 3]),
)
def test_with_a_reserve_no_covered_loss_breaches_the_floor(moves, reset, cost, band, cap):
    returns = daily(*moves, start="2023-12-01")
    trading = {"cost": cost, "trade_filter": band, "max_exposure": cap}
    ledger = cppi(returns, 10, 0.9, reset=reset, reserve=True, **trading)
    assert (ledger["value"] >= ledger["floor"] - 1e-12).all()


def test_the_reserve_is_no_more_than_the_costs():
    """After buying, the covered loss and selling out, only terms of second order are left."""
    ledger = cppi(daily(-0.1, 0, 0), 10, cost=0.002, trade_filter=0, reserve=True)
    assert ledger["exposure"].iloc[0] == approx(0.05 / (0.1 + 2 * 0.001))
    assert 0 < ledger["value"].iloc[-1] - 0.95 < 1e-4


def test_a_falling_cash_rate_does_not_lift_the_floor_over_a_reserve():
    returns = daily(-0.1, 0, 0, 0, start="2024-01-02")
    rate = pd.Series([0.05, 0.0], pd.to_datetime(["2023-01-02", "2024-01-04"]))
    without, kept = (cppi(returns, 9.9, cash_rate=rate, reserve=each) for each in (False, True))
    assert (without["value"] / without["floor"]).min() < 0.96
    assert (kept["value"] >= kept["floor"]).all()


def test_dppi_closes_below_its_floor_only_after_a_gap(market):
    returns, risk = market.returns.copy(), market.risk("expected_shortfall")
    released = dppi(returns, risk)
    assert (released["value"] < released["floor"]).mean() > 0.09
    returns["2017-02-01"] = -0.2
    ledger = dppi(returns, risk, scale=4, reserve=True)
    breaches = incidents(ledger).query("kind == 'breach'")["start"]
    assert breaches.tolist() == [pd.Timestamp("2017-02-01")]


def test_a_rolling_floor_is_a_share_of_the_last_years_peak_and_unlocks(market):
    ledger = cppi(market.returns, 12, 0.9, reset="rolling", reserve=True)
    peaks = ledger["value"].rolling("365D", closed="both").max()
    assert ledger["floor"]["2000-02":].to_numpy() == approx(0.9 * peaks["2000-02":].to_numpy())
    assert ledger["opening_floor"].to_numpy()[1:] == approx(ledger["floor"].to_numpy()[:-1])
    locks = incidents(ledger).query("kind == 'lock'")
    assert pd.Timedelta(0) < (locks["end"] - locks["start"]).max() <= pd.Timedelta(days=366)
    for_good = cppi(market.returns, 12, 0.9, reset="peak", reserve=True)
    assert not for_good["exposure"]["2003":].any()


def test_the_shown_part_is_the_same_path(market):
    strategy, since = Strategy("dppi", 0.85, reset="peak", scale=4), pd.Timestamp("2008-06-30")
    whole, part = strategy.plan(market), strategy.plan(replace(market, since=since))
    before, after = whole.ledger(), part.ledger()
    assert after.index[0] == pd.Timestamp("2008-07-01")
    assert after["exposure"].equals(before["exposure"]["2008-07":])
    for name in ("value", "floor", "cost"):
        rebased = before[name]["2008-07":] / before["value"][since]
        assert after[name].to_numpy() == approx(rebased.to_numpy())
    assert rolling_years(part).to_numpy() == approx(rolling_years(whole)["2008-07":].to_numpy())


def test_the_fixed_share_has_the_strategys_drawdown(market):
    plan = Strategy("dppi", 0.9, scale=4).plan(replace(market, since=pd.Timestamp("2005-01-03")))
    ledger = plan.ledger()
    rival = fixed_share(plan, from_one(plan, ledger["value"]))
    moves = ledger[["underlying", "cash"]].pct_change().fillna(ledger.iloc[0] - 1)
    value = (1 + moves @ [rival.exposure, 1 - rival.exposure]).cumprod()
    assert rival.is_matched
    assert worst_fall(value) == approx(worst_fall(ledger["value"]), abs=1e-8)
    ends = np.array([ledger["value"].iloc[-1], value.iloc[-1]]) ** (252 / len(ledger))
    assert (rival.annual_return, rival.edge) == approx((ends[1] - 1, ends[0] - ends[1]))


def test_no_share_matches_a_strategy_that_fell_further_than_the_portfolio():
    plan = Strategy("fixed", 1, trading=Trading(0.1)).plan(Market(daily(-0.1, 0.2, 0.01), 0.0))
    rival = fixed_share(plan, from_one(plan, plan.ledger()["value"]))
    assert (rival.exposure, rival.is_matched, rival.edge < 0) == (1, False, True)


@pytest.mark.parametrize("in_years", [False, True])
def test_a_strategy_that_is_a_fixed_share_has_no_edge_and_foresight_has(market, in_years):
    strategy = Strategy("target", 0.0047, trading=Trading(0, 0))
    steady = market.forecasts * 0 + 0.01
    knowing = steady.mul(np.where(market.returns.shift(-1)[60:] < 0, 1.2, 1), axis=0)
    markets = {"steady": steady, "knowing": knowing}
    markets = {name: replace(market, forecasts=each) for name, each in markets.items()}
    edges = survey(strategy, markets, in_years)["edge"]
    assert edges["steady"] == approx(0, abs=3e-5)
    assert edges["knowing"] > 0.05


@pytest.mark.parametrize("modelled", ["D", "B"])
def test_a_volatility_target_is_met_on_seven_day_prices(modelled):
    """Whether the value moves on every day, or only on the five that the model sees."""
    days = pd.date_range("2000-01-01", "2019-12-31")
    moving = pd.date_range(days[0], days[-1], freq=modelled)
    moves = pd.Series(np.random.default_rng(0).normal(0, 0.02, len(moving)), moving)
    forecasts = pd.DataFrame({"volatility": 0.02}, moving)
    market = Market(moves.reindex(days, fill_value=0.0), 0.0, forecasts)
    plan = Strategy("target", 0.1, "volatility").plan(market)
    assert plan.ledger()["value"].pct_change().std() * 365**0.5 == approx(0.1, rel=0.03)
    assert year_length(plan) == 365
    assert len(rolling_years(unprotected(plan))) == len(plan.returns) - 364
