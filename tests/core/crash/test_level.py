"""Models that follow the volatility of the period before."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from core.crash import backtest
from core.crash.assets import describe_assets
from core.crash.comparison import HISTORY, REAL, sample_path
from core.crash.level import fit_level, realised_volatility
from core.crash.models import Settings, fit_ensemble
from core.crash.study import market_of
from tests.helpers import random_prices

FOLLOWING = Settings(states=5, memory=0.94, follow_volatility=True)
BARS = 40


def wandering(days, seed=0):
    """Bars whose volatility is a random walk from day to day, with each day's own."""
    random = np.random.default_rng(seed)
    levels = 5e-4 * np.exp(random.normal(0, 0.2, days).cumsum())
    steps = random.normal(size=(days, BARS)) * levels[:, None]
    opens = pd.bdate_range("2021-01-04 10:00", periods=days, normalize=False)
    stamps = opens.repeat(BARS) + pd.to_timedelta(np.tile(np.arange(BARS), days), "min")
    return pd.Series(100 * np.exp(steps.ravel().cumsum()), stamps), steps[:, 1:]


def test_realised_volatility_leaves_out_nights_and_tops_up_a_short_day():
    prices, steps = wandering(12)
    found = realised_volatility(market_of(prices[: 3 - BARS]))
    assert found[:-1] == approx(np.sqrt((steps[:-1] ** 2).mean(axis=1)))
    assert found[-1] == approx(np.sqrt(np.mean(np.append(steps[-2, -17:], steps[-1, :2]) ** 2)))


def test_the_deepest_path_gets_the_surprise_of_the_deepest_day():
    level = fit_level(np.array([1.0, 3, 1.5, 1.5]), np.array([9.0, 9, 1.5, 3]))
    assert level.surprises_for(np.array([0.2, 0.9, 0.1])).tolist() == [1, 3, 0.5]


def test_a_simulated_day_is_as_wild_as_the_real_day_before():
    prices, steps = wandering(120)
    market = market_of(prices)
    for follows, low, high in ((True, 0.8, 1), (False, -0.4, 0.4)):
        ensemble = fit_ensemble(market, replace(FOLLOWING, follow_volatility=follows))
        made = ensemble.simulate("gjr", market, 0).reshape(steps.shape)
        assert low < stats.spearmanr(made.std(axis=1)[1:], steps.std(axis=1)[:-1])[0] < high


def test_following_holds_up_where_steady_fails_and_uses_only_the_past(monkeypatch):
    monkeypatch.setattr(backtest, "_SIMULATED_PERIODS", 400)
    prices = wandering(530)[0]
    market = market_of(prices)
    found = backtest.backtest_dar(market, FOLLOWING, refit=100)
    steady = backtest.backtest_dar(market, replace(FOLLOWING, follow_volatility=False), refit=100)
    assert {"wismc", HISTORY} <= set(found.holding_up())
    assert steady.holding_up() == []
    # What is said of the next day, on the evening of day 130, is what the test later judges.
    since = market.sessions.labels[30]
    early = backtest.backtest_dar(
        market_of(prices[: 130 * BARS]), FOLLOWING, refit=100, since=since
    )
    pd.testing.assert_frame_equal(early.forecasts, found.forecasts[:100])
    assert early.upcoming.tolist() == approx(found.forecasts.iloc[100].tolist())


@pytest.mark.parametrize(("count", "holds"), [(6, False), (7, True), (19, True), (20, False)])
def test_holding_up_is_kupiecs_region(count, holds):
    ratio = 2 * np.diff(stats.binom.logpmf(count, 250, [0.05, count / 250]))[0]
    assert (stats.chi2.sf(ratio, 1) > 0.05) == holds
    names = pd.MultiIndex.from_tuples([("m", 0.95)], names=["model", "confidence"])
    realised = pd.Series(np.arange(250) < count, dtype=float)
    tested = backtest.Backtest(realised, pd.DataFrame(0.5, range(250), names), 1, 1, 0, realised)
    assert tested.holding_up() == ["m"] * holds


def test_each_assets_statistics_agree_with_scipy():
    prices = random_prices(8)[["A", "B"]].assign(
        B=lambda table: (table["A"] * table["B"]).round(-1)
    )
    found, logs = (
        describe_assets(market_of(prices, {"A": 0.5, "B": 0.5})),
        np.log(prices).diff()[1:],
    )
    moments = stats.skew(logs), stats.kurtosis(logs, fisher=False)
    expected = [logs.mean(), logs.median(), logs.std(ddof=0), *moments, (logs == 0).mean()]
    assert approx(np.array(expected)) == found.statistics.to_numpy().T
    assert found.correlations.to_numpy() == approx(logs.corr().to_numpy())
    assert np.trapezoid(found.densities["A"], found.densities.index) == approx(1)


def test_the_real_path_is_the_value_and_each_run_is_another():
    prices = random_prices(8)["A"]
    market = market_of(prices)
    ensemble = fit_ensemble(market, FOLLOWING)
    real = sample_path(market, ensemble, REAL)
    assert real["drawdown"].to_numpy() == approx((1 - prices / prices.cummax()).to_numpy())
    first, again, other = (sample_path(market, ensemble, "wismc", seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert first.index.equals(real.index)
    assert np.log(first["value"]).diff().std() == approx(0.012, rel=0.25)
