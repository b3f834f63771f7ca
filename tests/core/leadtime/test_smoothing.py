import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.linalg import block_diag
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel

from core.errors import InputError
from core.leadtime.arima import Arima, fit_arima
from core.leadtime.smoothing import gain, low_pass, robust_drawdown
from tests.helpers import daily


@pytest.mark.parametrize("order", [1, 2, 6])
@pytest.mark.parametrize("period", [3, 5, 22, 250])
def test_a_swing_at_the_cutoff_is_halved_and_not_shifted(period, order):
    assert gain(np.array([0, 2 * np.pi / period, np.pi]), period, order) == approx([1, 0.5, 0])
    wave = 0.1 * np.sin(2 * np.pi * np.arange(20_000) / period)
    smooth = low_pass(pd.Series(np.exp(wave)), Arima(0, (), (-0.1,), 1), period, order)
    assert np.log(smooth[8000:12_000]).to_numpy() == approx(wave[8000:12_000] / 2, abs=1e-10)


def kalman_smoother(logs, ar, ma, period, order):
    """The paper's two components in state space, smoothed by statsmodels. No drift."""
    poly, cutoff = np.polynomial.polynomial, 2 * np.pi / period
    scale = ((1 + np.cos(cutoff)) / (1 - np.cos(cutoff))) ** order
    plus, minus = poly.polypow([1, 1], order), poly.polypow([1, -1], order)
    spectrum = np.convolve(plus, plus[::-1]) + scale * np.convolve(minus, minus[::-1])
    roots = poly.polyroots(spectrum)
    factor = poly.polyfromroots(roots[np.abs(roots) > 1]).real
    factor *= np.sqrt(spectrum.sum()) / factor.sum()
    both = np.convolve(factor, [1, *(-each for each in ar)])

    def arma(moving_average):
        size = order + max(len(ar), len(ma) + 1)
        transition, loading = np.eye(size, k=1), np.zeros((size, 1))
        transition[: len(both) - 1, 0] = -both[1:] / both[0]
        loading[: len(moving_average), 0] = moving_average / factor[0]
        return transition, loading

    growth = arma(np.convolve([1, *ma], plus))
    noise = arma(np.sqrt(scale) * np.convolve([1, *ma], poly.polypow([1, -1], order - 1)))
    transition = block_diag([[1]], growth[0], noise[0])  # yesterday's level comes first
    transition[0, 1] = 1
    model = MLEModel(logs, k_states=len(transition), k_posdef=2)
    model["transition"], model["state_cov"] = transition, np.eye(2)
    model["selection"] = np.vstack([[0, 0], block_diag(growth[1], noise[1])])
    model["design"] = np.isin(np.arange(len(transition)), [0, 1, len(growth[0]) + 1])[None].astype(
        float
    )

    start = Initialization(len(transition))
    start.set(0, "diffuse")
    start.set((1, len(transition)), "stationary")
    model.ssm.initialization = start
    return model.ssm.smooth().smoothed_state[:2].sum(axis=0)


@pytest.mark.parametrize(
    ("period", "order", "ar", "ma"),
    [
        (5, 1, (), (-0.1,)),
        (22, 2, (), (-0.6,)),
        (10, 3, (), (0.4,)),
        (10, 2, (), ()),
        (22, 2, (0.95,), ()),
        (10, 2, (0.5, -0.3, 0.2), (0.4,)),
        (5, 1, (-0.6,), (0.3, 0.2, -0.4)),
    ],
)
def test_the_filter_equals_the_kalman_smoother_up_to_both_ends(sp500, period, order, ar, ma):
    prices, trend = sp500[-300:], 3e-4 * np.arange(300)
    expected = kalman_smoother(np.log(prices.to_numpy()) - trend, ar, ma, period, order) + trend
    smooth = low_pass(prices, Arima(3e-4, ar, ma, 0.01), period, order)
    assert np.log(smooth).to_numpy() == approx(expected, abs=1e-9)


def in_percent(model):
    """As statsmodels' parameters of returns in percent."""
    return np.array([100 * model.drift, *model.ar, *model.ma, (100 * model.sigma) ** 2])


@pytest.mark.parametrize("length", [60, 2000])
def test_the_arima_fit_is_statsmodels_maximum(sp500, length):
    prices = sp500[:length]
    ours, peer = fit_arima(prices), ARIMA(100 * np.diff(np.log(prices)), order=(0, 0, 1))
    found, fitted = in_percent(ours), peer.fit()
    assert found == approx(fitted.params, abs=1e-3)
    assert peer.loglike(found) >= fitted.llf - 1e-7


@pytest.mark.parametrize(("p", "q"), [(0, 0), (2, 0), (0, 3), (2, 1), (2, 2)])
def test_any_order_has_statsmodels_likelihood_and_forecasts_and_fits_as_well(p, q):
    returns = 0.1 + lfilter([1, 0.4], [1, -0.5, 0.3], np.random.default_rng(0).normal(size=400))
    ours = fit_arima(pd.Series(np.exp(np.append(0, returns).cumsum() / 100)), p, q)
    peer = ARIMA(returns, order=(p, 0, q))
    same = peer.filter(in_percent(ours), cov_type="none")
    assert ours.aic == approx(same.aic - 2 * 400 * np.log(100), abs=1e-5)
    assert same.llf >= peer.fit(cov_type="none").llf - 1e-4
    ahead = ours.drift + ours.forecast(returns / 100 - ours.drift, 12)
    assert 100 * ahead == approx(same.forecast(12), abs=1e-7)


def test_censoring_keeps_the_size_of_the_falls_that_survive_smoothing(sp500):
    table = robust_drawdown(sp500, low_pass(sp500, fit_arima(sp500), 22, 2), 22)
    survives = table["smoothed"] > 0
    assert table["censored"][survives].equals(table["drawdown"][survives])
    assert (table["censored"][~survives] == 0).all()
    assert table["smoothed"].max() < table["censored"].max() == table["drawdown"].max()
    assert survives.mean() < (table["drawdown"] > 0).mean()


def test_what_cannot_be_filtered_says_why(sp500):
    with pytest.raises(InputError, match="at least 30 prices"):
        fit_arima(sp500[:10])
    with pytest.raises(InputError, match="at least 100 prices"):
        fit_arima(sp500[:99], 5, 5)
    with pytest.raises(InputError, match="from 0 to 5 lags of a kind, not -1"):
        fit_arima(sp500, -1)
    with pytest.raises(InputError, match="no noise"):
        fit_arima(daily(*[5] * 40))
    with pytest.raises(InputError, match="between 3 and the number of prices, 50"):
        low_pass(sp500[:50], Arima(0, (), (), 1), 60, 2)
