import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binomtest

from core.crash import backtest, compare_models, comparison
from core.crash.comparison import (
    HELD_OUT,
    HISTORY,
    IN_SAMPLE,
    REAL,
    compare_samples,
    fit_both,
    wins,
)
from core.crash.market import holdings_of, joint
from core.crash.models import MODELS, Settings, fit_ensemble
from core.crash.study import market_of
from core.crash.tails import tail_risk, worst_falls
from core.data.demo import simulated_histories
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate
from tests.helpers import history, random_prices

FIXED = Settings(states=5, memory=0.94)


@pytest.fixture(autouse=True)
def _short_simulations(monkeypatch):
    monkeypatch.setattr(comparison, "_SIMULATED_PERIODS", 400)
    monkeypatch.setattr(backtest, "_SIMULATED_PERIODS", 400)


@pytest.fixture(scope="module")
def bars():
    closes = [each.close for each in simulated_histories()]
    return pd.concat(closes, axis=1, keys=list("ABC"))[: 78 * 200]


@pytest.mark.parametrize("intraday", [True, False])
def test_worst_falls_against_each_run_of_periods(bars, intraday):
    prices = bars["A"][: 78 * 12] if intraday else random_prices(2)["A"]
    market = market_of(prices)
    logs = market.chained(market.value_steps())
    periods = prices.index.tz_localize(None).to_period("D" if intraday else "M")
    steps = (prices.groupby(periods) if intraday else prices).pct_change().fillna(0)
    paths = [own for _, own in (1 + steps).cumprod().groupby(periods)]
    for horizon, ours in enumerate(worst_falls(market, logs), 1):
        runs = [pd.concat(paths[k : k + horizon]) for k in range(len(paths) - horizon + 1)]
        slow = sorted((1 - run / run.cummax()).max() for run in runs)
        assert sorted(ours) == approx(slow)
        assert tail_risk(market, logs)["dar", horizon, 0.99] == approx(slow[-1])
    assert horizon == 5


def test_the_holdings_rebuild_the_value_and_no_carried_price_counts():
    prices = random_prices(5)
    prices.iloc[100:103, 1] = np.nan
    portfolio = Portfolio("P", holdings={"A": 0.7, "B": 0.5, "C": -0.4})
    histories = {name: history(name, prices[name]) for name in prices}
    value = evaluate(portfolio, histories).ledger.value
    market = joint(value, *holdings_of(portfolio, histories))
    assert len(market.returns) == 697
    rebuilt = market.steps_from(market.returns[market.moves])
    assert rebuilt[1:] == approx(market.value_steps()[1:], abs=1e-12)
    assert rebuilt[0] == approx(market.value_steps()[0], rel=0.01)  # by the next close's weights


@pytest.mark.parametrize("time_of_day", [False, True])
def test_joined_chains_keep_variances_and_correlations(bars, time_of_day):
    market = market_of(bars, {"A": 0.5, "B": 0.3, "C": 0.2})
    ensemble = fit_ensemble(market, replace(FIXED, time_of_day=time_of_day))
    calendar, real = market.repeated(2000), market.returns[market.moves]
    made = pickle.loads(pickle.dumps(ensemble)).simulate("wismc", calendar, 1)
    assert made.var(axis=0) == approx(real.var(axis=0), rel=0.1)
    assert np.corrcoef(made.T) == approx(np.corrcoef(real.T), rel=0.1)
    is_early = calendar.times_and_periods()[0] < 4
    assert (made[is_early].var() > 2 * made.var()) == time_of_day


def test_held_out_periods_do_not_reach_the_fit(bars):
    prices, changed = bars["A"], bars["A"].copy()
    changed.iloc[78 * 140 :] **= 3
    found = []
    for market in map(market_of, (prices, changed)):
        found.append(compare_samples(market, fit_both(market, FIXED), [(0.006, 0.003)]))
    for name in [*MODELS, HISTORY]:
        assert found[0][HELD_OUT].paths[name].variance == found[1][HELD_OUT].paths[name].variance
    assert found[1][HELD_OUT].paths[REAL].periods == 60
    assert found[1][HELD_OUT].moments().loc[HISTORY, "variance"] < 0.5
    assert (
        found[1][IN_SAMPLE].paths["wismc"].variance
        > 2 * found[0][IN_SAMPLE].paths["wismc"].variance
    )


