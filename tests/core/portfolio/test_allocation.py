import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.drawdown.measures import cdar, max_drawdown, tail_mean
from core.errors import InputError, NotApplicableError
from core.portfolio.allocation import CURRENT, LEAST_CDAR, LEAST_VARIANCE, allocations, walk_forward
from tests.helpers import random_prices

RETURNS = random_prices(4, 500, "AB").pct_change().dropna() * [1, 0.5] + [0.001, 0.0002]
HALVES = pd.Series(0.5, ["A", "B"])


def test_two_holdings_against_the_closed_form_and_a_grid():
    found, inverse = allocations(RETURNS, HALVES), np.linalg.solve(RETURNS.cov(), [1, 1])
    assert found.weights.loc["Frontier 1"].tolist() == approx(inverse / inverse.sum(), abs=1e-3)
    assert found.weights.loc["Frontier 15", RETURNS.mean().idxmax()] == approx(1, abs=1e-3)
    assert found.weights.sum(axis=1).to_numpy() == approx(1)
    assert found.figures["mean"][CURRENT] == approx(252 * RETURNS.mean().mean())

    def summed_cdar(share):
        path = np.append(0, (RETURNS @ [share, 1 - share]).cumsum())
        return tail_mean((np.maximum.accumulate(path) - path)[1:], 0.95)

    least = min(map(summed_cdar, np.linspace(0, 1, 501)))
    assert summed_cdar(found.weights["A"][LEAST_CDAR]) <= least + 1e-4


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (RETURNS[["A"]], "at least two"),
        (RETURNS[:9], "at least 30"),
        (RETURNS.assign(B=0.0), "B never moves"),
    ],
)
def test_what_cannot_be_allocated_says_why(returns, message):
    with pytest.raises(InputError, match=message):
        allocations(returns, HALVES)


def test_wide_portfolios_need_five_years_and_no_more():
    returns = pd.DataFrame(np.zeros((1249, 300)))
    with pytest.raises(NotApplicableError, match="300 holdings need at least 1,250 returns"):
        allocations(returns, returns.iloc[0])


def test_the_figures_are_the_drawdown_pages():
    value = pd.Series(np.append(1, (1 + RETURNS["B"]).cumprod()))
    wanted = [RETURNS["B"].std() * 252**0.5, cdar(value), max_drawdown(value)]
    assert allocations(RETURNS, HALVES).holdings.loc["B"].tolist()[1:] == approx(wanted)


def test_the_frontier_exists_when_every_holding_has_lost():
    losing, gaining = (allocations(RETURNS + shift, HALVES).weights for shift in (-0.005, 0.005))
    assert losing[:15].to_numpy() == approx(gaining[:15].to_numpy(), abs=2e-3)


def test_duplicate_holdings_are_allocated_too():
    found = allocations(RETURNS.assign(C=RETURNS["A"]), pd.Series(1 / 3, list("ABC")))
    plain = allocations(RETURNS, HALVES)
    assert found.figures.iloc[0].tolist() == approx(plain.figures.iloc[0].tolist(), rel=1e-2)


LONG = random_prices(5, 320, "AB").pct_change().dropna() * [1, 0.5]
LONG.index = pd.date_range("2010-01-01", periods=len(LONG), freq="W-FRI")


def test_walking_forward_holds_each_year_what_was_best_on_the_three_before():
    found = walk_forward(LONG, HALVES)
    weights = found.weights[LEAST_VARIANCE]
    assert weights.index.year.tolist() == [2013, 2014, 2015, 2016]
    inverse = np.linalg.solve(LONG["2011":"2013"].cov(), [1, 1])
    assert weights.iloc[1].tolist() == approx(inverse / inverse.sum(), abs=1e-3)
    earned = LONG.loc["2014"] @ found.weights[LEAST_CDAR].iloc[1]
    assert found.returns[LEAST_CDAR]["2014"].to_numpy() == approx(earned.to_numpy())
    turnover = found.beside(LONG[["A"]])[1]["turnover"]
    assert turnover[[LEAST_VARIANCE, "A"]].tolist() == approx([weights["A"].diff().abs().mean(), 0])

    changed = LONG.copy()
    changed.loc["2014":, "B"] *= 5
    for name, other in walk_forward(changed, HALVES).weights.items():
        assert other[:2].equals(found.weights[name][:2])
        assert not other.equals(found.weights[name])
    part = walk_forward(LONG, HALVES, pd.Timestamp("2015-06-01"))
    assert part.returns.equals(found.returns["2015-06-01":])


@pytest.mark.parametrize("last", ["2010-06", "2012"])
def test_walking_forward_says_what_it_needs(last):
    with pytest.raises(InputError, match="needs 3 years"):
        walk_forward(LONG[:last], HALVES)
