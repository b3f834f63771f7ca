from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from core.errors import InputError
from core.risk import backtest, compare_models, comparison
from core.risk.comparison import daily_losses
from core.risk.durations import gmm_statistic, weibull_ratio
from validation.backtest_rates import TAIL, forecasts, rejection_rates, simulated


def with_exceedances(days, length):
    returns = pd.Series(0.0, range(length))
    returns.iloc[list(days)] = -1.5 - np.random.default_rng(0).random(len(days))
    return returns, pd.DataFrame({"value_at_risk": 1.0, "expected_shortfall": 2.0}, returns.index)


@pytest.mark.parametrize(
    ("count", "printed"), [(60, 0.84), (67, 0.27), (46, 0.09), (66, 0.33), (77, 0.02), (70, 0.14)]
)
def test_kupiecs_p_values_of_table_3(count, printed):
    result = backtest(*with_exceedances(range(5, 70 * count, 70), 5846))
    assert result["p_value"]["kupiec"] == approx(printed, abs=0.005)


def test_without_exceedances_the_tests_that_need_them_say_so():
    result = backtest(*with_exceedances([], 250))
    assert result.loc["kupiec"].iloc[:2].tolist() == approx([5.025, 0.025], abs=5e-4)
    blank = result[result["p_value"].isna()]
    assert {"independence", "duration", "gmm_coverage", "mcneil_frey"} < set(blank.index)
    assert blank["note"].str.contains("Needs at least").all()


