"""GJR-FHS and its longer horizon, against arch, closed forms and simulated truths."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from pytest import approx
from scipy import signal, stats

from core.risk import risk_run
from core.risk.horizon import compounded, horizon_risk
from core.risk.inputs import check_settings, prepare
from core.risk.models.filtered import moving_risk, remembered
from core.risk.models.simple import historical_risk
from core.risk.rolling import run_models

FIGURES = ["value_at_risk", "expected_shortfall"]


def over(steps, returns, window=1000, tail=0.01):
    inputs = prepare(returns, None, None, check_settings(tail, window, 1, None, 0), 1)
    return horizon_risk(run_models("gjr_fhs", inputs), inputs, steps)


@pytest.fixture(scope="module")
def returns(sp500):
    return sp500["2005":].pct_change().dropna()


def test_the_first_forecast_is_archs_gjr_with_its_residuals(returns):
    sample = 100 * returns[:1000]
    fit = arch_model(sample, o=1).fit(disp="off")
    worst, forecast = np.sort(-fit.std_resid)[-10:], fit.forecast()
    volatility, mean = np.sqrt(forecast.variance.iloc[-1, 0]), forecast.mean.iloc[-1, 0]
    run = risk_run(sample, "gjr_fhs")
    expected = [volatility * worst[0] - mean, volatility * worst.mean() - mean]
    assert run.tomorrow[FIGURES].tolist() == approx(expected, rel=2e-3)
    assert run.parameters.iloc[0].tolist() == approx(fit.params.iloc[2:].tolist(), abs=2e-3)


def test_later_tails_come_from_the_last_two_windows_of_forecast_errors(returns):
    run = risk_run(returns[:900], "gjr_fhs", window=250, tail=0.02)
    means, table = run._checkpoints[0].results.figures["_mean"], run.forecasts
    errors = (table["realised"] - means[:-1]) / table["volatility"]
    worst = np.sort(-errors[-500:])[-10:]
    expected = run.tomorrow["volatility"] * np.array([worst[0], worst.mean()]) - means[-1]
    assert run.tomorrow[FIGURES].tolist() == approx(expected)


def test_one_move_after_a_freeze_does_not_swamp_the_tail(returns):
    series = returns[:500].copy()
    series.iloc[150:300] *= 1e-5
    run = risk_run(series, "gjr_fhs", window=100, tail=0.05)
    assert run.tomorrow["expected_shortfall"] < 10 * series[-100:].std()


def test_ten_days_are_archs_bootstrap():
    """On a GJR with a strong leverage effect and no autocorrelation, after a large fall."""
    shocks, variance, moves = np.random.default_rng(4).standard_t(8, 1000) * 0.866, 1.0, []
    for shock in [*shocks[:-1], -4]:
        moves.append(np.sqrt(variance) * shock)
        variance = 0.05 + (0.02 + 0.2 * (shock < 0)) * moves[-1] ** 2 + 0.83 * variance
    sample = pd.Series(moves) / 100
    fit = arch_model(100 * sample, o=1).fit(disp="off")
    shocks = (fit.std_resid - fit.std_resid.mean()).to_numpy()
    assert abs(np.corrcoef(shocks[1:], shocks[:-1])[0, 1]) < 0.02
    random = np.random.default_rng(0)
    paths = fit.forecast(
        horizon=10, method="simulation", simulations=200_000, rng=lambda n: random.choice(shocks, n)
    ).simulations.residuals[-1]
    worst = np.sort(1 - (1 + paths / 100).prod(axis=1))[-2000:]
    found = over(10, sample)
    assert [found.value_at_risk, found.expected_shortfall] == approx(
        [worst[0], worst.mean()], rel=0.03
    )


@pytest.mark.parametrize("autocorrelation", [0, 0.4, -0.3])
def test_constant_volatility_gives_the_sum_of_an_autoregression(autocorrelation):
    random = np.random.default_rng(1)
    shocks = signal.lfilter([1], [1, -autocorrelation], random.standard_normal(100_000))
    fit, draws = np.array([1e-4, 1e-8, 0, 0, 0]), random.random((10, 100_000))
    found = compounded(fit, stats.zscore(shocks), draws)
    lags = np.abs(np.subtract.outer(np.arange(10), np.arange(10)))
    deviation = 1e-4 * np.sqrt((float(autocorrelation) ** lags).sum())
    assert np.quantile(found, 0.01) == approx(stats.norm.ppf(0.01) * deviation, rel=0.02)


def test_no_path_loses_more_than_everything():
    draws = np.random.default_rng(0).random((10, 1000))
    assert compounded(np.array([2.0, 4, 0, 0, 0]), np.array([-1.0, 1]), draws).min() == -1


def test_past_periods_do_not_overlap_or_look_ahead(returns):
    found = over(10, returns[:305], window=250, tail=0.05).forecasts
    assert found.index.equals(returns.index[259:305:10])
    assert found["realised"].iloc[1] == approx((1 + returns[260:270]).prod() - 1)
    changed = pd.concat([returns[:270], -3 * returns[270:305]])
    other = over(10, changed, window=250, tail=0.05).forecasts
    assert (other[FIGURES] == found[FIGURES]).all(axis=1).tolist() == [True] * 3 + [False] * 2
    then = over(10, returns[:270], window=250, tail=0.05)
    assert then.value_at_risk == approx(found["value_at_risk"].iloc[2], rel=0.04)
    assert over(10, returns[:255], window=250).forecasts.empty


@pytest.mark.parametrize(("start", "tail"), [(0, 0.05), (31, 0.01), (170, 0.07)])
def test_the_moving_tail_is_that_of_each_day_alone(start, tail):
    shocks = np.random.default_rng(0).standard_t(4, 270).round(1)  # with ties
    each = [historical_risk(remembered(shocks, day, 100), tail) for day in range(start, 171)]
    assert np.array(list(moving_risk(shocks, start, 100, tail))) == pytest.approx(np.array(each))
