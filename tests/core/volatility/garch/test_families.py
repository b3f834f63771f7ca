from dataclasses import replace

import numpy as np
import pytest
from arch import arch_model
from pytest import approx

from core.volatility.garch.families import ORDERS, Coefficients, fit_family


@pytest.fixture(scope="module")
def returns(sp500):
    return np.diff(np.log(sp500.to_numpy()))


@pytest.mark.parametrize("family", ORDERS)
def test_every_order_is_as_likely_as_archs(returns, family):
    fits, scaled = fit_family(returns, family), (returns - returns.mean()) / returns.std()
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)
    assert {fit.order for fit in fits} == set(ORDERS[family])
    for fit in fits:
        betas, alphas = fit.order
        kind, signs = "EGARCH" if family == "egarch" else "GARCH", alphas * (family != "garch")
        model = arch_model(scaled, mean="Zero", vol=kind, p=alphas, o=signs, q=betas)
        peer, shift = model.fit(disp="off", backcast=1.0), len(returns) * np.log(returns.std())
        assert fit.converged
        assert fit.loglik + shift == approx(peer.loglikelihood, abs=0.05)
        assert fit.aic - 2 * shift == approx(peer.aic + 2, abs=0.1)  # ours counts the mean


@pytest.mark.parametrize(
    ("family", "coefficients"),
    [
        ("garch", Coefficients(omega=0.05, alpha1=0.1, beta1=0.85)),
        ("gjr", Coefficients(omega=0.05, alpha1=0.03, gamma1=0.14, beta1=0.85)),
        ("egarch", Coefficients(alpha1=0.15, gamma1=-0.1, beta1=0.95)),
    ],
)
def test_a_simulation_gives_back_its_parameters_and_its_uniforms(returns, family, coefficients):
    true = replace(fit_family(returns, family, [(1, 1)])[0], coefficients=coefficients)
    uniforms = np.random.default_rng(4).random(60_000)
    made = true.returns_from(uniforms)
    np.testing.assert_allclose(true.uniforms_of(made), uniforms, atol=1e-9)
    assert fit_family(made, family, [(1, 1)])[0].coefficients == approx(coefficients, abs=0.015)
