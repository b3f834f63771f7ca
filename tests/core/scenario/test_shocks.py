from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit
from core.scenario import shock
from core.scenario.shocks import Shock
from tests.helpers import daily
from tests.standpoints import histories, point_of, related, run

PRICES = related()
RETURNS = PRICES.pct_change().iloc[1:]
WEIGHTS = {"A": 0.7, "B": 0.5, "C": -0.3}
DAILY = Portfolio("P", holdings=WEIGHTS, rebalance="daily")
# EURUSD moves as C does.
ABROAD = histories(PRICES.assign(EURUSD=PRICES["C"] / 50), M="USD", A="USD", B="EUR", C="USD")


def least_squares(returns, name, moves):
    design = np.column_stack([np.ones(len(returns)), returns[list(moves)]])
    return np.linalg.lstsq(design, returns[name], rcond=None)[0][1:] @ list(moves.values())


def test_one_asset_needs_no_history():
    assert shock(PRICES[:1], {"A": 0.6}, {"A": -0.25}).to_dict() == {"A": -0.15}


def test_two_gaussian_assets_follow_the_conditional_mean():
    covariance = np.array([[1, 0.6 * 2], [0.6 * 2, 4]]) * 1e-6
    returns = np.random.default_rng(0).multivariate_normal([1e-3, -1e-3], covariance, 100_000)
    prices = pd.DataFrame(np.cumprod(1 + returns, axis=0), columns=["A", "B"])
    found = shock(prices, pd.Series({"B": 0.4, "A": 0.6}), {"A": -0.1})
    assert list(found.index) == ["B", "A"]
    assert found.tolist() == approx([0.4 * 0.6 * 2 * -0.1, -0.06], rel=0.01)


@pytest.mark.parametrize("moves", [{"M": -0.2}, {"M": -0.2, "B": 0.05}, {"A": 0.0, "C": 0.1}])
def test_the_rest_moves_by_least_squares_on_all_the_moves(moves):
    expected = {n: w * moves.get(n, least_squares(RETURNS, n, moves)) for n, w in WEIGHTS.items()}
    assert shock(PRICES, WEIGHTS, pd.Series(moves)).to_dict() == approx(expected, abs=1e-12)
    page = run(Shock(moves), DAILY, histories(PRICES))
    assert page.holdings["part"].to_dict() == approx(expected, abs=1e-12)
    assert page.total == approx(sum(expected.values()))


def test_no_move_changes_nothing():
    for moves in ({}, {"M": 0}):
        assert shock(PRICES, WEIGHTS | {"M": 0}, moves).tolist() == [0, 0, 0, 0]


def test_a_blank_is_no_zero_return_and_an_unused_column_costs_no_rows():
    holed = PRICES.assign(A=PRICES["A"].where(np.arange(400) % 3 > 0), C=np.nan)
    expected = least_squares(holed[["M", "A"]].dropna().pct_change()[1:], "A", {"M": -0.1})
    assert shock(holed, {"A": 1, "C": 0}, {"M": -0.1}).tolist() == approx([expected, 0])


def test_collinear_columns_may_move_together_and_not_apart():
    prices = PRICES.assign(Twice=(1 + 2 * RETURNS["M"]).cumprod()).fillna(1.0)
    alone = shock(prices, WEIGHTS, {"M": -0.1})
    assert shock(prices, WEIGHTS, {"M": -0.1, "Twice": -0.2}).tolist() == approx(alone.tolist())
    with pytest.raises(InputError, match=r"^M and Twice have always moved in step"):
        shock(prices, WEIGHTS, {"M": -0.1, "B": 0.1, "Twice": -0.1})


def test_moves_against_history_are_flagged():
    twin = PRICES.assign(Twin=PRICES["M"] * (1 + 0.01 * RETURNS["B"]))
    for move, gaps in ((-0.1, 0), (-0.2, 1)):
        assert len(run(Shock({"M": -0.1, "Twin": move}), DAILY, histories(twin)).gaps) == gaps


def test_a_short_history_is_flagged():
    assert "only 29 returns" in run(Shock({"M": -0.1}), DAILY, histories(PRICES[:30])).gaps[0]


def test_no_price_falls_below_zero():
    assert shock(PRICES, {"A": 0.5}, {"M": -0.95})["A"] == -0.5
    found = run(Shock({"M": -0.95}), DAILY, histories(PRICES), {"holding": Limit(0.5)})
    assert found.is_ruined
    assert found.drawdown.iloc[-1] == approx(1)
    assert found.outcomes[0].worst == approx(1)
    assert "Stopped at -100%" in found.notes[-1]


@pytest.mark.parametrize(
    ("prices", "weights", "moves", "message"),
    [
        (PRICES, WEIGHTS, {"X": -0.1}, "'X' has a move but no column"),
        (PRICES, {"X": 1}, {"M": -0.1}, "'X' has a weight but no column"),
        (PRICES, WEIGHTS, {"M": -1}, "cannot move by -100%"),
        (PRICES, WEIGHTS, {"M": -20}, "cannot move by -2000%"),
        (PRICES, WEIGHTS, {"M": np.nan}, "finite number"),
        (PRICES, WEIGHTS, {"M": "-0.1"}, "finite number"),
        (PRICES, WEIGHTS, [-0.1], "must map"),
        (PRICES["A"], WEIGHTS, {"M": -0.1}, "DataFrame"),
        (PRICES.assign(M=7.0), WEIGHTS, {"M": -0.1}, "M never vary"),
        (PRICES.assign(B=PRICES["B"][-9:]), WEIGHTS, {"M": -0.1}, "8 returns, and 20 .* B has"),
        (PRICES.assign(B=PRICES["B"][:99], M=PRICES["M"][99:]), WEIGHTS, {"M": -0.1}, "0 returns"),
    ],
)
def test_bad_input(prices, weights, moves, message):
    with pytest.raises(InputError, match=message):
        shock(prices, weights, moves)


