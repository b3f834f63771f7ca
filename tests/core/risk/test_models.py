"""Each model's figures against a closed form, a peer library or a slow obvious version."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import SkewStudent
from pytest import approx
from scipy import integrate, optimize, signal, stats

from core.risk import risk_run, rolling_risk
from core.risk.models import cornish_fisher, evt
from core.risk.models.regression import fit_expectile, fit_quantile
from core.risk.models.scenarios import draws, simulate
from core.risk.synchronise import effect
from core.volatility import skewt
from tests.helpers import garch_returns


@pytest.fixture(scope="module")
def pair(sp500):
    from arch.data import nasdaq

    closes = pd.DataFrame({"S&P": sp500, "NASDAQ": nasdaq.load()["Close"]})
    return 100 * closes["2006":].pct_change().dropna()[:1000]


def tomorrow(returns, model, *arguments, **options):
    run = risk_run(returns, model, *arguments, window=len(returns), **options)
    assert not run.tomorrow["fallback"]
    return run.tomorrow[["value_at_risk", "expected_shortfall"]].tolist()


@pytest.mark.parametrize(("tail", "expected"), [(0.2, [4, 4.5]), (0.25, [3, 4.2]), (0.01, [5, 5])])
def test_historical_simulation_by_hand(tail, expected):
    returns = pd.Series([1, -5, 2, -4, 0, -3, 3, 4, -1, 5], dtype=float)
    assert tomorrow(returns, "historical", tail=tail) == approx(expected)


def test_variance_covariance_and_its_shares(pair):
    weights = np.array([1.2, -0.5])
    covariances = pair.cov().to_numpy() @ weights
    distribution = stats.norm(pair.mean() @ weights, np.sqrt(weights @ covariances))
    shortfall = -distribution.expect(ub=distribution.ppf(0.01), conditional=True)
    assert tomorrow(pair, "normal", weights) == approx([-distribution.ppf(0.01), shortfall])


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [("historical", 1e-5), ("normal", 1e-5), ("riskmetrics_normal", 1e-5), ("ccc_garch", 1e-5)],
)
def test_a_contribution_is_the_slope_of_the_shortfall(pair, model, tolerance):
    weights = np.array([1.2, -0.5])
    run = risk_run(pair, model, weights)
    slopes = [tomorrow(pair, model, weights * (1 + 1e-7 * step))[1] for step in np.eye(2)]
    slopes = (np.array(slopes) - run.tomorrow["expected_shortfall"]) / 1e-7
    assert run.contributions.to_numpy() == approx(slopes, rel=tolerance)


def test_cornish_fishers_agreed_values_and_integrals():
    g, e = np.array(-0.4), np.array(3.0)
    assert -cornish_fisher.quantile(0.01, g, e) == approx(3.2616, abs=5e-5)
    assert cornish_fisher.integrated_shortfall(0.01, g, e) == approx(4.4320, abs=5e-5)
    assert cornish_fisher.edgeworth_shortfall(0.01, g, e) == approx(2.9904, abs=5e-5)
    mean = integrate.quad(lambda p: cornish_fisher.quantile(p, g, e), 0, 0.05)[0] / 0.05
    assert cornish_fisher.integrated_shortfall(0.05, g, e) == approx(-mean)


def test_cornish_fisher_uses_the_windows_moments_and_knows_when_it_is_not_monotone(pair):
    returns = pair["S&P"]
    z = cornish_fisher.quantile(0.01, stats.skew(returns), stats.kurtosis(returns))
    assert tomorrow(returns, "cornish_fisher")[0] == approx(-returns.mean() - z * returns.std())
    g, e = np.meshgrid(np.linspace(-2.05, 2.05, 12), np.linspace(-1.1, 14, 15))
    curve = np.array(
        [cornish_fisher.quantile(p, g, e) for p in stats.norm.cdf(np.arange(-30, 8, 0.1))]
    )
    mirror = np.array(
        [cornish_fisher.quantile(p, -g, e) for p in stats.norm.cdf(np.arange(-30, 0, 0.1))]
    )
    rises = (np.diff(curve, axis=0) > 0).all(axis=0) & (np.diff(mirror, axis=0) > 0).all(axis=0)
    assert (cornish_fisher.is_monotone(g, e) == rises).all()


def test_riskmetrics_is_the_filtered_covariance_matrix_with_a_unit_variance_t(pair):
    matrix, weights = np.zeros((2, 2)), np.array([0.7, 0.3])
    for row in pair.to_numpy():
        matrix = 0.94 * matrix + 0.06 * np.outer(row, row)
    deviation = np.sqrt(weights @ matrix @ weights)
    expected = deviation * np.array([2.326348, 2.665214])
    assert tomorrow(pair, "riskmetrics_normal", weights) == approx(expected)
    nu = risk_run(pair, "riskmetrics", weights).parameters.iloc[0, 0]
    distribution = stats.t(nu, scale=deviation * np.sqrt((nu - 2) / nu))
    expected = [
        -distribution.ppf(0.01),
        -distribution.expect(ub=distribution.ppf(0.01), conditional=True),
    ]
    assert tomorrow(pair, "riskmetrics", weights) == approx(expected)


def test_riskmetrics_recovers_the_degrees_of_freedom():
    shocks = np.random.default_rng(0).standard_t(6, 20_000) * np.sqrt(4 / 6)
    variances = np.cumprod(np.append(1, 0.94 + 0.06 * shocks[:-1] ** 2))
    run = risk_run(pd.Series(shocks * np.sqrt(variances)), "riskmetrics", window=20_000)

    def loss(nu):  # with the true shocks in hand
        return -stats.t.logpdf(shocks, nu, scale=np.sqrt((nu - 2) / nu)).sum()

    best = optimize.minimize_scalar(loss, bounds=(3, 30)).x
    assert run.parameters.iloc[0, 0] == approx(best, abs=0.02)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.25, 0.6])
def test_the_pareto_fit_is_scipys(shape):
    excesses = stats.genpareto.rvs(shape, scale=0.7, size=100, random_state=1)
    tails = evt.pareto_tails(np.concatenate([np.full(900, 2.0), 2 + excesses])[None])
    expected, _, scale = stats.genpareto.fit(excesses, floc=0)
    assert tails[0] == approx([2, expected, scale, 0.1], abs=2e-4)
    distribution = stats.genpareto(tails[0, 1], 2, tails[0, 2])
    beyond = distribution.expect(lb=distribution.isf(0.1), conditional=True)
    assert np.ravel(evt.pareto_risk(tails, 0.01)) == approx(
        [distribution.isf(0.1), beyond], rel=1e-6
    )


def test_garch_evt_by_arch_and_scipy(pair):
    fit = arch_model(pair["S&P"], mean="AR", lags=1).fit(disp="off")
    losses = np.sort(-fit.std_resid.dropna().to_numpy())
    shape, _, scale = stats.genpareto.fit(losses[-100:] - losses[-101], floc=0)
    distribution, forecast = stats.genpareto(shape, losses[-101], scale), fit.forecast()
    quantile = distribution.isf(0.01 * 999 / 100)
    multiples = np.array([quantile, distribution.expect(lb=quantile, conditional=True)])
    expected = multiples * np.sqrt(forecast.variance.iloc[-1, 0]) - forecast.mean.iloc[-1, 0]
    assert tomorrow(pair["S&P"], "garch_evt") == approx(expected, rel=2e-3)


def test_ccc_garch_by_arch(pair):
    fits, weights = [arch_model(pair[name]).fit(disp="off") for name in pair], np.array([1.2, -0.5])
    sizes = weights * [np.sqrt(fit.forecast().variance.iloc[-1, 0]) for fit in fits]
    deviation = np.sqrt(sizes @ np.corrcoef([fit.std_resid for fit in fits]) @ sizes)
    expected = 2.326348 * deviation - weights @ [fit.params["mu"] for fit in fits]
    assert tomorrow(pair, "ccc_garch", weights)[0] == approx(expected, rel=2e-3)


def test_historical_and_once_fitted_ccc_on_segnon_and_tredes_sample(sp500):
    from arch.data import nasdaq

    closes = pd.concat([sp500, nasdaq.load()["Close"]], axis=1, keys=["A", "B"])[
        "2009-04-15":"2015-10-09"
    ]
    returns = 100 * np.log(closes).diff().dropna()
    returns -= returns.mean()
    table = rolling_risk(returns, "historical", tail=0.05, window=1134)
    assert (-table["realised"] > table["value_at_risk"]).sum() == 18
    fits = [arch_model(returns[name]).fit(disp="off", last_obs=1134) for name in returns]
    sizes = np.sqrt([fit.forecast(start=1133).variance.iloc[:-1, 0] for fit in fits]) / 2
    correlation = np.corrcoef([fit.std_resid[:1134] for fit in fits])
    deviation = np.sqrt((sizes * (correlation @ sizes)).sum(axis=0))
    expected = 1.644854 * deviation - np.mean([fit.params["mu"] for fit in fits])
    table = rolling_risk(returns, "ccc_garch", tail=0.05, window=1134, refit=500)
    assert table["value_at_risk"].to_numpy() == approx(expected, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_regressions_are_exact(seed):
    random, tail = np.random.default_rng(seed), [0.01, 0.05, 0.3][seed % 3]
    x = np.vstack([np.ones(300), random.exponential(size=(2, 300))])
    x[2] *= seed != 5  # a regressor that says nothing
    y = (x[1] + random.standard_t(4, 300)).round(1 if seed > 2 else 9)
    costs = np.concatenate([np.zeros(3), np.full(300, 1 - tail), np.full(300, tail)])
    equations, limits = (
        np.hstack([x.T, np.eye(300), -np.eye(300)]),
        [(None, None)] * 3 + [(0, None)] * 600,
    )
    programme = optimize.linprog(costs, A_eq=equations, b_eq=y, bounds=limits)
    assert fit_quantile(x, y, tail, np.zeros(3), np.full(3, -1)) == approx(programme.fun)

    def squares(slopes):
        errors = y - slopes @ x
        return np.where(errors > 0, 1 - tail, tail) @ errors**2

    assert fit_expectile(x, y, tail, np.zeros(3))[0] == approx(
        optimize.minimize(squares, [0, 0, 0]).fun
    )


def caviar_levels(returns, first, constant, memory, up, down):
    news = constant + up * np.maximum(returns, 0) + down * np.maximum(-returns, 0)
    return np.append(first, signal.lfilter([1], [1, -memory], news, zi=[memory * first])[0])


@pytest.mark.parametrize(("start", "tail"), [(0, 0.01), (1700, 0.01), (3300, 0.05)])
def test_caviar_is_at_least_as_good_as_a_search_from_many_starts(sp500, start, tail):
    returns = 100 * sp500.pct_change().dropna().to_numpy()[start : start + 1000]
    first = np.sort(-returns[:300])[-round(300 * tail)]

    def loss(parameters):
        margin = returns + caviar_levels(returns, first, *parameters)[:-1]
        return (tail - (margin < 0)) @ margin if 0 <= parameters[1] <= 0.998 else 1e9

    starts = sorted(np.random.default_rng(0).random((3000, 4)), key=loss)[:10]
    searched = min(optimize.minimize(loss, each, method="Nelder-Mead").fun for each in starts)
    run = risk_run(pd.Series(returns), "caviar", tail=tail)
    ours = run.parameters.iloc[0, :3].tolist()
    levels = [caviar_levels(returns, first, constant, *ours)[-1] for constant in (0, 1)]
    constant = (run.tomorrow["value_at_risk"] - levels[0]) / (levels[1] - levels[0])
    assert loss([constant, *ours]) <= searched * (1 + 1e-4)


def test_caviar_and_care_recover_a_true_asymmetric_slope_process():
    distribution, estimates, ratios = stats.t(6), [], []
    size, mean = (
        distribution.isf(0.05),
        distribution.expect(lb=distribution.isf(0.05), conditional=True),
    )
    for seed in range(12):  # one sample's ES is 4% out, by chance alone
        returns, scale = [], 1.0
        for shock in np.random.default_rng(seed).standard_t(6, 40_000).tolist():
            returns.append(scale * shock)
            scale = 0.05 + 0.85 * scale + 0.04 * max(returns[-1], 0) + 0.16 * max(-returns[-1], 0)
        run = risk_run(pd.Series(returns), "caviar", tail=0.05, window=40_000)
        estimates.append(run.parameters.iloc[0])
        ratios.append(
            run.tomorrow.iloc[:3] / [scale * size, scale * mean, scale * distribution.std()]
        )
    beyond = 0.05 * (mean - size)
    expected = [0.85, 0.04 * size, 0.16 * size, 0.85, beyond / (size + 2 * beyond)]
    assert (np.abs(np.mean(estimates, axis=0) - expected) < [0.015, 0.015, 0.02, 0.02, 0.001]).all()
    assert np.mean(ratios, axis=0) == approx([1, 1, 1], abs=0.03)


@pytest.mark.parametrize("exposures", [[0.5, 0.3, 0.2], [1.0, -0.9, 0.1]])
@pytest.mark.parametrize("eta", [4.0, 25.0])
def test_scenarios_agree_with_plain_simulation(exposures, eta):
    correlation = np.array([[1, 0.8, -0.2], [0.8, 1, 0], [-0.2, 0, 1]])
    shapes = np.array([[4, -0.3], [9, 0.2], [40, 0]])
    x = stats.multivariate_t(shape=correlation, df=eta, seed=0).rvs(1_500_000)
    grid = np.sinh(np.linspace(-4.5, 4.5, 4001)) / (1 if eta < 10 else 5)
    margins = [SkewStudent().ppf(stats.t.cdf(grid, eta), shape) for shape in shapes]
    losses = -np.array(
        [
            w * np.interp(*each)
            for w, each in zip(exposures, zip(x.T, [grid] * 3, margins, strict=True), strict=True)
        ]
    )
    at_risk = np.quantile(losses.sum(axis=0), 0.99)
    parts = losses[:, losses.sum(axis=0) >= at_risk].mean(axis=1)
    drawn = draws(eta, 3, 0)
    quantiles = skewt.quantile(drawn.probabilities, shapes[:, :1], shapes[:, 1:])
    figures, ours = simulate(correlation[None], np.array([exposures]), quantiles[None], drawn, 0.01)
    tolerance = 0.012 if min(exposures) > 0 else 0.04
    assert figures[:2, 0] == approx([at_risk, parts.sum()], rel=tolerance)
    assert ours == approx(parts, abs=2 * tolerance * parts.sum())


def test_copula_garch_on_one_holding_is_its_skewed_t_garch(pair):
    fit = arch_model(pair["S&P"], dist="skewt").fit(disp="off")
    shape, scale = fit.params.iloc[-2:], np.sqrt(fit.forecast().variance.iloc[-1, 0])
    mean = integrate.quad(lambda p: SkewStudent().ppf(p, shape), 0, 0.01)[0] / 0.01
    expected = -fit.params["mu"] - scale * np.array([SkewStudent().ppf(0.01, shape), mean])
    assert tomorrow(pair["S&P"], "copula_garch") == approx(expected, rel=3e-3)


@pytest.mark.parametrize("holdings", [4, 14])
def test_copula_garch_finds_the_true_var_of_its_own_process(holdings):
    distribution = stats.multivariate_t(shape=0.4 + 0.6 * np.eye(holdings), df=6, seed=0)
    shocks, spare = (distribution.rvs(count) * np.sqrt(4 / 6) for count in (4250, 400_000))
    returns, volatility = garch_returns(shocks)
    table = rolling_risk(pd.DataFrame(returns), "copula_garch", window=4000, refit=125)
    true = [-np.quantile(spare @ day / holdings, 0.01) for day in volatility[4000::10]]
    ratios = table["value_at_risk"].to_numpy()[::10] / true
    assert ratios.mean() == approx(1, abs=0.04)
    assert ratios.std() < 0.04


def test_synchronising_is_least_squares_on_later_markets_and_recovers_the_true_risk():
    moves = np.random.default_rng(0).normal(size=(3, 3001)) / np.sqrt(3)
    returns = pd.DataFrame(  # one world price, read at three hours of the day
        {
            "europe": moves[2, :-1] + moves[:2, 1:].sum(axis=0),
            "america": moves[:, 1:].sum(axis=0),
            "asia": moves[1:, :-1].sum(axis=0) + moves[0, 1:],
        }
    )
    closes, weights = (
        pd.Series({"asia": 6, "europe": 16, "america": 21}),
        pd.Series(1 / 3, list(returns)),
    )
    window, expected = returns[:-1], returns.copy()
    for name, later in {"asia": ["europe", "america"], "europe": ["america"]}.items():
        slopes = np.linalg.lstsq(window[later][:-1], window[name][1:])[0]
        expected[name] += returns[later].diff().fillna(0) @ slopes
    found = effect(window, weights, closes, 0.01)
    assert found.after.to_numpy() == approx(expected[:-1][closes.index].corr().to_numpy())
    assert found.before["asia"]["america"] < 0.4 < 0.6 < found.after["asia"]["america"]
    assert found.risk["before"]["volatility"] < 0.86 < 0.93 < found.risk["after"]["volatility"]
    row = rolling_risk(returns, "normal", window=2999, closes=closes).iloc[0]
    assert row["volatility"] == approx(found.risk["after"]["volatility"])
    assert row["realised"] == approx(expected.iloc[-1].mean())
