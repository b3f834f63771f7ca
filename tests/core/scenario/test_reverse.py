from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from core.errors import InputError
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.limits import Limit
from core.scenario.reverse import reverse
from tests.standpoints import histories, point_of, related

PRICES = related()
RETURNS = PRICES.pct_change().iloc[1:]
GROUPS = {"A": Detail("Shares"), "C": Detail("Shares"), "B": Detail("Bonds")}
UNITS = Portfolio("P", "units", {"A": 9, "B": 5, "C": -2}, cash=300, details=GROUPS, benchmark="M")
DAILY = Portfolio("P", holdings={"A": 0.6, "B": 0.4}, rebalance="daily")


def test_one_asset_in_closed_form_and_its_history_the_slow_way():
    price = PRICES["A"]
    level = 1 - 0.9 * price.iloc[-1] / price.max()
    found = reverse(point_of(Portfolio("P", holdings={"A": 1}), histories(PRICES)), Limit(level))
    assert found.aftermath.total == approx(-0.1)
    assert found.deviations == approx(0.1 / RETURNS["A"].std() / 22**0.5)
    falls = np.array([1 - price[n + 1 : n + 23].min() / price.iloc[n] for n in range(399)])
    assert 0 < found.seen == (falls >= 0.1).sum()
    assert found.starts == 399
    assert found.worst == approx(falls.max() / 0.1)
    start, end = found.worst_dates
    assert 1 - price[end] / price[start] == approx(falls.max())


def test_two_assets_against_an_optimiser():
    found = reverse(point_of(DAILY, histories(PRICES), {"loss:day::": Limit(0.05)}), horizon="1y")
    inverse = np.linalg.inv(RETURNS[["A", "B"]].cov())
    reached = {"type": "eq", "fun": lambda moves: moves @ [0.6, 0.4] + 0.05}
    best = minimize(lambda x: x @ inverse @ x, [0, 0], constraints=reached, tol=1e-12)
    assert found.aftermath.holdings["move"].tolist() == approx(best.x, rel=1e-4)
    assert found.deviations == approx(best.fun**0.5)
    assert (found.steps, found.is_shortened) == (1, True)


@pytest.mark.parametrize(
    "key",
    [
        *("drawdown", "loss:month::", "drawdown:30d::", "drawdown:inception:money:", "relative"),
        *("holding:year::", "holding:inception::C", "group", "group:month::Shares"),
    ],
)
def test_the_move_lands_on_the_limit_as_the_monitor_reads_it(key):
    stored = histories(PRICES.assign(EURUSD=related(seed=8)["B"] / 50), B="EUR", M="EUR")
    limit = Limit(400 if "money" in key else 0.6 if "holding" in key else 0.4)
    point = point_of(replace(UNITS, currency="USD"), stored, {key: limit})
    (outcome,) = reverse(point, key).aftermath.outcomes
    assert outcome.worst == approx(limit.breach, rel=1e-9)
    assert outcome.rank == 2


def test_the_nearest_takes_the_fewest_deviations_and_says_what_it_passed_over():
    limits = {"drawdown": Limit(0.001), "loss:day::": Limit(0.04), "loss:month::": Limit(0.05)}
    point = point_of(DAILY, histories(PRICES), limits | {"days": Limit(999)})
    found, each = reverse(point), {key: reverse(point, key) for key in list(limits)[1:]}
    assert found.edge.key == min(each, key=lambda key: each[key].deviations)
    assert each["loss:month::"].steps == 11  # the weekdays from 15 to 29 December
    assert found.passed_over.keys() == {"drawdown", "days"}
    with pytest.raises(InputError, match="already breached"):
        reverse(point, "drawdown")


def test_a_window_of_three_months_holds_three_monthly_steps():
    prices = related(60, "2023-06-30", "ME")  # and the next three months have 92 days
    point = point_of(DAILY, histories(prices), {"loss:3m::": Limit(0.2)})
    assert reverse(point, horizon="1y").steps == 3


def test_past_a_breach_it_goes_to_the_next_step():
    found = reverse(point_of(DAILY, histories(PRICES), {"drawdown": Limit(0.001, step=0.6)}))
    assert found.aftermath.drawdown.iloc[-1] == approx(0.601)


def test_no_price_passes_zero_and_a_limit_may_be_out_of_reach():
    found = reverse(point_of(DAILY, histories(PRICES), {"loss:day::": Limit(0.9)}))
    assert found.aftermath.holdings["move"].tolist() == approx([-1, -0.75])
    with pytest.raises(InputError, match="worth nothing before"):
        reverse(point_of(replace(DAILY, holdings={"A": 0.1}), histories(PRICES)), Limit(0.5))
    with pytest.raises(InputError, match="too little common history"):
        reverse(point_of(DAILY, histories(PRICES[-9:])), Limit(0.5))


def test_a_portfolio_and_a_benchmark_that_both_vanish_reach_no_relative_limit():
    stored = histories(PRICES.assign(EURUSD=related(seed=8)["B"] / 50), B="EUR", M="EUR")
    with pytest.raises(InputError, match="worth nothing before"):
        reverse(point_of(replace(UNITS, currency="USD"), stored, {"relative": Limit(0.6)}))
