"""The simulated paths, and what is read from them, against slow versions and exact results."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx

from core.drawdown.measures import quantile, tail_mean
from core.errors import InputError
from core.forecast import forecast_drawdown, outlook
from core.forecast.dates import dates_ahead
from core.forecast.horizons import horizons_of, steps_a_year
from core.forecast.models import MODELS
from core.forecast.simulation import Simulation, simulator
from tests.helpers import daily
from validation.random_walk import beside_simulation


@pytest.fixture(scope="module")
def prices(sp500):
    return sp500["2013":"2018-10-19"]


def whole_paths(prices, steps, **settings):
    """Log prices, the history and then each path, a row each."""
    origin = simulator(prices, Simulation(**settings)).latest()
    ahead = (np.concatenate(list(origin.shocks(steps))) + origin.drift).cumsum(axis=0).T
    return np.hstack([np.tile(origin.logs, (len(ahead), 1)), origin.logs[-1] + ahead])


@pytest.mark.parametrize(("horizon", "steps"), [(22, 22), (22, 70), (1, 4), (65, 3), (None, 40)])
def test_the_fan_is_that_of_whole_paths(prices, horizon, steps):
    logs = whole_paths(prices, steps, paths=400)
    if horizon:
        highs = sliding_window_view(logs[:, -steps - horizon :], horizon + 1, axis=1).max(axis=2)
    else:
        highs = np.maximum.accumulate(logs, axis=1)[:, -steps:]
    drawdowns, fan = highs - logs[:, -steps:], forecast_drawdown(prices, horizon, steps, paths=400)
    assert list(fan.index) == list(range(1, steps + 1))
    assert fan["mean"].to_numpy() == approx(drawdowns.mean(axis=0), abs=1e-12)
    for name, share in {"q025": 0.025, "q25": 0.25, "q75": 0.75, "q975": 0.975}.items():
        expected = np.quantile(drawdowns, share, axis=0, method="inverted_cdf")
        assert fan[name].to_numpy() == approx(expected, abs=1e-12)


def test_the_outlook_is_that_of_the_same_paths(prices):
    values, today = np.exp(whole_paths(prices, 250, paths=500)), len(prices)
    drawdowns = (1 - values / np.maximum.accumulate(values, axis=1))[:, today - 1 :]
    fresh = 1 - values[:, today - 1 :] / np.maximum.accumulate(values[:, today - 1 :], axis=1)
    found = outlook(prices, 0.12, paths=500)
    back = np.maximum.accumulate(drawdowns == 0, axis=1)[:, 1:]
    assert found.drawdown == approx(1 - prices.iloc[-1] / prices.max())
    assert found.chances["recovery"].to_numpy() == approx(back.mean(axis=0))
    assert found.median_recovery == np.sort((~back).sum(axis=1) + 1)[249]
    assert list(found.horizons.index) == [5, 22, 65, 250]
    for days, row in found.horizons.iterrows():
        assert row["breach"] == (drawdowns[:, : days + 1].max(axis=1) >= 0.12).mean()
        for name, paths in (("", drawdowns), ("fresh_", fresh)):
            deepest = paths[:, : days + 1].max(axis=1)
            assert row[f"{name}dar"] == approx(quantile(deepest, 0.95))
            assert row[f"{name}ced"] == approx(tail_mean(deepest, 0.95))


def test_a_random_walk_gives_its_exact_results():
    table = beside_simulation(40_000)
    assert len(table) == 14
    assert ((table["simulated"] - table["exact"]).abs() < 3.5 * table["error"]).all()


def test_the_stated_errors_are_the_spread_over_seeds(prices):
    runs = [outlook(prices, 0.1, 65, seed, model="random_walk", paths=2000) for seed in range(150)]
    table = pd.DataFrame([each.horizons.loc[22] for each in runs])
    for name in ("breach", "recovery", "dar", "ced", "fresh_dar", "fresh_ced"):
        assert table[f"{name}_error"].mean() == approx(table[name].std(), rel=0.2)


@pytest.mark.parametrize("model", ["garch", "garch_t", "gjr", "gjr_t", "msm"])
def test_simulated_variances_are_the_models_forecasts(prices, model):
    origin = simulator(prices, Simulation(model, paths=200_000)).latest()
    if model == "msm":
        expected = origin.process.model.forecast_volatility(10)["volatility"].to_numpy() ** 2
    else:
        dist, returns = "t" if model.endswith("_t") else "normal", 100 * np.diff(np.log(prices))
        fit = arch_model(returns, o=int(model.startswith("gjr")), dist=dist).fit(disp="off")
        expected = fit.forecast(horizon=10).variance.to_numpy()[-1] / 1e4
    assert origin.process.volatility**2 == approx(expected[0], rel=0.01)
    assert [block.var() for block in origin.shocks(10)] == approx(expected, rel=0.05)


def test_resampled_shocks_are_the_fits_residuals_centred(prices):
    origin = simulator(prices, Simulation("gjr_resampled", paths=50_000)).latest()
    drawn = np.unique(next(origin.shocks(1))) / origin.process.volatility
    pool = np.sort(arch_model(100 * np.diff(np.log(prices)), o=1).fit(disp="off").std_resid)
    assert drawn == approx((pool - pool.mean()) / pool.std(), abs=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_only_the_seed_changes_the_paths(prices, model):
    def chances(prices, steps=250, seed=0):
        return outlook(prices, 0.1, steps, seed, model=model, paths=1000).chances[:30].to_numpy()

    first = chances(prices)
    assert outlook(prices, 0.1, 5, model=model, paths=100).model == model
    assert (chances(prices, 30) == first).all()
    assert chances(1e6 * prices) == approx(first, abs=0.002)
    assert (chances(prices, seed=1) != first).any()


def test_each_drift_is_the_one_stated(prices):
    count, total = len(prices) - 1, np.log(prices.iloc[-1] / prices.iloc[0])
    mu = arch_model(100 * np.diff(np.log(prices)), o=1).fit(disp="off").params["mu"] / 100
    steps = {"shrunk": total / (count + 2500), "mean": total / count, "fitted": mu, 0.0: 0}
    for drift, step in (steps | {-0.2: np.log(0.8) / 252}).items():
        assert outlook(prices, 0.2, 1, drift=drift).drift == approx(np.expm1(252 * step), abs=1e-3)
    ends = whole_paths(prices, 252, drift=0.3, paths=4000)[:, -1] - np.log(prices.iloc[-1])
    assert ends.mean() == approx(np.log(1.3), abs=3 * ends.std() / 4000**0.5)


def test_at_the_peak_beyond_the_level_and_beyond_the_horizon(sp500):
    top = outlook(sp500[:"2018-09-20"], 1, 5)
    assert (top.drawdown, top.median_recovery, top.is_breached) == (0, 0, False)
    assert list(top.horizons.loc[5, ["breach", "recovery", "recovery_error"]]) == [0, 1, 0]
    assert top.horizons["breach_error"][5] > 0
    bottom = outlook(sp500[:"2009-03-09"], 0.3)
    assert (bottom.is_breached, bottom.median_recovery) == (True, None)
    assert (bottom.chances[["breach", "breach_error"]] == [1, 0]).all(axis=None)
    assert outlook(daily(*[100, 99] * 40, 90), 0.1, 1).chances["breach"][1] == 1


def test_the_peak_can_be_older_than_the_window(sp500):
    found = outlook(sp500[:"2004"], 0.5, 5, window=600)
    assert (found.window, found.drawdown) == (600, approx(1 - 1211.92 / 1527.46))


def test_a_short_or_frozen_history_gets_a_random_walk_and_says_so(prices):
    short = forecast_drawdown(prices[:200])
    assert short.attrs["model"] == "random_walk"
    assert "needs 500 returns, and there are 199" in short.attrs["fallback"]
    assert short.equals(forecast_drawdown(prices[:200], model="random_walk"))
    frozen = prices.where(prices.index < "2018-03-01").ffill()
    for model in MODELS.keys() - {"random_walk"}:
        assert "stopped moving" in outlook(frozen, 0.2, 5, model=model).fallback


@pytest.mark.parametrize("model", MODELS)
def test_a_price_that_seldom_moves_is_not_taken_for_safe(prices, model):
    weekly = prices.where(prices.index.day_of_week == 4).ffill()
    assert outlook(weekly, 0.5, model=model, paths=1000).horizons["fresh_dar"][250] > 0.15


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: outlook(p[:15], 0.2), "at least 61 prices, and there are 15"),
        (lambda p: outlook(0 * p + 5, 0.2), "Every return is the same"),
        (lambda p: outlook(p, 20), "such as 0.2 for 20%"),
        (lambda p: outlook(p, 0.2, drift=-1), "The drift must be"),
        (lambda p: outlook(p, 0.2, drift=float("nan")), "The drift must be"),
        (lambda p: outlook(p, 0.2, model="d_har"), "must be one of gjr_resampled"),
        (lambda p: outlook(p, 0.2, paths=5), "at least 100 paths"),
        (lambda p: outlook(p, 0.2, peak=-1), "The peak must be"),
        (lambda p: outlook(p.to_frame(), 0.2), "pick a column"),
        (lambda p: forecast_drawdown(p, seed=-1), "The seed must be"),
        (lambda p: forecast_drawdown(p, 0), "horizon must be a whole number"),
        (lambda p: forecast_drawdown(p, steps=2.5), "steps must be a whole number"),
        (lambda p: forecast_drawdown(p[:100], 100), "needs at least 101 prices"),
        (lambda p: forecast_drawdown(p, model="lstm"), "c_factor_har, not 'lstm'"),
        (lambda p: forecast_drawdown(p, None, model="c_har"), "C-HAR needs a horizon"),
        (lambda p: forecast_drawdown(p[:100], model="d_arma"), "at least 222 prices"),
        (lambda p: outlook(p[:36], 0.2, steps_a_year=12), "at least 37 prices, and there are 36"),
        (lambda p: outlook(p, 0.2, steps_a_year=0), "steps a year must be a whole number"),
        (lambda p: outlook(p, 0.2, uncertainty="no"), "uncertainty must be True or False"),
    ],
)
def test_bad_input_is_named(prices, call, message):
    with pytest.raises(InputError, match=message):
        call(prices)


def test_dates_ahead_are_real_and_then_allow_for_holidays(sp500):
    dates = sp500.index
    guessed = dates_ahead(dates[:-250], len(dates) - 260, 259)
    assert list(guessed[:9]) == list(dates[-259:-250])
    assert guessed.is_unique
    assert guessed.day_of_week.max() == 4
    assert abs(guessed - dates[-259:]).max() <= pd.Timedelta(days=4)
    every_day = pd.date_range("2024-01-01", periods=100)
    assert list(dates_ahead(every_day[:90], 89, 10)) == list(every_day[90:])


@pytest.mark.parametrize("step", ["W-FRI", "ME", "MS", "QE", "YE"])
def test_coarse_dates_go_on_as_they_began(step):
    dates = pd.date_range("1990-01-01", periods=60, freq=step)
    assert list(dates_ahead(dates[:45], 40, 19)) == list(dates[41:])


@pytest.mark.parametrize(
    ("step", "horizons"),
    [
        ("B", (5, 22, 65, 250)),
        ("D", (7, 30, 91, 365)),
        ("W", (1, 4, 13, 52)),
        ("ME", (1, 3, 6, 12)),
        ("QE", (1, 2, 4)),
    ],
)
def test_horizons_and_the_ten_years_of_shrinkage_follow_the_calendar(prices, step, horizons):
    own = prices[:200].set_axis(pd.date_range("1970-01-01", periods=200, freq=step))
    year, total = steps_a_year(own.index), np.log(own.iloc[-1] / own.iloc[0])
    found = outlook(own, 0.2, year, paths=100, steps_a_year=year)
    assert tuple(found.horizons.index) == horizons_of(year) == horizons
    assert np.log1p(found.drift) == approx(total / (199 / year + 10), rel=0.01)
    assert tuple(outlook(own, 0.2, paths=100).horizons.index) == (5, 22, 65, 250)


def test_the_ewma_walk_holds_riskmetrics_volatility(prices):
    origin = simulator(prices[:300], Simulation("ewma", paths=50_000)).latest()
    variance = (np.log(prices[:300]).diff() ** 2).ewm(alpha=0.06).mean().iloc[-1]
    assert (origin.model, origin.process.volatility**2) == ("ewma", approx(variance))
    assert [block.var() for block in origin.shocks(9)] == approx([variance] * 9, rel=0.03)


def test_the_released_defaults_give_the_released_figures(sp500):
    """From release 07ff7d4, on prices that are smooth."""
    found = outlook(sp500.rolling(3).mean().dropna(), 0.2, paths=2000).horizons
    assert list(found["breach"]) == approx([0.0205, 0.133, 0.215, 0.3495], abs=0.002)
