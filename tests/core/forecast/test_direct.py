"""The five direct predictors, against statsmodels and plain pandas."""

import itertools

import numpy as np
import pandas as pd
import pytest
from arch.univariate import HARX
from pytest import approx
from scipy.optimize import least_squares
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from core.forecast import forecast_drawdown
from core.forecast.arma import _is_stable, fit_arma, fit_orders
from core.forecast.direct import DIRECT
from core.leadtime import fit_chain, lead_times
from tests.helpers import daily


@pytest.fixture(scope="module")
def prices(sp500):
    return sp500["2011":"2018-10-12"]


@pytest.fixture(scope="module")
def drawdown(prices):
    return lead_times(prices)["drawdown"].to_numpy()


def ours(prices, model, horizon=22):
    return forecast_drawdown(prices, horizon, model=model)["mean"].to_numpy()


def arch_har(values):
    fit = HARX(np.asarray(values), lags=[1, 5, 22], rescale=False).fit(disp="off")
    return fit.forecast(horizon=22).mean.to_numpy()[-1]


def test_har_is_archs(prices, drawdown):
    assert ours(prices, "d_har") == approx(arch_har(drawdown))


def test_smoothing_is_statsmodels(prices, drawdown):
    expected = ARIMA(100 * drawdown, order=(0, 1, 1)).fit().forecast(22) / 100
    assert ours(prices, "d_arima") == approx(expected, rel=1e-3)


def test_arma_has_statsmodels_order_of_least_aic_and_forecast(prices, drawdown):
    centred, exact = drawdown - drawdown.mean(), []
    for (p, q), fit in list(fit_orders(centred).items())[1:]:
        model = ARIMA(100 * centred, order=(p, 0, q), trend="n", concentrate_scale=True)
        exact.append(model.filter(np.append(fit.terms[:p], fit.terms[3 : 3 + q])))
    best = min(exact, key=lambda each: each.aic)
    assert ours(prices, "d_arma") == approx(best.forecast(22) / 100 + drawdown.mean(), abs=1e-6)
    # The exact likelihood has its own optimum, but forecasts much the same.
    refitted = best.model.fit(best.params).forecast(22) / 100 + drawdown.mean()
    assert ours(prices, "d_arma") == approx(refitted, rel=0.05)


def test_scipy_finds_much_the_same_sum_of_squares(drawdown):
    centred = 100 * (drawdown - drawdown.mean())
    for (p, q), fit in list(fit_orders(centred).items())[1:]:

        def errors(terms, p=p):
            return lfilter([1], [1, *terms[p:]], lfilter([1, *-terms[:p]], [1], centred)[3:])

        start = np.append(fit.terms[:p], fit.terms[3 : 3 + q])
        assert fit.errors[3:] == approx(errors(start))
        least = 2 * least_squares(errors, start).cost
        assert fit.aic == approx((len(centred) - 3) * np.log(least) + 2 * (p + q), abs=0.2)


@pytest.mark.parametrize("model", ["d_har", "c_har", "c_factor_har"])
def test_a_collapse_does_not_make_the_forecast_explode(prices, model):
    collapsed = daily(*prices, *prices.iloc[-1] * np.array([0.7, 0.3, 0.2, 0.1]))
    assert forecast_drawdown(collapsed, steps=250, model=model)["mean"].max() < 10


def test_aic_finds_a_known_order_and_its_terms():
    values = lfilter([1, 0.5], [1, -1.2, 0.5], np.random.default_rng(1).normal(size=20_000))
    fits = fit_orders(values)
    assert fits[2, 1].terms == approx([1.2, -0.5, 0, 0.5, 0, 0], abs=0.02)
    assert fits[2, 1].aic < min(fit.aic for fit in fits.values()) + 3
    assert all(fit.aic > fits[2, 1].aic + 10 for (p, q), fit in fits.items() if p < 2 or q < 1)
    assert fit_arma(values.cumsum().cumsum(), (1, 0)).terms[0] < 1


def test_stability_is_that_of_the_roots():
    for terms in itertools.product(np.linspace(-2.47, 2.41, 12), repeat=2):
        for last in (-1.1, -0.6, 0.0, 0.3):
            roots = np.roots([1, -terms[0], -terms[1], -last])
            assert _is_stable(*terms, last) == (np.abs(roots).max() < 1)


@pytest.mark.parametrize("model", ["c_har", "c_factor_har"])
def test_the_conditional_predictors_weigh_sizes_by_lead_time(prices, model):
    horizon, logs = 6, np.log(prices)
    sizes = pd.DataFrame({j: logs.diff(j).abs() for j in range(1, horizon + 1)}).dropna()
    if model == "c_har":
        ahead = np.array([arch_har(sizes[j]) for j in sizes]).T
    else:
        left, spread, right = np.linalg.svd(sizes - sizes.mean(), full_matrices=False)
        factors = np.array([arch_har(left[:, k] * spread[k]) for k in range(3)]).T
        ahead = sizes.mean().to_numpy() + factors @ right[:3]
    states = lead_times(prices, horizon)["since_max"]
    moves = fit_chain(states, horizon).transition.to_numpy()
    expected = [
        np.linalg.matrix_power(moves, h + 1)[states.iloc[-1], 1:] @ ahead[h] for h in range(22)
    ]
    assert ours(prices, model, horizon) == approx(expected)


@pytest.mark.parametrize("model", DIRECT)
def test_prices_that_never_fall_or_fall_for_the_first_time(model):
    rising = np.exp(np.random.default_rng(0).random(300).cumsum() / 100)
    assert ours(daily(*rising), model) == approx(0, abs=1e-9)
    assert ours(daily(*[7] * 300), model) == approx(0, abs=1e-9)
    first_fall = ours(daily(*rising, 0.99 * rising[-1]), model)
    assert ((first_fall >= 0) & (first_fall < 0.011)).all()
