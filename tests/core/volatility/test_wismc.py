from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.errors import InputError
from core.volatility.calibration import calibrate, squared_autocorrelation
from core.volatility.time_of_day import fit_pattern
from core.volatility.wismc import discretise, estimate, fit_wismc
from core.volatility.wismc_kernels import sojourns
from tests.helpers import garch_returns


@pytest.fixture(scope="module")
def returns():
    return garch_returns(np.random.default_rng(0).standard_normal(30_000), 0.03, 0.07, 0.9)[0]


def test_a_boundary_belongs_to_the_lower_state():
    states = discretise(np.array([-9, -1.5, -1.4, -0.5, 0, 0.5, 0.6, 9]), np.arange(-2.0, 3))
    assert list(states) == [0, 0, 1, 1, 2, 2, 3, 4]


def test_the_index_is_the_weighted_mean_of_squares_at_each_jump():
    states, squares = np.array([0, 0, 1, 2, 2, 2, 1]), np.array([1.0, 0.0, 1.0])
    entered, ages = sojourns(states, squares, 0.8, 0.5)
    assert list(ages) == [0, 1, 0, 0, 1, 2, 0]
    for t, jump in enumerate([0, 0, 2, 3, 3, 3, 6]):
        past = sum(0.2 * 0.8 ** (jump - a) * squares[states[a]] for a in range(jump + 1))
        assert entered[t] == approx(past + 0.5 * 0.8 ** (jump + 1))


def test_the_kernel_is_the_share_of_each_successor_and_sojourn(returns):
    chain = estimate(returns, levels=1)
    runs = [(state, len(list(run))) for state, run in groupby(discretise(returns, chain.grid))]
    table = pd.DataFrame(runs[:-1], columns=["state", "bars"]).assign(to=[s for s, _ in runs[1:]])
    shares = table[table["state"] == 2].value_counts(["to", "bars"], normalize=True)
    for to, bars in [(1, 1), (3, 2), (0, 3), (4, 1)]:
        assert chain.kernel(3)[0, 2, to, bars - 1] == approx(shares[to, bars], abs=3e-4)
    seen = pd.crosstab(table["state"], table["to"], normalize="index").to_numpy()
    assert chain.transition[0] == approx(seen, abs=3e-3)
    assert chain.mean_sojourn[0] == approx(
        table.groupby("state")["bars"].mean().to_numpy(), rel=5e-3
    )


def test_sojourns_need_not_be_geometric():
    chain = estimate(np.tile([1.0, 1, 1, -1, -1, 0], 200), states=3, levels=1, step=1.0)
    runs = [(value, len(list(run))) for value, run in groupby(chain.simulate(600))]
    assert set(runs[1:-1]) == {(1, 3), (-1, 2), (0, 1)}


def test_the_kernel_is_recovered_from_its_own_simulation(returns, monkeypatch):
    chain = estimate(returns)
    monkeypatch.setattr("core.volatility.wismc._level_edges", lambda *_: chain.edges)
    again = estimate(chain.simulate(1_000_000), step=chain.grid[3])
    seen = again.visits > 5000
    assert seen.sum() >= 18
    assert again.kernel(10)[seen] == approx(chain.kernel(10)[seen], abs=0.02)
    assert abs(chain.transition[0] - chain.transition[-1]).max() > 0.15  # so the levels matter


def test_real_draws_keep_the_variance_and_clustering_and_grid_values_do_not(returns):
    chain, errors = calibrate(returns, [5], [0.5, 0.94])
    made = chain.simulate(400_000, 5)
    assert (chain.memory, len(errors)) == (0.94, 2)
    assert made.var() == approx(returns.var(), rel=0.1)
    plain = estimate(returns, levels=1).simulate(100_000)
    real, indexed, without = (squared_autocorrelation(x, 10).mean() for x in (returns, made, plain))
    assert without < 0.1 * real < 0.5 * real < indexed < real
    assert set(made) <= set(returns)
    on_grid = estimate(returns, step=0.5, draws="grid").simulate(50_000)
    assert set(on_grid) == {-1, -0.5, 0, 0.5, 1}
    assert on_grid.var() < 0.7 * returns.var()


def test_seeded_and_free_of_the_unit(returns):
    chain, scaled = (fit_wismc(pd.Series(returns * unit)) for unit in (1, 2**-10))
    np.testing.assert_array_equal(chain.simulate(999, 1), scaled.simulate(999, 1) * 2**10)
    assert (chain.simulate(999, 1) != chain.simulate(999, 2)).any()


def test_uniforms_of_reverses_returns_from(returns):
    chain, uniforms = estimate(returns), np.random.default_rng(1).random(5000)
    back = chain.uniforms_of(chain.returns_from(uniforms))
    assert back[300:] == approx(uniforms[300:], abs=0.01)


def test_thin_cells_are_pooled_into_proper_distributions(returns):
    chain = estimate(np.append(returns[:300], 0.0), states=21, levels=20, step=1.0)
    assert chain.pooled.mean() > 0.9
    assert chain.moves.sum(axis=3) == approx(1)
    assert chain.transition.sum(axis=2) == approx(1)
    assert abs(chain.simulate(20_000)).max() <= abs(returns[:300]).max()


def test_autocorrelation_agrees_with_statsmodels(returns):
    from statsmodels.tsa.stattools import acf

    assert squared_autocorrelation(returns, 20) == approx(acf(returns**2, nlags=20)[1:])


def test_the_time_of_day_is_recovered_despite_a_wild_day():
    times, days = np.tile(np.arange(40.0), 500), np.repeat(np.arange(500), 40)
    true = np.where(times < 5, 2, 1) / np.sqrt(1.375)
    returns = np.random.default_rng(2).standard_normal(len(times)) * true
    returns[20:40] *= 100
    assert fit_pattern(returns, times, days).at(times) == approx(true, rel=0.12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": 4}, "must be odd"),
        ({"memory": 1}, "between 0 and 1"),
        ({"levels": 0}, "at least 1"),
        ({"step": -1}, "above zero"),
        ({"step": 1e6}, "into one state"),
        ({"draws": "normal"}, "one of real, grid"),
        ({"returns": pd.Series(np.ones(300))}, "never vary"),
        ({"returns": pd.Series(np.arange(9.0))}, "at least 250 returns"),
    ],
)
def test_bad_input_is_named(returns, options, message):
    with pytest.raises(InputError, match=message):
        fit_wismc(**{"returns": pd.Series(returns)} | options)


def test_a_simulation_needs_a_seed_that_repeats(returns):
    with pytest.raises(InputError, match="seed must be"):
        fit_wismc(pd.Series(returns)).simulate(5, seed=-1)
    assert len(fit_wismc(pd.Series(returns)).simulate(5, seed=None)) == 5


def test_the_calibrated_chain_keeps_the_variance_despite_one_wild_week():
    real = garch_returns(np.random.default_rng(1).standard_normal(100_000), 0.01, 0.05, 0.94)[0]
    real[50_000 : 50_000 + 5 * 390] *= 6  # the closest autocorrelation alone loses a fifth of it
    chain = calibrate(real, [3, 5], [0.94, 0.99])[0]
    made = [chain.simulate(2_000_000, seed).var() for seed in range(100, 105)]
    assert np.mean(made) == approx(real.var(), rel=0.1)