def test_held_still_only_what_is_named_moves():
    found = run(Shock({"A": -0.1, "C": 0.2}, follows=False), DAILY, histories(PRICES))
    assert found.holdings["part"].to_dict() == approx({"A": -0.07, "B": 0, "C": -0.06})
    with pytest.raises(InputError, match="nothing in M"):  # which would read as safe
        run(Shock({"M": -0.1}, follows=False), replace(DAILY, benchmark="M"), histories(PRICES))
    with pytest.raises(InputError, match="No holding or price series is named 'X'"):
        run(Shock({"X": -0.1}), DAILY, histories(PRICES))


@pytest.mark.parametrize(
    ("base", "code", "a", "b"),
    [("USD", "EUR", 1, 0.9), ("USD", "USD", 1, 1 / 0.9), ("EUR", "EUR", 1 / 0.9, 1)],
)
def test_a_currency_moves_against_the_others_and_compounds_with_a_price(base, code, a, b):
    found = run(Shock({"B": -0.2}, {code: -0.1}, False), replace(DAILY, currency=base), ABROAD)
    assert found.holdings["move"].tolist() == approx([a - 1, 0.8 * b - 1, a - 1])


def test_prices_follow_a_currency_and_a_currency_follows_prices():
    portfolio = replace(DAILY, currency="USD")
    moves = run(Shock({}, {"EUR": -0.1}), portfolio, ABROAD).holdings["move"]
    a, b = (least_squares(RETURNS, name, {"C": -0.1}) for name in "AB")
    assert moves.tolist() == approx([a, (1 + b) * 0.9 - 1, -0.1])
    moves = run(Shock({"M": -0.1}), portfolio, ABROAD).holdings["move"]
    b, euro = (least_squares(RETURNS, name, {"M": -0.1}) for name in "BC")
    assert moves["B"] == approx((1 + b) * (1 + euro) - 1)
    at_home = Portfolio("P", holdings={"A": 1})
    assert run(Shock({}, {"EUR": -0.1}), at_home, ABROAD).total == approx(a)
    for code, message in (("USD", "All that it holds is in USD"), ("JPY", "no exchange rate")):
        with pytest.raises(InputError, match=message):
            run(Shock({}, {code: -0.1}), at_home, ABROAD)


def test_a_members_cash_is_in_the_members_currency():
    members = (
        Portfolio("Euro", holdings={"B": 0.25}, rebalance="daily"),
        Portfolio("Dollar", holdings={"A": 0.5}),
    )
    book = Portfolio("Book", "book", {"1": 400, "2": 600}, currency="USD", members=members)
    found = run(Shock({}, {"EUR": -0.1}, False), book, ABROAD)
    assert found.holdings["part"].to_dict() == approx({"B": -0.01, "A": 0, "Cash in EUR": -0.03})
    assert found.size == approx(1000)


def test_a_monthly_index_is_regressed_on_monthly_returns():
    prices = related(900, "2023-11-30")
    ends = prices.groupby(prices.index.to_period("M")).tail(1)
    found = run(Shock({"M": -0.1}), DAILY, histories(prices.assign(M=ends["M"])))
    assert found.holdings["move"]["A"] == approx(
        least_squares(ends.pct_change()[1:], "A", {"M": -0.1})
    )


@pytest.mark.parametrize(
    ("start", "loss"), [("2024-01-24", 1 - 0.9 * 90 / 100), ("2024-01-29", 0.1)]
)
def test_a_shock_after_a_months_last_close_counts_in_the_next_month(start, loss):
    stored = histories(daily(100, 120, 90, start=start).to_frame("A"))
    limits = {"drawdown": Limit(0.3), "loss:month::": Limit(0.15)}
    found = run(Shock({"A": -0.1}), Portfolio("P", holdings={"A": 1}), stored, limits)
    assert [each.worst for each in found.outcomes] == approx([1 - 81 / 120, loss])
    assert [each.now for each in found.outcomes] == approx([0.25, 0.1])


def test_the_benchmark_follows_and_an_old_one_is_not_tested():
    portfolio, limits = replace(DAILY, benchmark="M"), {"relative": Limit(0.9)}
    found = run(Shock({"A": -0.3}), portfolio, histories(PRICES), limits)
    ratio = point_of(portfolio, histories(PRICES)).record.ledger.value / PRICES["M"]
    after = ratio.iloc[-1] * (1 + found.total) / (1 + least_squares(RETURNS, "M", {"A": -0.3}))
    assert found.outcomes[0].worst == approx(1 - after / ratio.max())
    old = run(Shock({"A": -0.3}), portfolio, histories(PRICES.assign(M=PRICES["M"][:-30])), limits)
    assert old.outcomes[0].fault.startswith("The benchmark has no price since")
    assert old.total == found.total
