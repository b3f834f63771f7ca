from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from core.errors import InputError
from core.forecast import outlook
from core.forecast.autocorrelation import smoothness
from core.forecast.simulation import RECOMMENDED
from core.portfolio import value
from core.portfolio.barriers import Barrier
from core.risk import risk_run
from core.scenario import safe_exposure
from core.scenario.holdings import Holdings
from core.scenario.shortfall import next_shortfall
from core.scenario.sizing import fewest_trades, largest_scale
from core.scenario.trial import ANY, Trial
from tests.helpers import garch_returns, random_prices

PRICES = random_prices(3, 400)


def priced(returns):
    logs = np.cumsum(returns, axis=0)
    return pd.DataFrame(np.exp(logs), pd.bdate_range("2000-01-03", periods=len(logs)))


def gaussian(covariance):
    """With exactly that covariance, and no drift."""
    draws = np.random.default_rng(0).standard_normal((4000, len(covariance)))
    white = np.linalg.qr(draws - draws.mean(axis=0))[0] * np.sqrt(len(draws))
    return priced(white @ np.linalg.cholesky(covariance).T)


def trial_of(prices, weights, drawdown=0.1, limit=0.14):
    holdings = Holdings.of(prices, pd.Series(weights), "monthly")
    return Trial(
        holdings, drawdown, {"": Barrier.of_drawdown(drawdown, limit, 22)}, 22, RECOMMENDED
    )


@pytest.mark.parametrize(
    ("covariance", "weights"), [([[4e-4]], [1.0]), ([[4e-4, 1e-4], [1e-4, 2.5e-4]], [1.2, -0.5])]
)
@pytest.mark.parametrize(("chance", "steps"), [(0.05, 22), (0.2, 65)])
def test_gaussian_assets_against_the_reflection_principle(covariance, weights, chance, steps):
    """Far from the peak, the limit is a fixed barrier. Closes alone miss some touches, which moves
    it by 0.5826 deviations (Broadie, Glasserman and Kou, 1997)."""
    deviation = np.sqrt(np.array(weights) @ covariance @ weights)
    room = np.log(0.7 / 0.67)
    expected = room / (deviation * (norm.isf(chance / 2) * np.sqrt(steps) - 0.5826))
    found = safe_exposure(gaussian(covariance), pd.Series(weights), 0.3, 0.33, chance, steps)
    assert found == approx(expected, rel=0.06)


def test_it_is_monotone_and_follows_its_seed():
    def share(drawdown=0.1, limit=0.14, **options):
        return safe_exposure(PRICES, {"A": 1}, drawdown, limit, **options)

    usual = share()
    assert share(0.101) < usual < share(limit=0.141)
    assert share(chance=0.049) <= usual < share(chance=0.06)
    assert usual == share() != share(seed=1) == approx(usual, rel=0.05)
    assert (share(limit=0.5), share(limit=0.1), share(limit=0.05)) == (1, 0, 0)
    assert safe_exposure(PRICES, {"A": 0}, 0.1, 0.14) == 1
    assert safe_exposure(PRICES, {"A": 100}, 0.1, 0.14) == approx(usual / 100, abs=2e-4)
    assert safe_exposure(PRICES.reset_index(drop=True), {"A": 1}, 0.1, 0.14) == usual
    held = value(PRICES, {"A": usual}, "daily")
    ahead = outlook(held, 0.14, 22, drawdown=0.1, autocorrelation=True)
    assert 0.049 < ahead.chances["breach"][22] <= 0.05


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"weights": {"Z": 1}}, "no column"),
        ({"drawdown": -0.1}, "drawdown must"),
        ({"drawdown": np.nan}, "drawdown must"),
        ({"limit": 20}, "limit must"),
        ({"chance": 0}, "chance must"),
        ({"chance": "5%"}, "chance must"),
        ({"steps": 0}, "number of steps"),
        ({"steps": 10**9}, "at most"),
        ({"seed": -1}, "seed"),
        ({"prices": PRICES[:60]}, "at least 61"),
        ({"prices": PRICES * 0 + 1}, "no volatility"),
    ],
)
def test_bad_input(changed, said):
    given = {"prices": PRICES, "weights": {"A": 1}, "drawdown": 0.1, "limit": 0.2}
    with pytest.raises(InputError, match=said):
        safe_exposure(**given | changed)


@pytest.mark.parametrize("rule", ["daily", "monthly", "yearly"])
def test_holdings_are_valued_as_a_portfolio_is(rule):
    weights = pd.Series({"A": 0.9, "B": -0.4, "C": 0.2, "D": 0.0})
    found = Holdings.of(PRICES, weights, rule, 0.05).value(weights.to_numpy())
    assert found.to_numpy() == approx(value(PRICES, weights, rule, cash_rate=0.05), rel=1e-12)


