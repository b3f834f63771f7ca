import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm
from skfolio.datasets import load_sp500_dataset

from core.copulas import fit_copula, make_copula
from core.copulas.copula import FAMILIES
from core.errors import InputError
from core.risk import (
    comparison,
    copula_model,
    copula_study,
    durations,
    engine,
    risk_run,
    rolling_risk,
)
from core.risk.dependence import chances_together, enclosed_shares, fit_dependence, joint_extremes
from core.risk.durations import duration_tests, gmm_statistic
from core.risk.engine import FIGURES
from core.risk.models import copula_msm
from core.risk.models.margins import msm_margins
from core.risk.models.pair_risk import Pairs, pair_risk
from core.volatility import fit_msm
from core.volatility.mixture import Mixtures
from core.volatility.msm.fit import msm_filter
from tests.core.copulas.test_families import CASES
from validation.multifractal import simulated_risk
from validation.segnon_trede import TABLE_2, TABLE_3, WINDOW, centred_returns, index_returns

SHARES, DEVIATIONS = np.array([[0.7, 0.25, 0.05], [0.2, 0.5, 0.3]]), np.array([0.5, 1.0, 3.0])


def by_quadrature(copula, weights, tail, shares=SHARES, deviations=DEVIATIONS):
    mixtures = Mixtures(shares, np.outer(np.abs(weights), deviations))
    pairs = Pairs(FAMILIES[copula.family], np.c_[[*copula.values]], mixtures, np.array(weights) < 0)
    (at_risk,), (parts,) = pair_risk(pairs, np.zeros(1), tail)
    return at_risk, parts


def tomorrow(returns, model, weights=None, **options):
    run = risk_run(returns, model, weights, window=len(returns), **options)
    assert not run.tomorrow["fallback"]
    assert run.contributions.sum() == approx(run.tomorrow["expected_shortfall"])
    return run.tomorrow[FIGURES].to_numpy()


