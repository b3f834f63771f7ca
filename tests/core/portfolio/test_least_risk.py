"""The two optimisers against skfolio, which solves the whole programmes with another solver."""

import numpy as np
import pytest
from pytest import approx

from core.drawdown.measures import tail_mean
from core.portfolio.least_risk import least_cdar, least_variance, variance_root


def stocks(length, count):
    random = np.random.default_rng(count)
    market = np.outer(random.standard_t(4, length), random.uniform(-0.2, 1.5, count))
    return 0.01 * (market + random.normal(0.03, 1, (length, count)) * random.uniform(0.5, 2, count))


def peer(returns, measure, **options):
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    return MeanRisk(risk_measure=RiskMeasure[measure], **options).fit(returns).weights_


def summed_cdar(returns, weights):
    path = np.append(0, (returns @ weights).cumsum())
    return tail_mean((np.maximum.accumulate(path) - path)[1:], 0.95)


@pytest.mark.parametrize("shape", [(31, 2), (413, 8), (300, 60)])
def test_both_reach_skfolios_optimum(shape):
    returns = stocks(*shape)
    root, means = variance_root(returns), returns.mean(axis=0)
    calmest = least_variance(root)
    target = (calmest @ means + means.max()) / 2
    bolder, safest = least_variance(root, means - target), least_cdar(returns, calmest)
    assert calmest == approx(peer(returns, "VARIANCE"), abs=2e-3)
    assert bolder == approx(peer(returns, "VARIANCE", min_return=target), abs=2e-3)
    assert bolder @ means == approx(target, abs=1e-10)
    theirs = summed_cdar(returns, peer(returns, "CDAR", cdar_beta=0.95))
    assert summed_cdar(returns, safest) == approx(theirs, abs=1e-6)
    for weights in (calmest, bolder, safest):
        assert (weights.sum(), weights.min() > -1e-9) == (approx(1), True)


def test_more_holdings_than_returns_meet_the_conditions_of_an_optimum():
    returns = stocks(40, 120)
    returns += returns[:, :1] * 3  # so that no mix is without risk
    weights = least_variance(variance_root(returns))
    marginal = np.cov(returns.T) @ weights
    assert marginal[weights > 0] == approx(marginal.min())


def test_neither_the_unit_nor_the_start_changes_the_least_cdar():
    returns, starts = stocks(300, 40), np.eye(40)
    one, other = least_cdar(returns, starts[0]), least_cdar(100 * returns, starts[39])
    assert one == approx(other, abs=1e-6)


def test_a_holding_that_never_falls_has_no_cdar():
    returns = np.column_stack([stocks(100, 3), np.full(100, 1e-4)])
    assert summed_cdar(returns, least_cdar(returns, np.eye(4)[0])) == approx(0, abs=1e-9)
