"""Autocorrelation and uncertain parameters, against statsmodels, closed forms and outcomes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import levinson_durbin

from core.forecast import outlook
from core.forecast.autocorrelation import smoothness
from core.forecast.falls import follow
from core.forecast.simulation import RECOMMENDED, Simulation, simulator
from core.forecast.track_record import track_record
from validation.forecast_samples import hedge_funds, smooth_funds


def autoregression(*ar, length=3000, mean=0.0):
    shocks = np.random.default_rng(1).normal(0, 0.004, length)
    return mean + lfilter([1], [1, *(-each for each in ar)], shocks)


def prices_of(returns):
    logs = np.append(0, returns).cumsum()
    return pd.Series(np.exp(logs), pd.date_range("2000-01-01", periods=len(logs)))


def returns_ahead(prices, steps, settings):
    origin = simulator(prices, settings).latest()
    return np.concatenate(list(origin.shocks(steps))) + origin.drift


@pytest.mark.parametrize("ar", [(0.4,), (0.3, 0.25), (0.5, -0.2, 0.2)])
def test_smooth_paths_have_the_forecasts_of_statsmodels_autoregression(ar):
    returns = autoregression(*ar, mean=3e-4)
    variance, terms = levinson_durbin(returns, len(ar))[:2]
    assert smoothness(returns).ar == approx(terms)
    peer = ARIMA(returns, order=(len(ar), 0, 0)).filter([returns.mean(), *terms, variance])
    settings = Simulation("random_walk", "mean", paths=100_000, autocorrelation=True)
    paths, expected = returns_ahead(prices_of(returns), 8, settings), peer.get_forecast(8)
    assert paths.mean(axis=1) == approx(expected.predicted_mean, abs=6e-5)
    assert paths.std(axis=1) == approx(expected.se_mean, rel=0.01)


def test_prices_that_are_not_smooth_are_left_alone(sp500):
    assert smoothness(autoregression(-0.3)) is None
    assert smoothness(np.full(100, 0.01)) is None
    found = outlook(sp500, 0.2, 22, paths=500, autocorrelation=True)
    assert found.autocorrelation == 0
    assert found.chances.equals(outlook(sp500, 0.2, 22, paths=500).chances)


def test_a_changing_volatility_is_seldom_taken_for_smoothness():
    returns = np.random.default_rng(0).normal(size=(400, 1000))
    returns[:, 500:550] *= 8
    assert np.mean([smoothness(each) is not None for each in returns]) < 0.04


def test_the_dar_of_a_smooth_fund_is_passed_one_time_in_twenty():
    """400 funds, each with one outlook, so that the outcomes are independent."""
    passed = {settings: [] for settings in (Simulation(paths=400), replace(RECOMMENDED, paths=400))}
    for prices in smooth_funds(400, 1066).values():
        logs = np.log(prices.to_numpy()[1000:])
        real = np.maximum.accumulate(np.maximum.accumulate(logs) - logs)[[5, 22, 65]]
        for settings, outcomes in passed.items():
            falls = follow(simulator(prices[:1001], settings).latest(), 65)
            outcomes.append(real > np.quantile(falls.fresh, 0.95, axis=1))
    plain, smooth = (np.mean(each, axis=0) for each in passed.values())
    assert (plain > [0.08, 0.13, 0.13]).all()
    assert smooth == approx(0.05, abs=0.025)  # two binomial errors


def test_each_path_keeps_its_own_drift_and_volatility():
    returns = autoregression(length=800, mean=2e-4) * np.repeat([1, 2], 400)
    settings = Simulation("random_walk", 0.0, paths=40_000, uncertainty=True)
    paths = returns_ahead(prices_of(returns), 100, settings)
    drift_variance = returns.var() / 800 + returns.mean() ** 2 + (0.07 / 250) ** 2
    eighths = ((returns - returns.mean()) ** 2).reshape(8, 100).mean(axis=1)
    error = eighths.std(ddof=1) / np.sqrt(8) / returns.var() / 2
    variance = returns.var(ddof=1) * np.exp(2 * error**2)  # the mean of a lognormal
    assert paths.var() == approx(variance + drift_variance, rel=0.005)
    assert paths.mean(axis=0).var() == approx(variance / 100 + drift_variance, rel=0.025)
    assert np.corrcoef(paths.mean(axis=0), paths.std(axis=0))[0, 1] < -0.2
    assert np.log(paths.std(axis=0)).var() == approx(error**2 + 1 / 198, rel=0.05)


def test_neither_cash_nor_a_short_history_gets_a_wild_drift():
    cash = prices_of(1.5e-4 + autoregression(length=1000) / 40)
    assert outlook(cash, 0.1, paths=1000, uncertainty=True).horizons["dar"][250] < 0.005
    young = outlook(prices_of(autoregression(length=61)), 0.1, 5, uncertainty=True)
    assert young.drift_error < 1.5 * young.volatility


def test_neither_the_steps_nor_the_unit_change_the_first_draws():
    prices = prices_of(autoregression(0.4, length=700))
    first = returns_ahead(prices, 90, replace(RECOMMENDED, paths=1000))[:30]
    assert (returns_ahead(prices, 30, replace(RECOMMENDED, paths=1000)) == first).all()
    assert returns_ahead(50 * prices, 30, replace(RECOMMENDED, paths=1000)) == approx(
        first, abs=1e-5
    )


def test_hedge_funds_have_a_monthly_record_that_needs_autocorrelation(reference):
    prices, passed = hedge_funds()["Convertible Arbitrage"], []
    for settings in (Simulation(), RECOMMENDED):
        record = track_record(prices, replace(settings, steps_a_year=12))
        assert (record.horizons, record.rows[0], record.rows[-1]) == ((1, 3, 6, 12), 60, 262)
        passed.append(record.beyond_dar(12).mean())
    assert passed[1] < passed[0]
