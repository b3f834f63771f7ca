"""The search for the cheapest rule, walking forward."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.errors import InputError
from core.protection.least_cost import FORWARD, MATCHED, SEARCHED, least_cost
from core.protection.plan import Trading
from core.protection.search import candidates, fixed_shares, walk_forward
from core.protection.strategy import Market, Strategy

TRADING = Trading(reserve=True)
RULES = candidates(0.15, TRADING)


def market_of(returns):
    volatility = np.sqrt((returns**2).ewm(alpha=0.06).mean())[60:]
    forecasts = pd.DataFrame({"expected_shortfall": 3 * volatility, "volatility": volatility})
    return Market(returns, 0.02, forecasts)


@pytest.fixture(scope="module")
def returns(sp500):
    return sp500.pct_change()["2003":"2013-06"]


@pytest.fixture(scope="module")
def found(returns):
    return walk_forward(market_of(returns), 0.15, RULES)


@pytest.mark.parametrize("last", ["2007-12-31", "2009-03-09"])
def test_later_data_never_changes_an_earlier_choice(returns, found, last):
    def until(result):
        choices = [each for each in result.choices if each.made <= pd.Timestamp(last)]
        return choices, result.value[:last].tolist(), result.exposure[:last].tolist()

    other = walk_forward(market_of(returns.where(returns.index <= last, -3 * returns)), 0.15, RULES)
    assert until(other) == until(found)
    assert [each.rule for each in other.choices] != [each.rule for each in found.choices]
    assert until(walk_forward(market_of(returns[:last]), 0.15, RULES)) == until(found)


def test_a_choice_against_running_each_rule_on_the_earlier_prices(returns):
    rules, market = RULES[::5], market_of(returns)
    choice = walk_forward(market, 0.15, rules).choices[4]
    scores = {}
    for rule in rules:
        paths = [
            rule.plan(replace(market, returns=times * returns[: choice.made])).ledger()["value"]
            for times in (1, 2)
        ]
        if all((1 - each / each.cummax().clip(lower=1)).max() < 0.15 for each in paths):
            scores[rule] = paths[0].iloc[-1] * paths[1].iloc[-1]
    assert choice.made == pd.Timestamp("2009-12-31")
    assert 1 < choice.fitting == len(scores) < len(rules)
    assert choice.rule == max(scores, key=scores.get)


@pytest.mark.parametrize("reset", ["yearly", "peak", "rolling"])
def test_one_rule_walks_forward_as_it_runs_from_the_first_choice(returns, reset):
    rule, market = Strategy("dppi", 0.9, reset=reset, scale=4, trading=TRADING), market_of(returns)
    market = replace(market, cash_rate=0.0)  # a plan does not know the holiday before its start
    value = walk_forward(market, 0.15, [rule], backstop=False).value
    alone = rule.plan(replace(market, returns=returns["2006":])).ledger()["value"]
    assert value.to_numpy()[1:] == approx(alone.to_numpy())


def test_the_backstop_keeps_the_limit_that_a_rule_from_calm_years_breaks(returns):
    rules, market = fixed_shares(TRADING), market_of(returns)
    values = (walk_forward(market, 0.15, rules, each).value for each in (False, True))
    without, kept = ((1 - each / each.cummax()).max() for each in values)
    assert kept < 0.15 < 0.3 < without


def test_a_gap_is_reported_as_a_breach(returns):
    gapped = returns.mask(returns.index == "2007-02-01", -0.45)
    result = least_cost(market_of(gapped), 0.15, TRADING)
    value = result.values[SEARCHED]
    falls, own = 1 - value / value.cummax(), result.figures.loc[SEARCHED]
    assert (own["breaches"], own["max_drawdown"]) == (1, approx(falls.max()))
    assert 0 < own["beyond"] == approx((falls[1:] >= 0.15).mean())
    assert result.figures["max_drawdown"][MATCHED] == approx(falls.max())
    assert result.figures["breaches"][FORWARD] >= 1
    assert (1 + result.years["earned"]).prod() == approx(value.iloc[-1])
    assert result.years["drawdown"].iloc[0] < 0.15 < result.years["drawdown"].iloc[1]


def test_where_no_rule_fits_the_one_that_fell_least_is_followed(returns):
    rules = fixed_shares(TRADING)[:9:-1]
    choice = walk_forward(market_of(returns), 0.01, rules).choices[-1]
    assert (choice.fitting, choice.rule.level) == (0, 0.5)


@pytest.mark.parametrize(
    ("last", "limit", "message"),
    [("2005-12-30", 0.1, "at least 2 years"), ("2010", 10, "0.1 is 10%")],
)
def test_what_cannot_be_searched_says_why(returns, last, limit, message):
    with pytest.raises(InputError, match=message):
        walk_forward(market_of(returns[:last]), limit, RULES)