@pytest.mark.parametrize("rho", [-0.999999, -0.5, 0.94, 0.999999])
@pytest.mark.parametrize("weights", [(0.5, 0.5), (1, -1), (-0.3, -0.7), (1e-5, 1), (-1, 0.01)])
@pytest.mark.parametrize("tail", [1e-4, 0.01, 0.45])
def test_quadrature_gives_the_normal_closed_form(rho, weights, tail):
    covariances = weights * (np.array([[1, rho], [rho, 1]]) @ weights)
    deviation, z = covariances.sum() ** 0.5, norm.isf(tail)
    copula = make_copula("gaussian", rho=rho)
    at_risk, parts = by_quadrature(copula, weights, tail, np.ones((2, 1)), [1.0])
    assert at_risk == approx(z * deviation, rel=1e-6)
    assert parts == approx(covariances / deviation * norm.pdf(z) / tail, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("copula", CASES, ids=lambda each: each.family)
def test_quadrature_agrees_with_simulation(copula):
    drawn = copula.sample(60_000, seed=4).to_numpy()
    shocks = Mixtures(SHARES, np.array([DEVIATIONS] * 2)).quantile(drawn, [0, 1])
    for weights in ((0.6, 0.4), (1, -0.7), (-0.2, -0.8)):
        at_risk, parts = by_quadrature(copula, weights, 0.05)
        losses = -shocks * weights
        is_beyond = losses.sum(axis=1) > at_risk
        assert is_beyond.mean() == approx(0.05, abs=0.003)
        assert losses[is_beyond].mean(axis=0) == approx(parts, abs=0.03 * np.abs(parts).sum())


@pytest.mark.parametrize("weights", [[0.5, 0.5], [1.5, -0.5], [0, 1], [0.4, 0.3, -0.2]])
def test_a_gaussian_copula_on_normal_garch_is_ccc_garch(weights):
    returns = index_returns().assign(other=np.roll(index_returns()["NASDAQ"], 300))
    returns = returns.iloc[-1040:, : len(weights)]
    ours = rolling_risk(returns, copula_model("garch", "gaussian"), weights, dependence_refit=1)
    theirs = rolling_risk(returns, "ccc_garch", weights)
    assert ours[FIGURES].to_numpy() == approx(theirs[FIGURES].to_numpy(), rel=3e-3)


@pytest.mark.parametrize(
    ("family", "weights"),
    [
        ("student", [0.7, -0.2]),
        ("student", [0.5, 0.3, 0.2]),
        ("clayton", [0.5, 0.3, 0.2]),
        ("rotated_gumbel", [0.5, -0.3, 0.8]),
    ],
)
def test_a_forecast_is_that_of_the_two_steps_done_by_hand(family, weights):
    prices = load_sp500_dataset()[["JPM", "XOM", "KO"][: len(weights)]]
    returns = prices.pct_change()[-800:]
    ours = tomorrow(returns, copula_model("msm", family, k=3), weights, tail=0.05)
    margins = [fit_msm(each - each.mean(), 3) for _, each in returns.items()]
    copula = fit_copula(pd.concat([each.uniforms for each in margins], axis=1), family)
    expected = simulated_risk(margins, copula, weights, 0.05, 100_000) - returns.mean() @ weights
    assert ours[:2] == approx(expected, rel=0.025)


def test_one_holding_or_a_twin_or_a_constant_beside_it_is_its_own_msm():
    own = index_returns()["NASDAQ"][-600:]
    alone, fit = tomorrow(own, "copula_msm"), fit_msm(own - own.mean())
    shortfall = -fit.quantile((np.arange(5000) + 0.5) / 500_000).mean()
    assert alone[:2] + own.mean() == approx([-fit.quantile(0.01), shortfall], rel=0.01)
    for other, weights in ((own, [0.3, 0.7]), (-own, [2, 1]), (0 * own, [1, 5])):
        pair = pd.DataFrame({"own": own, "other": other})
        assert tomorrow(pair, "copula_msm", weights) == approx(alone, rel=1e-4)


def test_a_pair_sees_no_later_data_and_survives_a_frozen_price_and_a_zero_weight():
    returns = index_returns()[:330].copy()
    returns.iloc[110:230, 1] = 0.0
    weights = pd.DataFrame([[0.5, 0.5], [0, -1]], returns.index[[0, 300]], returns.columns)
    model = pickle.loads(pickle.dumps(copula_model("msm", "rotated_gumbel", 2)))
    whole = risk_run(returns, model, weights, window=100)
    assert not whole.forecasts["fallback"].any()
    assert whole.parameters["copula's theta"].isna().tolist() == [
        110 <= d <= 130 for d in range(231)
    ]
    changed = pd.concat([returns[:240], -4 * returns[240:250]])
    other = rolling_risk(changed, model, weights, window=100)
    assert other[FIGURES][:141].equals(whole.forecasts[FIGURES][:141])
    assert other["value_at_risk"].iloc[141] != whole.forecasts["value_at_risk"].iloc[141]


def test_the_papers_garch_and_copulas():
    found = fit_dependence(index_returns(), 5)
    for name, printed in TABLE_3.items():
        assert found.garch[name].params.to_numpy() == approx(printed, abs=0.0011)
    assert found.garch["NASDAQ"].std_errors.to_numpy() == approx([0.012, 0.020, 0.023], abs=0.001)
    expected = {  # found independently
        "student": (0.946, 18.0, 1845.5),
        "gaussian": (0.946, 1840.4),
        "gumbel": (4.49, 1775.5),
        "plackett": (80.4, 1753.7),
        "rotated_gumbel": (4.24, 1701.3),
        "frank": (17.25, 1698.6),
        "rotated_clayton": (4.91, 1445.8),
        "clayton": (4.27, 1381.6),
    }
    ranking = found.rankings["garch"].drop("sjc")
    assert ranking.index.tolist() == list(expected)
    for fit, (*params, loglik) in zip(ranking["fit"], expected.values(), strict=True):
        assert fit.params.tolist() == approx(params, rel=3e-3)
        assert fit.loglik == approx(loglik, abs=0.15)
    uniforms = {
        n: msm_filter(y, 5, *TABLE_2[n][4][:4]).uniforms for n, y in centred_returns().items()
    }
    assert fit_copula(uniforms, "gaussian").loglik == approx(1730.6, abs=0.1)
    assert fit_copula(uniforms, "student").loglik == approx(1743.1, abs=0.1)
    assert found.rankings["msm"].index[0] == "student"


@pytest.mark.parametrize(("model", "printed"), [("historical", 18), ("copula_msm", 35)])
def test_the_exceedances_of_table_5(model, printed):
    table = rolling_risk(index_returns(), model, tail=0.05, window=WINDOW)
    assert (-table["realised"] > table["value_at_risk"]).sum() == printed


def test_the_study_fits_each_margin_once_and_gives_each_model_its_own_run(monkeypatch):
    monkeypatch.setattr(comparison, "_RESAMPLES", 20)
    monkeypatch.setattr(durations, "SIMULATIONS", 19)
    monkeypatch.setattr(engine, "_MOST_BATCH_VALUES", 100 * 2 * 50)
    returns, options, fitted = index_returns()[:240], {"tail": 0.05, "window": 100}, []

    def counting(k, batch, *rest):
        fitted.extend(batch.days)
        return msm_margins(k, batch, *rest)

    monkeypatch.setattr(copula_msm, "msm_margins", counting)
    study = copula_study(returns, k=2, **options)
    assert fitted == list(range(141))
    for margin, family in (("msm", "frank"), ("garch", "rotated_gumbel")):
        alone = rolling_risk(returns, copula_model(margin, family, 2), **options)
        assert study.forecasts[f"{family}_{margin}"].equals(alone)


def test_joint_extremes_by_hand_and_by_the_copula():
    table = pd.DataFrame({"A": range(10), "B": [0, 1, 9, 3, 4, 5, 6, 7, 2, 8], "flat": 0})
    found = joint_extremes(table, 0.2)
    assert (
        found[["days", "crashes", "rallies"]].to_numpy().tolist() == [[2, 2, 1]] + [[2, 0, 0]] * 2
    )
    copula = make_copula("clayton", theta=2)
    drawn = copula.sample(40_000)
    seen = joint_extremes(drawn, 0.05).iloc[0]
    assert (seen["crashes"] / 2000, seen["rallies"] / 2000) == approx(
        chances_together(copula, 0.05), abs=0.025
    )
    for normal, axis, points in (
        (False, (np.arange(100) + 0.5) / 100, drawn),
        (True, np.linspace(-5, 5, 101), norm.ppf(drawn)),
    ):
        cells = np.abs(np.asarray(points)[..., None] - axis).argmin(axis=2)
        shares = enclosed_shares(copula, axis, normal=normal)[cells[:, 1], cells[:, 0]]
        assert [(shares < 0.5).mean(), (shares < 0.9).mean()] == approx([0.5, 0.9], abs=0.02)


@pytest.mark.parametrize("moments", [2, 4])
def test_the_gmm_tests_take_other_numbers_of_moments(moments):
    days = np.flatnonzero(np.random.default_rng(1).random(500) < 0.05)
    found = duration_tests(days, 500, 0.05, 0, moments)["gmm_conditional_coverage"]
    assert found[0] == gmm_statistic(days, 0.05, moments) != gmm_statistic(days, 0.05, 3)
    assert (
        duration_tests(days // 10 + np.arange(len(days)), 500, 0.05, 0, moments)[
            "gmm_conditional_coverage"
        ][1]
        < 0.05
        < found[1]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: copula_model("egarch"), "margin must be one of garch, msm"),
        (lambda r: copula_model(family="joe"), "no copula 'joe'"),
        (lambda r: copula_model(k=0), "k must be"),
        (lambda r: rolling_risk(r, "copula_msm", window=50), "window of at least 100"),
        (lambda r: rolling_risk(r.assign(C=r["NASDAQ"]), copula_model("msm", "sjc")), "not 3"),
        (lambda r: copula_study(r["NASDAQ"]), "exactly two holdings"),
        (lambda r: copula_study(r[:1200]), "at least 1235 returns"),
        (lambda r: copula_study(r.assign(NASDAQ=2 * r["S&P 500"])), "perfectly dependent"),
        (lambda r: copula_study(r.assign(NASDAQ=0.01)), "'NASDAQ' never changes"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(index_returns())


def test_the_pairs_with_most_crashes_are_those_of_a_count_by_ranks():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 9)).round(1)).assign(flat=0.1)
    found, inside = joint_extremes(table, 0.1, most=12), table.rank(method="max") <= 30
    counts = {(a, b): (inside[a] & inside[b]).sum() for a, b in combinations(table, 2)}
    expected = sorted(counts.items(), key=lambda item: -item[1])[:12]
    assert [((row.first, row.second), row.crashes) for row in found.itertuples()] == expected
    correlations = [table[a].corr(table[b]) for (a, b), _ in expected]
    assert list(found["correlation"]) == pytest.approx(correlations)
    assert joint_extremes(table, 0.1).query("second == 'flat'")["correlation"].isna().all()
