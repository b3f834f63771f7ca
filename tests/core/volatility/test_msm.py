from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import kstest, norm

from core.errors import InputError
from core.volatility import choose_msm, fit_msm, msm_loglik
from core.volatility.msm.fit import msm_filter
from core.volatility.msm.likelihood import negative_loglik, run_filter, sample_of
from core.volatility.msm.model import Msm, point_of
from core.volatility.msm.rolling import fit_msm_windows
from validation.segnon_trede import TABLE_2, centred_returns

TRUTH = {"m0": 0.55, "sigma": 1.3, "b": 4.0, "gamma_k": 0.3}


def dense(k, m0, sigma, b, gamma_k):
    """The whole transition matrix, and each state's components."""
    gammas = 1 - (1 - gamma_k) ** (b ** (np.arange(1.0, k + 1) - k))
    matrix = reduce(np.kron, [(1 - g) * np.eye(2) + g / 2 for g in gammas[::-1]])
    components = np.array([[2 - m0 if s >> i & 1 else m0 for i in range(k)] for s in range(2**k)])
    return matrix, components, sigma * np.sqrt(components.prod(axis=1))


@pytest.fixture(scope="module")
def nasdaq():
    return centred_returns()["NASDAQ"]


@pytest.mark.parametrize("name", TABLE_2)
def test_the_printed_likelihoods_and_fits_at_least_as_high(name):
    returns = centred_returns()[name]
    for k, (*parameters, printed) in enumerate(TABLE_2[name], 1):
        assert msm_loglik(returns, k, *parameters) == approx(printed, abs=0.02)
    table = choose_msm(returns, range(1, 8))
    assert (table["loglik"] > np.array(TABLE_2[name])[:7, -1] - 0.02).all()
    assert table.index[table["chosen"]].tolist() == [3]


@pytest.mark.parametrize("k", [1, 3, 5, 7])
def test_the_filter_and_its_forecasts_are_those_of_the_dense_matrix(nasdaq, k):
    returns, (matrix, components, deviations) = nasdaq[:200], dense(k, **TRUTH)
    predicted, loglik, rows = np.full(2**k, 0.5**k), 0.0, []
    for value in returns:
        joint = predicted * norm.pdf(value, scale=deviations)
        below, variance = predicted @ norm.cdf(value / deviations), predicted @ deviations**2
        rows.append([variance**0.5, below, *(joint @ components / joint.sum())])
        loglik, predicted = loglik + np.log(joint.sum()), joint @ matrix / joint.sum()
    found = msm_filter(returns, k, **TRUTH)
    assert [found.loglik, msm_loglik(returns, k, **TRUTH)] == approx([loglik] * 2, abs=1e-8)
    assert np.c_[found.volatility, found.uniforms, found.components] == approx(np.array(rows))
    later = predicted @ np.linalg.matrix_power(matrix, 9)
    assert found.forecast_volatility(10)["volatility"][10] ** 2 == approx(later @ deviations**2)
    assert found.cdf(-2, step=10) == approx(later @ norm.cdf(-2 / deviations))
    assert found.pdf(-2) == approx(predicted @ norm.pdf(2, scale=deviations))
    chances = [1e-12, 0.01, 0.5, 0.9]
    assert found.cdf(found.quantile(chances)) == approx(chances, rel=1e-9, abs=0)


@pytest.mark.parametrize("k", [1, 4, 7])
def test_the_gradient_is_that_of_the_likelihood(nasdaq, k):
    point, gradient = point_of(k, **TRUTH), np.empty(4)
    sample = sample_of(nasdaq.to_numpy().copy(), k, True)
    negative_loglik(point, sample, gradient)
    nudges = 1e-5 * np.eye(4)
    slopes = [(run_filter(point - d, sample) - run_filter(point + d, sample)) for d in nudges]
    assert gradient == approx(np.array(slopes) / 2e-5, abs=1e-4)


def test_a_huge_outlier_keeps_the_likelihood_exact():
    assert msm_loglik([500.0], 2, 0.5, 1, 2, 0.1) == approx(norm.logpdf(500, 0, 1.5) - np.log(4))


