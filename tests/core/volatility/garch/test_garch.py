from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import SkewStudent
from pytest import approx
from scipy.special import expit
from skfolio.datasets import load_sp500_dataset

from core.errors import InputError
from core.volatility import rolling_garch, skewt
from core.volatility.garch.likelihood import gjr_negative_loglik, negative_loglik
from core.volatility.garch.windows import fit_windows
from tests.helpers import garch_returns

DISTRIBUTIONS = ["normal", "t", "skewt"]


@pytest.fixture(scope="module")
def returns(sp500):
    return 100 * sp500.pct_change().dropna()


@pytest.mark.parametrize("objective", [negative_loglik, gjr_negative_loglik])
@pytest.mark.parametrize("shape", [(0, 0), (1 / 5, 0), (1 / 3, -0.3), (1 / 200, 0.6)])
def test_the_gradient_is_that_of_the_likelihood(returns, shape, objective):
    values = returns.to_numpy()[:501].copy()
    sample = values[1:], values[:-1], 1.3, np.empty((5, 500))
    point, gradient = np.array([0.03, -0.1, 0.06, 0.09, 0.93, *shape]), np.zeros(7)
    objective(point, sample, gradient)
    used = 7 if shape[0] else 5

    def value(part):
        return objective(np.append(part, point[used:]), sample, np.zeros(7))

    steps = np.eye(used) * 1e-5
    slopes = [(value(point[:used] + step) - value(point[:used] - step)) / 2e-5 for step in steps]
    assert gradient[:used] == approx(slopes, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
def test_arch_gives_our_parameters_our_likelihood_and_forecast_and_finds_no_better(returns, dist):
    ours = rolling_garch(returns, dist=dist)
    assert ours.index.equals(returns.index[1000:])
    assert ours["converged"].all()
    for day in range(60, len(ours), 330):
        row, model = ours.iloc[day], arch_model(returns[day : day + 1000], dist=dist)
        fixed = model.fix(row.drop(["volatility", "loglik", "converged"]).to_numpy(float))
        assert row["loglik"] == approx(fixed.loglikelihood, abs=1e-6)
        assert row["volatility"] ** 2 == approx(fixed.forecast().variance.iloc[-1, 0])
        assert row["loglik"] > model.fit(disp="off").loglikelihood - 1e-3


@pytest.mark.parametrize("dist", ["normal", "skewt"])
def test_the_fit_slides_along_alpha_plus_beta_of_one(dist):
    closes = load_sp500_dataset()["JPM"]["2005":]
    returns = 100 * closes.pct_change().dropna()[:1300]
    ours = rolling_garch(returns, dist=dist)
    on_edge = np.flatnonzero(ours["alpha"] + ours["beta"] > 1 - 1e-12)
    assert len(on_edge) > 50
    assert (ours["alpha"] + ours["beta"] <= 1 + 1e-15).all()
    for day in on_edge[::25]:
        peer = arch_model(returns[day : day + 1000], dist=dist).fit(disp="off")
        assert ours["loglik"].iloc[day] > peer.loglikelihood - 0.01


def test_parameters_are_recovered_from_simulated_returns():
    shocks = SkewStudent().ppf(np.random.default_rng(0).random(60_000), [6, -0.2])
    returns, _ = garch_returns(shocks, ar=0.15)
    fits = fit_windows(returns[None, None], np.zeros(1, int), 1, None, "skewt", autoregressive=True)
    for name, true, error in [
        ("mu", 0, 0.012),
        ("ar", 0.15, 0.012),
        ("omega", 0.05, 0.008),
        ("alpha", 0.1, 0.01),
        ("beta", 0.85, 0.015),
        ("nu", 6, 0.4),
        ("skew", -0.2, 0.018),
    ]:
        assert abs(getattr(fits.parameters, name).item() - true) < error


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
def test_neither_the_unit_nor_workers_nor_later_returns_matter(returns, dist):
    percent, fraction = (rolling_garch(returns[:1400] / each, dist=dist) for each in (1, 100))
    assert (100 * fraction["volatility"]).to_numpy() == approx(percent["volatility"], rel=1e-7)
    assert (fraction["loglik"] - 1000 * np.log(100)).to_numpy() == approx(percent["loglik"])
    changed = pd.concat([returns[:1200], -3 * returns[1200:1300]])
    with ThreadPoolExecutor(3) as workers:
        assert rolling_garch(changed, dist=dist, executor=workers)[:201].equals(percent[:201])


def test_a_frozen_stretch_is_flagged_and_the_fits_recover(returns):
    frozen = pd.concat([returns[:300], 0 * returns[300:420], returns[420:700]])
    ours = rolling_garch(frozen, 100)
    assert not ours["converged"].iloc[300:321].any()
    assert np.isfinite(ours.to_numpy(float)).all()
    fresh = rolling_garch(returns[599:700], 100)
    assert ours["loglik"].iloc[-1] == approx(fresh["loglik"].iloc[-1], abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: rolling_garch(r[:1000]), "at least 1001 returns, and there are 1000"),
        (lambda r: rolling_garch(0 * r + 0.1), "Every return is the same"),
        (lambda r: rolling_garch(r, 10), "at least 50"),
        (lambda r: rolling_garch(r, dist="ged"), "one of normal, t, skewt"),
        (lambda r: rolling_garch(r.replace(r.iloc[3], np.inf)), "infinite at 1999-01-08"),
    ],
)
def test_bad_input_is_named(returns, call, message):
    with pytest.raises(InputError, match=message):
        call(returns)


@pytest.mark.parametrize("shape", [(2.2, 0.0), (5, -0.4), (80, 0.7)])
def test_the_skewed_t_is_archs(shape):
    chances = np.array([1e-9, 0.01, 0.3, 0.5, 0.8, 0.999])
    quantiles = skewt.quantile(chances, *np.array(shape))
    assert quantiles == approx(SkewStudent().ppf(chances, shape))
    assert expit(skewt.log_odds(quantiles, *np.array(shape))) == approx(chances)


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_the_gjr_is_archs(returns, dist):
    for window in (returns[:1500], returns[-4000:], -returns[2000:3000]):
        fits = fit_windows(np.array(window)[None, None], np.zeros(1, int), 1, None, dist, gjr=True)
        fit = fits.parameters
        alpha, gamma = fit.alpha * (1 - fit.asymmetry), 2 * fit.alpha * fit.asymmetry
        own = np.ravel([fit.mu, fit.omega, alpha, gamma, fit.beta, fit.nu])
        model = arch_model(window, o=1, dist=dist)
        fixed = model.fix(own if dist == "t" else own[:-1])
        assert fits.loglik[0, 0] == approx(fixed.loglikelihood, abs=1e-6)
        assert fits.mean[0, 0] == approx(fit.mu.item())
        assert fits.volatility[0, 0] ** 2 == approx(fixed.forecast().variance.iloc[-1, 0])
        assert fits.loglik[0, 0] > model.fit(disp="off").loglikelihood - 1e-3