def test_the_right_volatility_is_close_and_a_wrong_one_is_far():
    market = market_of(random_prices(3, 9000)["A"])
    right = fit_ensemble(market, FIXED)
    (name, margins), *_ = right.margins.items()
    garch = margins.garch_fits["garch"][0]
    garch_fits = margins.garch_fits | {
        "garch": [replace(garch, deviation=2 * garch.deviation)],
        "gjr": [replace(garch, deviation=garch.deviation / 100)],
    }
    wrong = replace(right, margins={name: replace(margins, garch_fits=garch_fits)})
    comparison = compare_samples(market, {IN_SAMPLE: wrong}, [(0.03, 0.015)])[IN_SAMPLE]
    found = comparison.divergences("lognormal")
    assert found[["wismc", "egarch"]].max(axis=None) < 0.05
    assert found["garch"].max() > 0.4
    assert np.isinf(found["gjr"]).all()
    assert wins(found)[["garch", "gjr"]].sum() == 0


def test_the_comparison_is_seeded_whatever_the_workers():
    prices, weights, shares = random_prices(4, 900), {"A": 0.5, "B": 0.5}, []
    alone = compare_models(
        prices, 0.02, 0.01, weights, progress=lambda share, _: shares.append(share)
    )
    with ThreadPoolExecutor(2) as workers:
        pd.testing.assert_frame_equal(
            alone, compare_models(prices, 0.02, 0.01, weights, executor=workers)
        )
    assert list(alone.index.unique("sample")) == [IN_SAMPLE, HELD_OUT]
    assert shares == sorted(shares)


def test_the_backtest_uses_only_the_past_and_counts_its_exceptions():
    prices = random_prices(6, 2200)["A"]
    found = backtest.backtest_dar(market_of(prices), FIXED, refit=12)
    wilder = prices.where(prices.index < found.realised.index[24], prices**4)
    later = backtest.backtest_dar(market_of(wilder), FIXED, refit=12)
    pd.testing.assert_frame_equal(found.forecasts[:36], later.forecasts[:36])
    assert (later.forecasts.iloc[36] > found.forecasts.iloc[36]).all()
    for tested, low, high in ((found, 0, 9), (later, 10, 40)):
        row = tested.exceptions().loc["wismc", 0.95]
        count = (tested.realised > tested.forecasts["wismc", 0.95]).sum()
        assert low <= row["count"] == count <= high
        assert row["p_value"] == approx(
            binomtest(count, len(tested.realised), 0.05, "greater").pvalue
        )


def test_a_new_period_moves_no_earlier_forecast(monkeypatch):
    monkeypatch.setattr(backtest, "MOST_TESTS", 10)
    monkeypatch.setattr(backtest, "_MOST_WORK", 4 * backtest._FIT_COST)
    market = market_of(random_prices(6, 1100)["A"])
    before, after = (backtest.backtest_dar(market.part(0, count), FIXED) for count in (45, 46))
    assert before.refit == after.refit == 4
    pd.testing.assert_frame_equal(before.forecasts[1:], after.forecasts[:-1])


def test_a_first_window_that_stands_still_is_passed_by_a_later_start():
    prices = random_prices(6, 900)["A"]
    prices.iloc[:400] = prices.iloc[400]
    with pytest.raises(InputError, match="never vary"):
        backtest.backtest_dar(market_of(prices), FIXED, window=15)
    found = backtest.backtest_dar(market_of(prices), FIXED, 15, 20, since=prices.index[-60])
    assert found.fallbacks == 0


def test_a_window_that_stands_still_falls_back_and_says_so():
    prices = random_prices(6, 1100)["A"]
    prices.iloc[330:800] = prices.iloc[330]
    found = backtest.backtest_dar(market_of(prices), FIXED, window=15, refit=18)
    assert found.fallbacks == 18
    assert (found.forecasts.iloc[18] == 0).all()


PRICES = random_prices(1, 400)


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (PRICES["A"], {"level": 0.9}, "No month fell by 90%"),
        (PRICES["A"], {"recovery_level": 0.5}, "must be below the crash level"),
        (PRICES["A"], {"time_of_day": True}, "needs intraday bars"),
        (PRICES["A"], {"seed": -1}, "seed must be"),
        (PRICES["A"], {"weights": {"A": 1}}, "need a table"),
        (PRICES["A"][:99], {}, "A: A model needs at least 250 returns"),
        (PRICES, {}, "needs weights"),
        (PRICES.assign(B=3.0), {"weights": {"A": 0.5, "B": 0.5}}, "B never moves"),
        (PRICES.assign(B=PRICES["A"]), {"weights": {"A": 0.5, "B": 0.5}}, "perfectly dependent"),
    ],
)
def test_bad_input_is_named(prices, options, message):
    with pytest.raises(InputError, match=message):
        compare_models(prices, **{"level": 0.02, "recovery_level": 0.01} | options)
