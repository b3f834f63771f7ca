"""The rolling experiment, the track record, and their scores."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

from core.drawdown import underwater
from core.errors import InputError
from core.forecast import forecast_drawdown, outlook
from core.forecast.direct import DIRECT
from core.forecast.experiment import PAPER, rolling_experiment
from core.forecast.scores import brier_skill, diebold_mariano, reliability
from core.forecast.simulation import Simulation
from core.forecast.track_record import track_record
from core.leadtime import lead_times
from tests.helpers import random_prices
from validation import forecast_samples as samples
from validation.forecast import TABLE_4
from validation.proietti import index_closes


class Remote(ThreadPoolExecutor):
    """Hands over copies, as a cluster would."""

    def submit(self, function, piece):
        return super().submit(pickle.loads(pickle.dumps(function)), piece)


@pytest.fixture(scope="module")
def prices(sp500):
    return sp500["2005":"2011"]


def with_another_future(prices, row):
    return prices.where(np.arange(len(prices)) <= row, prices.iloc[row] ** 3 / prices**2)


def test_the_experiment_sets_each_dates_forecast_beside_what_followed(prices):
    sample = prices[:640]
    found = rolling_experiment(sample, {"garch": PAPER}, window=500)
    real = lead_times(sample)["drawdown"]
    assert found.actual.index.equals(sample.index[500:-22])
    for step in (1, 22):
        assert found.actual[step].equals(real.shift(-step)[found.actual.index].rename(step))
    for name in ("garch", *DIRECT):
        alone = forecast_drawdown(sample[:564], model=name, drift="fitted", window=500, paths=1000)
        assert found.means[name][63] == approx(alone["mean"].to_numpy())
    errors = found.means["d_har"][:, 4] - found.actual[5]
    assert found.rmse()["d_har"][5] == approx(np.sqrt((errors**2).mean()))

    with Remote(3) as workers:
        changed = with_another_future(sample, 570)
        other = rolling_experiment(changed, {"garch": PAPER}, window=500, executor=workers)
    for name, means in found.means.items():
        assert (other.means[name][:71] == means[:71]).all()
        assert (other.means[name][71] != means[71]).any()


def test_the_default_is_at_or_below_every_printed_rmse(reference):
    found = rolling_experiment(index_closes(), {"default": Simulation()}, ["d_har"])
    assert len(found.actual) == 1931
    assert (found.rmse()["default"] <= [row[0] for row in TABLE_4]).all()
    assert found.p_values("default")["d_har"][1] < 0.05
    coverage = found.coverage("default").loc[[1, 5, 22]]
    # An interval that starts at zero can miss on one side only.
    expected = 0.95 + 0.025 * coverage["from_zero"]
    assert coverage["within_95"].to_numpy() == approx(expected, abs=0.01)
    assert coverage["above_95"].to_numpy() == approx(0.05, abs=0.01)


def test_no_series_both_chooses_the_default_and_judges_it(monkeypatch):
    stocks = random_prices(0, 5, [f"stock {number}" for number in range(80)])
    markets = random_prices(1, 5, ["SPY", *samples._MARKETS])
    tables = {"constituents_daily": stocks, "multi_asset_daily": markets}
    monkeypatch.setattr(samples, "reference_prices", tables.get)
    monkeypatch.setattr(samples, "_shuffled_stocks", samples._shuffled_stocks.__wrapped__)
    assert len(samples.judging()) == 50
    assert not {*samples.judging(), "sp500", "SPY"} & set(samples.choosing())


def test_the_record_holds_past_outlooks_and_what_followed(prices):
    record, real = track_record(prices, Simulation(), 40), underwater(prices)
    breaches, recoveries = record.breaches(0.15, 65), record.recoveries(250)
    for table, days, is_event in ((breaches, 65, real >= 0.15), (recoveries, 250, real == 0)):
        rows = [row for row in range(500, len(prices) - days, 40) if not is_event.iloc[row]]
        assert list(table.index) == list(prices.index[rows])
        assert list(table["happened"]) == [is_event[row : row + days + 1].any() for row in rows]
        assert 0 < table["happened"].sum() < len(table)
    for date in breaches.index[:5]:
        then = outlook(prices[:date], 0.15, paths=1000).horizons
        assert breaches["chance"][date] == approx(then["breach"][65], abs=0.005)
        assert record.beyond_dar(22)[date] == (real[date:][:23].max() > then["dar"][22])
    date = recoveries.index[2]
    then = outlook(prices[:date], 0.15, paths=1000).horizons
    assert recoveries["chance"][date] == approx(then["recovery"][250], abs=0.005)
    assert [record.overlap(days) for days in (5, 40, 65, 250)] == [0, 0, 1, 6]


@pytest.mark.parametrize("model", ["gjr_resampled", "msm"])
def test_neither_later_prices_nor_workers_change_the_record(prices, model):
    record = track_record(prices[:900], Simulation(model), 14)
    with Remote(3) as workers:
        changed = with_another_future(prices[:900], 864)
        other = track_record(changed, Simulation(model), 14, executor=workers)
    assert (other.deepest[:27] == record.deepest[:27]).all()
    assert (other.regained[:27] == record.regained[:27]).all()
    assert (other.deepest[27] != record.deepest[27]).any()


def test_a_constant_stretch_is_flagged_and_gives_no_blank(prices):
    late = prices[:800].where(np.arange(800) > 560).bfill()
    record = track_record(late, Simulation(), 30)
    assert record.fallback[:3].all()
    assert np.isfinite(record.deepest).all()


def test_short_histories_are_named(prices):
    with pytest.raises(InputError, match="at least 751 prices, and there are 750"):
        track_record(prices[:750], Simulation())
    with pytest.raises(InputError, match="at least 4,122 prices, and there are 1,763"):
        rolling_experiment(prices, {})


def test_diebold_mariano_is_a_newey_west_t_test():
    first, second = np.random.default_rng(0).normal(size=(2, 400)) * [[1.1], [1]]
    options = {"cov_type": "HAC", "cov_kwds": {"maxlags": 18}, "use_t": True}
    peer = sm.OLS(first**2 - second**2, np.ones(400)).fit(**options)
    statistic, p_value = diebold_mariano(first, second, 10)
    assert statistic == approx(peer.tvalues[0] * np.sqrt((381 + 90 / 400) / 400))
    assert p_value == approx(peer.pvalues[0], abs=0.015)
    assert diebold_mariano(first, -first, 1) == (0, 1)


def test_skill_its_error_and_reliability():
    random, found = np.random.default_rng(0), []
    for _ in range(120):
        true = pd.DataFrame({"chance": random.random(500)})
        true["happened"] = random.random(500) < true["chance"]
        found.append(brier_skill(true, true.assign(chance=0.5), 0))
    skills = [each.skill for each in found]
    assert np.mean(skills) == approx(1 - (1 / 6) / (1 / 4), abs=0.01)
    assert np.mean([each.error for each in found]) == approx(np.std(skills), rel=0.2)

    one_case = pd.DataFrame(
        {"chance": [0.01] * 6 + [0.6, 1.0], "happened": [False] * 5 + [True] * 3}
    )
    assert (brier_skill(one_case, one_case, 0).cases, brier_skill(one_case, one_case, 0).skill) == (
        1,
        None,
    )
    assert reliability(one_case).to_numpy() == approx(
        np.array([[0.01, 1 / 6, 6], [0.6, 1, 1], [1, 1, 1]])
    )