def test_small_trades_make_small_steady_changes():
    shocks = np.random.default_rng(2).standard_t(6, (3, 2000)) * np.sqrt(4 / 6)
    prices = priced(np.transpose([garch_returns(each)[0] for each in shocks]) * [0.02, 0.01, 0.01])
    trial = trial_of(prices, [0.5, 0.3, 0.2])
    steps = np.diff([trial.chance(np.array([0.5 - n / 200, 0.3, 0.2])) for n in range(12)])
    assert (steps < 0).all()
    assert steps.min() > -0.008  # fresh random numbers would move it by that much either way


def test_a_small_trade_does_not_tip_the_test_for_smooth_prices():
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 1501))
    prices = priced(np.transpose([noise[0, 1:], noise[1, 1:] + 0.5 * noise[1, :-1]]))
    holdings, grid = trial_of(prices, [1.0, 0.0]).holdings, np.linspace(0, 1, 201)
    logs = (np.log(holdings.value(np.array([1 - each, each]))) for each in grid)
    edge = next(n for n, each in enumerate(logs) if smoothness(np.diff(each)))
    below, above = (np.array([1 - each, each]) for each in grid[edge - 1 : edge + 1])
    for now, then, is_smooth in ((below, above, False), (above, below, True)):
        assert trial_of(prices, now).prospect(then).is_smooth == is_smooth
    assert trial_of(prices, [1.0, 0.0]).prospect(np.array([0.0, 1.0])).is_smooth


def test_the_cut_and_the_room_are_the_last_that_meet_the_goal():
    for limit, is_cut in ((0.13, True), (0.18, False)):
        trial = trial_of(PRICES, dict.fromkeys(PRICES, 0.25), limit=limit)
        scale, now = largest_scale(trial, 0.05, most=2), np.full(4, 0.25)
        assert (scale < 1) == is_cut
        assert trial.chance(now * scale) <= 0.05 < trial.chance(now * (scale + 0.01))


def test_the_fewest_trades_cut_the_risk_and_keep_the_hedge():
    market, *own = np.random.default_rng(0).normal(0, 0.01, (5, 600))
    returns = [0.2 * own[0], 3 * market + own[1], 0.2 * own[2], market + 0.1 * own[3]]
    weights = {"Calm": 0.3, "Wild": 0.5, "Still": 0.3, "Hedge": -0.3}
    trial = trial_of(priced(np.transpose(returns)).set_axis(list(weights), axis=1), weights)
    found = fewest_trades(trial, 0.05)
    assert (list(found.weights), found.scale) == (["Wild"], 1)
    assert 0.045 < trial.chance(found.applied(pd.Series(weights)).to_numpy()) <= 0.05
    tight = replace(trial, barriers={"": Barrier.of_drawdown(0.1, 0.102, 22)})
    assert tight.chance(fewest_trades(tight, 0.05).applied(pd.Series(weights)).to_numpy()) <= 0.05


def test_a_goal_that_even_cash_misses():
    holdings = Holdings.of(PRICES[["A"]], pd.Series({"A": 1.0}), "monthly", -0.2)
    trial = replace(trial_of(PRICES[["A"]], {"A": 1.0}, limit=0.1001), holdings=holdings)
    for size in (largest_scale, fewest_trades):
        with pytest.raises(InputError, match="even cash"):
            size(trial, 0.05)


def test_any_limit_is_the_union_of_those_not_yet_breached():
    dates = pd.bdate_range("2021-01-01", periods=22)
    daily = replace(
        Barrier.of_drawdown(0, 0.03, 22), references=np.append(1.0, np.full(21, -np.inf))
    )
    daily = replace(daily, firsts=np.maximum(np.arange(len(dates)) - 1, 0), is_trailing=False)
    barriers = {"day": daily, "deep": Barrier.of_drawdown(0.1, 0.18, 22)}
    barriers["past"] = Barrier.of_drawdown(0.1, 0.05, 22)
    trial = replace(trial_of(PRICES[["A"]], {"A": 1.0}), barriers=barriers)
    day, deep, past, either = trial.prospect(np.ones(1)).chances.loc[22, [*barriers, ANY]]
    assert max(day, deep) < either < day + deep < past == 1


@pytest.mark.parametrize("count", [250, 400, 1200])
def test_the_shortfall_is_that_of_the_rolling_run(sp500, count):
    prices = sp500.iloc[2000 : 2001 + count].to_frame("A")
    found = next_shortfall(
        Holdings.of(prices, pd.Series({"A": 1.0}), "daily"), np.ones(1), 250, 0.01
    )
    run = risk_run(prices.pct_change().iloc[1:], "gjr_fhs", window=250)
    assert found == approx(run.tomorrow["expected_shortfall"], rel=0.005)
