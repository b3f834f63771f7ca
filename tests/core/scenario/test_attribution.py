import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.drawdown import ced
from core.errors import InputError
from core.portfolio import value
from core.scenario import ced_contributions
from tests.helpers import random_prices

PRICES = random_prices(3, 300)
WEIGHTS = {"C": 0.7, "A": 0.5, "D": 0.0, "B": -0.3}


@pytest.mark.parametrize(("window", "level"), [(1, 0.95), (22, 0.95), (65, 0.5), (299, 0.99)])
def test_the_parts_sum_to_the_ced(window, level):
    prices = PRICES.mask(np.random.default_rng(0).random(PRICES.shape) < 0.05)
    prices.iloc[0] = PRICES.iloc[0]
    window = min(window, len(prices.dropna(subset=list("ABC"), how="all")) - 1)
    parts = ced_contributions(prices, pd.Series(WEIGHTS), window, level)
    assert list(parts.index) == list(WEIGHTS)
    assert parts["D"] == 0
    assert parts.sum() == approx(ced(value(prices, WEIGHTS, "daily"), window, level), abs=1e-12)


def test_against_every_pair_of_dates_in_every_run():
    weights, window = pd.Series(WEIGHTS)[PRICES.columns], 10
    moves = (PRICES.iloc[:110].pct_change().fillna(0) * weights).to_numpy()
    values = np.cumprod(1 + moves.sum(axis=1))
    gains = np.cumsum(moves * np.append(1, values[:-1])[:, None], axis=0)
    runs = [
        max(
            ((gains[a] - gains[b]) / values[a] for b in range(s, s + 11) for a in range(s, b + 1)),
            key=np.sum,
        )
        for s in range(100)
    ]
    worst = np.mean(sorted(runs, key=np.sum)[-10:], axis=0)
    assert ced_contributions(PRICES.iloc[:110], weights, window, 0.9).to_numpy() == approx(worst)


def test_two_gaussian_assets_share_it_as_they_share_the_variance():
    covariance, weights = np.array([[4, 0.6], [0.6, 1]]) * 1e-5, np.array([0.4, 0.6])
    returns = np.random.default_rng(1).multivariate_normal([0, 0], covariance, 60_000)
    parts = ced_contributions(pd.DataFrame(np.cumprod(1 + returns, axis=0)), pd.Series(weights), 5)
    expected = weights * (covariance @ weights) / (weights @ covariance @ weights)
    assert (parts / parts.sum()).to_numpy() == approx(expected, abs=0.015)


def test_nothing_held_or_nothing_lost_has_no_parts():
    assert ced_contributions(PRICES, {"A": 0}, 5).tolist() == [0]
    assert ced_contributions(PRICES.cummax(), {"A": 1}, 5).tolist() == [0]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((PRICES, {"Z": 1}, 5), "'Z' has a weight but no column"),
        ((PRICES, {"A": np.nan}, 5), "finite"),
        ((PRICES["A"], {"A": 1}, 5), "DataFrame"),
        ((PRICES, {"A": 1}, 300), "at least 301 prices"),
        ((PRICES, {"A": 1}, 2.5), "whole number"),
        ((PRICES, {"A": 1}, 5, 95), "between 0 and 1"),
        ((PRICES, {"A": 100}, 5), "loses all"),
    ],
)
def test_bad_input(arguments, said):
    with pytest.raises(InputError, match=said):
        ced_contributions(*arguments)
