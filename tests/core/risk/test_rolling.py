"""What must hold for every model in the registry."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from skfolio.datasets import load_sp500_dataset

import core
from core.errors import InputError
from core.risk import engine, risk_run, rolling_risk
from core.risk.engine import FIGURES
from core.risk.registry import MODELS
from tests.helpers import garch_returns

CLOSES = {"asia": 6, "europe": 16.5, "america": 21}
OPTIONS = {"window": 250, "tail": 0.025, "closes": CLOSES}
every_model = pytest.mark.parametrize("model", MODELS)


@pytest.fixture(scope="module")
def stocks():
    return load_sp500_dataset()


@pytest.fixture(scope="module")
def returns(stocks, sp500):
    """Through 2007 and 2008. The markets that close early follow the last one a day late."""
    own, last = stocks.pct_change(), sp500.pct_change()
    asia, europe = (own["XOM"] + last.shift()) / 2, (3 * own["GE"] + last.shift()) / 4
    return pd.DataFrame({"asia": asia, "europe": europe, "america": last})["2007":][:420]


@every_model
@pytest.mark.parametrize("refit", [1, 10])
def test_no_look_ahead_and_neither_workers_nor_batches_matter(returns, model, refit, monkeypatch):
    whole = rolling_risk(returns, model, refit=refit, **OPTIONS)
    assert whole.index.equals(returns.index[250:])
    assert (whole["expected_shortfall"] >= whole["value_at_risk"]).all()
    assert (whole[FIGURES] > 0).all(axis=None)
    changed = pd.concat([returns[:390], -5 * returns[390:400]])
    monkeypatch.setattr(engine, "_MOST_BATCH_VALUES", 250 * 3 * 8)
    with ThreadPoolExecutor(3) as workers:
        other = rolling_risk(changed, model, refit=refit, executor=workers, **OPTIONS)
    assert other[FIGURES][:141].equals(whole[FIGURES][:141])
    assert (other[FIGURES].iloc[141] != whole[FIGURES].iloc[141]).any()


@every_model
def test_the_unit_of_returns_does_not_matter(returns, model):
    fraction, percent = (rolling_risk(each * returns, model, **OPTIONS) for each in (1, 100))
    assert percent[FIGURES].to_numpy() == approx(100 * fraction[FIGURES].to_numpy(), rel=1e-6)


@every_model
def test_a_new_day_costs_one_day_and_changes_nothing(returns, model, monkeypatch):
    fresh, seen = risk_run(returns[:380], model, **OPTIONS), []
    run, real = risk_run(returns[:373], model, **OPTIONS), MODELS[model]

    def counting(batch, state):
        seen.extend(batch.days)
        return real.forecast(batch, state)

    monkeypatch.setitem(MODELS, model, replace(real, forecast=counting))
    for length in (374, 375, 376, 376, 377, 380):  # across the end of a block
        yesterday, run = run, risk_run(returns[:length], model, previous=run, **OPTIONS)
    assert seen == list(range(124, 131))
    assert run.forecasts.equals(fresh.forecasts)
    assert run.contributions.equals(fresh.contributions)
    assert run.forecasts[FIGURES].iloc[127].tolist() == yesterday.tomorrow[FIGURES].tolist()
    assert run.contributions.sum() == approx(run.tomorrow["expected_shortfall"])


@pytest.mark.parametrize(
    "change",
    [
        lambda r: {"returns": r.mask(r == r.iloc[-1, 0], -0.2)},
        lambda r: {"returns": r.mask(r == r.iloc[5, 0], -0.2)},
        lambda r: {"returns": r[:-3]},
        lambda r: {"returns": r[:375]},
        lambda r: {"weights": [0.5, 0.3, 0.2]},
        lambda r: {"closes": None},
        lambda r: {"tail": 0.01},
        lambda r: {"model": "garch_evt"},
    ],
)
def test_a_previous_run_is_never_used_where_its_inputs_have_changed(returns, change):
    arguments = {"returns": returns, "model": "ccc_garch", **OPTIONS}
    previous, changed = risk_run(**arguments), arguments | change(returns)
    resumed, fresh = risk_run(**changed, previous=previous), risk_run(**changed)
    assert resumed.forecasts.equals(fresh.forecasts)
    assert resumed.contributions.equals(fresh.contributions)


@every_model
def test_copies_and_constant_holdings_give_the_result_without_them(returns, model):
    plain = rolling_risk(returns[:290], model, [0.3, 0.3, 0.4], **OPTIONS)
    padded = returns[:290].assign(copy=returns["america"], flat=0.0)
    options = OPTIONS | {"closes": CLOSES | {"copy": 21, "flat": 21}}
    found = rolling_risk(padded, model, [0.3, 0.3, 0.25, 0.15, 0.2], **options)
    assert found[FIGURES].to_numpy() == approx(plain[FIGURES].to_numpy(), rel=1e-5)


@every_model
def test_a_frozen_price_gives_finite_figures(returns, model):
    series = returns["america"].copy()
    series.iloc[120:260] = 0.0
    table = rolling_risk(series, model, window=100, tail=0.05)
    assert np.isfinite(table[FIGURES]).all(axis=None)
    assert table["value_at_risk"].iloc[120:160].tolist() == approx([0] * 40)
    assert table["expected_shortfall"].max() < 1
    assert (table["value_at_risk"][-50:] > 0.002).all()


@every_model
def test_a_price_that_is_often_unchanged_never_passes_for_riskless(stocks, model):
    is_traded = np.random.default_rng(0).random(2000) < 0.4
    returns = stocks["KO"]["2012":][:2000].where(is_traded).ffill().pct_change().dropna()
    assert (returns == 0).mean() > 0.5
    table = rolling_risk(returns, model, refit=5)
    assert (
        -table["realised"] > table["value_at_risk"]
    ).mean() < 0.05  # a normal distribution has 3.5%


def test_listing_the_models_does_not_wait_for_scipy_special():
    code = "import sys, core.risk.registry; sys.exit('scipy.special' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", code], check=True, timeout=120, cwd=Path(core.__file__).parents[1]
    )


def test_a_failed_fit_falls_back_and_is_counted(returns, monkeypatch):
    real = MODELS["normal"]

    def failing(batch, state):
        found = real.forecast(batch, state)
        faults = np.select([batch.days == 3, batch.days == 4, batch.days == 5], [np.nan, -1, 9], 1)
        return replace(found, value_at_risk=found.value_at_risk * faults)

    monkeypatch.setitem(MODELS, "normal", replace(real, forecast=failing))
    table, plain = (rolling_risk(returns, each, **OPTIONS) for each in ("normal", "historical"))
    assert np.flatnonzero(table["fallback"]).tolist() == [3, 4]
    assert np.flatnonzero(table["es_raised"]).tolist() == [5]
    assert table[FIGURES][3:5].equals(plain[FIGURES][3:5])


def test_between_refits_the_parameters_stand_and_the_forecast_moves(returns):
    for model in ("garch_evt", "caviar", "riskmetrics"):
        run = risk_run(returns, model, refit=50, **OPTIONS)
        assert np.flatnonzero(run.parameters.diff().abs().sum(axis=1) > 1e-9).tolist() == [
            50,
            100,
            150,
        ]
        assert run.forecasts["value_at_risk"].is_unique


def test_several_models_give_their_plain_average(returns):
    names = ["historical", "riskmetrics"]
    first, second = (rolling_risk(returns, name, **OPTIONS)[FIGURES] for name in names)
    run = risk_run(returns, names, **OPTIONS)
    assert run.forecasts[FIGURES].equals((first + second) / 2)
    assert run.contributions.sum() == approx(run.tomorrow["expected_shortfall"])


def test_weights_by_date_apply_from_the_next_day_to_the_whole_window(returns):
    weights = pd.DataFrame([[1, 0, 0], [0, 0.5, 0.5]], returns.index[[0, 299]], returns.columns)
    table = rolling_risk(returns, "historical", weights, window=250)
    before, after = (
        rolling_risk(returns, "historical", row, window=250) for _, row in weights.iterrows()
    )
    assert table.equals(pd.concat([before[:50], after[50:]]))


@pytest.mark.parametrize("zones", [("Asia/Tokyo", None), (None, "America/New_York")])
def test_weights_by_date_need_not_share_the_returns_time_zone(returns, zones):
    weights = pd.DataFrame([[1, 0, 0], [0, 0.5, 0.5]], returns.index[[0, 299]], returns.columns)
    plain = rolling_risk(returns, "normal", weights, window=250)
    own, held = returns.tz_localize(zones[0]), weights.tz_localize(zones[1])
    assert rolling_risk(own, "normal", held, window=250).equals(plain.tz_localize(zones[0]))


def test_a_blank_is_no_zero_return_and_loses_no_loss():
    table = pd.DataFrame({"A": [9, 1, -4, -2, 1, 2], "B": [np.nan, 1, np.nan, np.nan, 3, 0]})
    found = rolling_risk(table.assign(unused=np.nan), "historical", {"A": 1, "B": 1}, window=1 + 1)
    assert found.index.tolist() == [5]
    assert found["value_at_risk"].tolist() == [2]


def test_many_holdings_run_with_the_stated_simpler_correlation():
    draws = np.random.default_rng(0).standard_t(6, (130, 141)) * np.sqrt(4 / 6)
    returns = pd.DataFrame(garch_returns(0.6 * draws[:, :1] + 0.8 * draws[:, 1:])[0] / 100)
    for count in (14, 140):  # the second has more holdings than returns
        run, plain = (
            risk_run(returns.iloc[:, :count], m, window=125) for m in ("copula_garch", "ccc_garch")
        )
        assert not run.forecasts["fallback"].any()
        assert run.tomorrow["volatility"] == approx(plain.tomorrow["volatility"], rel=0.2)
    assert (
        MODELS["copula_garch"].note(14)
        == "With more than 12 holdings, its correlation is scalar DCC."
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"window": 420}, "needs at least 421 returns, and there are 420"),
        ({"model": "garch"}, "no model 'garch': choose from historical"),
        ({"model": []}, "at least one model"),
        ({"tail": 0.99}, "such as 0.01"),
        ({"model": "garch_evt", "tail": 0.2}, "at most 0.1"),
        ({"model": "caviar", "window": 20}, "CAViaR needs a window of at least 100"),
        ({"weights": {"TLT": 1}}, "'TLT' has a weight but no column"),
        ({"weights": [1, 2]}, "2 weights for 3 columns"),
        ({"weights": [0, 0, 0]}, "Every weight is zero"),
        ({"closes": {"america": 21}}, "'asia' needs a closing time"),
        ({"closes": [6, 16.5, 21]}, "'asia' needs a closing time"),
        ({"refit": 0}, "refit interval must be"),
        ({"seed": -1}, "seed must be"),
        ({"returns": pd.Series([0.01] * 300)}, "never changes"),
        (
            {"returns": pd.DataFrame({"A": range(300), "B": range(300)}), "weights": [1, -1]},
            "never changes",
        ),
        ({"returns": [0.01, 0.02]}, "pandas Series or DataFrame"),
    ],
)
def test_bad_input_is_named(returns, changes, message):
    with pytest.raises(InputError, match=message):
        rolling_risk(**{"returns": returns, "model": "normal", "window": 250} | changes)


@pytest.mark.parametrize("count", [4, 11])
def test_each_days_window_is_under_that_days_weights(count):
    random, dates = np.random.default_rng(count), pd.bdate_range("2020-01-01", periods=200)
    table, weights = (pd.DataFrame(random.normal(size=(200, count)), dates) for _ in range(2))
    found = rolling_risk(table, "normal", weights, window=50)["volatility"]
    slow = [(table[day - 50 : day] @ weights.iloc[day - 1]).std() for day in range(50, 200)]
    assert found.to_numpy() == pytest.approx(slow, rel=1e-12)