def test_simulation_follows_the_forecasts(nasdaq):
    model = msm_filter(nasdaq[:"2011-08-09"], 3, **TRUTH)  # a wild day, which fades
    paths, forecast = model.simulate(30, 40_000, seed=1), model.forecast_volatility(30)
    assert paths.std(axis=1).to_numpy() == approx(forecast["volatility"].to_numpy(), rel=0.025)
    assert paths.sum().std() == approx(forecast["cumulative"][30], rel=0.02)
    assert kstest(paths.loc[30], lambda values: model.cdf(values, step=30)).pvalue > 0.01
    assert model.simulate(5, 2, seed=1).equals(model.simulate(5, 2, seed=1))


def test_estimates_scatter_around_the_truth_by_their_standard_errors():
    paths = Msm(2, **TRUTH, probabilities=np.full(4, 0.25)).simulate(2000, 24, seed=2)
    fits = [fit_msm(paths[path], 2) for path in paths]
    scores = pd.DataFrame([(fit.params - pd.Series(TRUTH)) / fit.std_errors for fit in fits])
    assert scores[["m0", "sigma"]].std().to_numpy() == approx(1, abs=0.35)
    assert (scores.abs().median() < 1.1).all()  # 0.67 for a normal distribution
    assert (scores.abs().median() > 0.3).all()


def test_neither_the_unit_nor_workers_change_a_fit(nasdaq):
    with ThreadPoolExecutor(2) as workers:
        percent, fraction = fit_msm(nasdaq, 3), fit_msm(nasdaq / 100, 3, executor=workers)
    assert (fraction.params * [1, 100, 1, 1]).to_numpy() == approx(percent.params, rel=1e-3)
    assert fraction.loglik - len(nasdaq) * np.log(100) == approx(percent.loglik, abs=1e-4)
    assert percent.bic - percent.aic == approx(4 * np.log(len(nasdaq)) - 8)


def test_rolling_fits_are_fits_and_stand_between_refits(nasdaq):
    windows = np.lib.stride_tricks.sliding_window_view(nasdaq.to_numpy(), 1000)[:60, None].copy()
    days = np.arange(60)
    for refit in (1, 25):
        fits = fit_msm_windows(windows, days, refit, None, 5, days == 50)
        for day in (50, 59):
            centred = windows[day, 0] - fits.mean[day, 0]
            again = msm_filter(centred, 5, *fits.parameters[day, 0])
            variance = fits.weights[day, 0] @ fits.deviations[day, 0] ** 2
            assert fits.loglik[day, 0] == approx(again.loglik, abs=1e-3)
            assert variance**0.5 == approx(again.forecast_volatility(1).iloc[0, 0], rel=1e-4)
        best = fit_msm(windows[50, 0] - fits.mean[50, 0], 5)
        assert fits.loglik[50, 0] == approx(best.loglik, abs=0.05)
    assert fits.parameters[49] == approx(fits.parameters[25], rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: fit_msm(r, 0), "k must be a whole number from 1 to 10"),
        (lambda r: fit_msm(r, 11), "from 1 to 10"),
        (lambda r: fit_msm(r[:20], 2), "at least 100 returns, and there are 20"),
        (lambda r: fit_msm(r * 0, 2), "Every return is the same"),
        (lambda r: fit_msm(r * 0 + 0.1, 2), "Every return is the same"),
        (lambda r: fit_msm(r.to_frame(), 2), "pick a column"),
        (lambda r: fit_msm(np.tile(r, 40), 10), "fit in memory"),
        (lambda r: choose_msm(r, []), "at least one k"),
        (lambda r: msm_loglik(r, 2, 0, 1, 2, 0.1), "m0 must be"),
        (lambda r: msm_loglik(r, 2, 0.5, -1, 2, 0.1), "sigma must be"),
        (lambda r: msm_loglik(r, 2, 0.5, 1, np.nan, 0.1), "b must be"),
        (lambda r: msm_loglik(r, 2, 0.5, 1, 2, 1.1), "gamma_k must be"),
        (lambda r: msm_filter(r, 2, **TRUTH).quantile(1), "between 0 and 1"),
        (lambda r: msm_filter(r, 2, **TRUTH).cdf(np.nan), "must be a number"),
        (lambda r: msm_filter(r, 2, **TRUTH).simulate(0), "number of steps"),
    ],
)
def test_bad_input_is_named(nasdaq, call, message):
    with pytest.raises(InputError, match=message):
        call(nasdaq)