@pytest.mark.parametrize(
    ("count", "zone"), [(4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")]
)
def test_basels_zones_count_the_last_250_days(count, zone):
    days = [0, 1, 2, *range(400, 400 + 9 * count, 9)]
    row = backtest(*with_exceedances(days, 500)).loc["traffic_light"]
    assert (row["statistic"], row["note"]) == (count, zone)


def test_the_weibull_ratio_is_that_of_scipys_censored_fits():
    days = np.array([40, 41, 45, 200, 203, 204, 390, 700, 702])
    gaps, censored = np.diff(days), [41, 297]

    def loglik(distribution):
        return distribution.logpdf(gaps).sum() + distribution.logsf(censored).sum()

    data = stats.CensoredData(gaps, right=censored)
    free, plain = (
        distribution(*distribution.fit(data, floc=0))
        for distribution in (stats.weibull_min, stats.expon)
    )
    assert weibull_ratio(days, 1000) == approx(2 * (loglik(free) - loglik(plain)), abs=1e-5)


def test_the_gmm_moments_are_orthonormal_and_the_first_has_its_closed_form():
    gaps = np.arange(1, 3000)
    squares = [[gmm_statistic(np.array([gap - 1]), 0.05, p) for gap in gaps] for p in (1, 2, 3)]
    assert np.array(squares) @ stats.geom.pmf(gaps, 0.05) == approx([1, 2, 3])
    assert gmm_statistic(np.array([9, 49]), 0.01, 1) == approx((2 - 0.5) ** 2 / 0.99 / 2)


def test_each_tests_size_is_near_5_percent():
    rates = rejection_rates("Right")
    assert rates.between(0.015, 0.085).all(), rates


@pytest.mark.parametrize(
    ("case", "least"),
    [
        (
            "VaR a fifth too low",
            {
                "kupiec": 0.85,
                "conditional_coverage": 0.8,
                "gmm_coverage": 0.85,
                "traffic_light": 0.35,
            },
        ),
        (
            "Ignores volatility",
            {
                "independence": 0.25,
                "duration": 0.7,
                "gmm_independence": 0.7,
                "gmm_conditional_coverage": 0.6,
            },
        ),
        ("ES a fifth too low", {"mcneil_frey": 0.9}),
    ],
)
def test_each_test_has_power_against_its_own_fault(case, least):
    rates = rejection_rates(case, 50)
    assert (rates[list(least)] >= list(least.values())).all(), rates


def test_the_true_pair_minimises_the_joint_loss_and_smoothing_changes_little():
    returns = pd.Series(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000))

    def mean_losses(pair):
        table = pd.DataFrame(
            {"realised": returns, "value_at_risk": pair[0], "expected_shortfall": pair[1]}
        )
        return daily_losses(table, 0.025).mean()

    best = optimize.minimize(
        lambda pair: mean_losses(pair)["joint"], [2.5, 3], method="Nelder-Mead"
    )
    assert best.x == approx([1.96, 2.3378], abs=2e-3)
    assert mean_losses(best.x).iloc[:2].tolist() == approx([stats.norm.pdf(1.96)] * 2, rel=5e-3)


def test_the_comparison_keeps_the_right_model_and_drops_a_poor_one_in_any_unit():
    (returns,), (volatility,) = simulated(1)
    right = forecasts("Right", returns, volatility)
    models = {"right": right, "twin": right, "wide": 1.8 * right, "narrow": right[50:] / 2}
    result = compare_models(pd.Series(returns), models, TAIL)
    assert (result[["spa", "mcs"]][:2] > 0.5).all(axis=None)
    assert (result[["spa", "mcs"]][2:] < 0.05).all(axis=None)
    scaled = {name: each / 100 for name, each in models.items()}
    with ThreadPoolExecutor(2) as pool:
        again = compare_models(pd.Series(returns) / 100, scaled, TAIL, executor=pool)
    assert again[["spa", "mcs"]].equals(result[["spa", "mcs"]])


def test_spa_and_the_confidence_set_seldom_reject_one_of_equally_good_models():
    random, p_values = np.random.default_rng(1), []
    for returns, volatility in zip(*simulated(60), strict=True):
        right = forecasts("Right", returns, volatility)[:400]
        models = {name: right * random.lognormal(0, 0.2, (400, 1)) for name in "AB"}
        p_values.append(compare_models(pd.Series(returns), models, TAIL).loc["A", ["spa", "mcs"]])
    assert (np.mean(np.array(p_values) <= 0.1, axis=0) <= 0.2).all()
    assert np.mean(p_values, axis=0)[0] == approx(0.5, abs=0.12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, f: backtest(r, -f), "give it as a positive loss"),
        (lambda r, f: backtest(r, f["value_at_risk"]), "a column value_at_risk"),
        (lambda r, f: backtest(r[:100], f[100:]), "share 0 dates"),
        (lambda r, f: backtest(r, f, 0.99), "such as 0.01"),
        (lambda r, f: backtest(r, f, seed=-1), "seed must be"),
        (lambda r, f: compare_models(r, {"A": f, "B": 2 * f}, seed="a"), "seed must be"),
        (lambda r, f: compare_models(r, {"A": f}), "at least two models"),
        (lambda r, f: compare_models(r[:50], {"A": f, "B": f}), "needs 100 shared dates"),
        (lambda r, f: compare_models(r, {"A": f, "B": 0 * f}, loss="joint"), "B has none"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(*with_exceedances([5, 90], 300))


@pytest.mark.parametrize(
    "days", [[], [299], [0, 1, 2], [60, 61, 100, 200, 250], range(51, 300, 25), range(300)]
)
def test_the_counting_tests_are_archs(days):
    from arch.univariate import backtest as peer

    returns, at_risk = np.where(np.isin(np.arange(300), days), -2.0, 0.0), np.ones(300)
    found = backtest(pd.Series(returns), pd.DataFrame({"value_at_risk": at_risk}), 0.01)
    theirs = {
        "kupiec": peer.kupiec_pof(returns, at_risk, 0.01),
        "conditional_coverage": peer.christoffersen_conditional_coverage(returns, at_risk, 0.01),
    }
    if len(days):
        theirs["independence"] = peer.christoffersen_independence(returns, at_risk)
    for name, test in theirs.items():
        assert list(found.loc[name])[:2] == pytest.approx([test.stat, test.pval], abs=1e-9)
    light = peer.traffic_light(returns, at_risk, 0.01, 250)
    expected = [light.exceptions, pytest.approx(light.type1_error), light.zone]
    assert list(found.loc["traffic_light"]) == expected


@pytest.mark.parametrize("length", [100, 777])
def test_spa_is_archs_for_every_benchmark(length, monkeypatch):
    from arch.bootstrap import SPA

    monkeypatch.setattr(comparison, "_RESAMPLES", 120)
    random = np.random.default_rng(length)
    memory = np.apply_along_axis(np.convolve, 0, random.normal(size=(length, 5)), [1, 0.6], "same")
    losses = memory + np.array([0, 0.05, 0.1, 0.15, 1])
    # One that differs from another on a single date is constant against it in many resamples.
    losses = np.column_stack([losses, losses[:, 0] + (np.arange(length) == 7)])
    options = {"reps": 120, "block_size": round(length ** (1 / 3)), "seed": 3}
    expected = []
    for model in range(6):
        test = SPA(losses[:, model], np.delete(losses, model, axis=1), **options)
        test.compute()
        expected.append(test.pvalues["consistent"])
    assert len(set(expected)) > 3
    assert list(comparison._p_values(losses, 3, None, None)[0]) == expected
