"""The two views: dated holdings and books as they were, and today's holdings carried back."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from core.data.history import Event, History
from core.drawdown import underwater
from core.drawdown.stress import stress_table
from core.errors import InputError
from core.portfolio import contributions, time_weighted, value
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.exposure import carried_back, exposure
from core.portfolio.parts import parts_of
from core.portfolio.performance import performance
from core.portfolio.stages import Stage, table_of
from core.portfolio.valuation import evaluate, sources_of
from tests.helpers import daily, history, random_prices

PRICES = random_prices(2, 300)
HISTORIES = {name: history(name, prices) for name, prices in PRICES.items()}
DAYS = [f"{day:%Y-%m-%d}" for day in PRICES.index]


def staged(*stages, histories=HISTORIES, **settings):
    last, names = stages[-1], {name for each in stages for name in each.holdings}
    former = tuple(sorted(names - set(last.holdings)))
    portfolio = Portfolio("P", last.method, last.holdings, record="r", former=former, **settings)
    return portfolio, histories, {"r": table_of(list(stages))}


def test_dated_weights_step_by_step():
    prices = pd.DataFrame({"A": daily(100, 80, 40, np.nan), "B": daily(np.nan, 50, 55, 44)})
    weights = pd.DataFrame([{"A": 0.5}, {"B": 1.0}], prices.index[:2])
    assert value(prices, weights).tolist() == approx([1, 0.9, 0.99, 0.792])
    parts = contributions(prices, weights, *prices.index[[0, -1]])
    assert parts.to_dict() == approx({"A": -0.1, "B": -0.108})
    with pytest.raises(InputError, match="A is held from 2024-01-04, and its first price is on"):
        value(
            prices.assign(A=daily(np.nan, np.nan, np.nan, 1)),
            weights[::-1].set_axis(prices.index[1:3]),
        )


@pytest.mark.parametrize("rule", ["never", "daily", "monthly"])
def test_dated_weights_are_each_rows_portfolio_in_turn(rule):
    rows = [{"A": 0.6, "B": 0.4}, {"B": -0.2, "C": 0.9}, {"A": 0.0}, {"D": 1.2}]
    edges, expected = [0, 45, 130, 170, 299], [1.0]
    for weights, first, last in zip(rows, edges, edges[1:], strict=False):
        part = value(PRICES[first : last + 1], weights, rule, cash_rate=0.03)
        expected += (expected[-1] * part[1:]).tolist()
    table = pd.DataFrame(rows, PRICES.index[edges[:-1]])
    assert value(PRICES, table, rule, cash_rate=0.03).tolist() == approx(expected, rel=1e-12)


YOUNG = history("Young", random_prices(9, 300)["A"].shift(1, "D")[150:])  # on another calendar
MONTHLY = history("Monthly", PRICES["C"].resample("BME").last()[:-1])
FIRSTS = [
    Stage("", "weights", {"A": 0.6, "B": 0.4}, rebalance="monthly"),
    Stage("", "units", {"A": 10, "B": 20}, 300, stated=DAYS[100]),
    Stage(DAYS[10], "units", {"A": 10}, 50, stated=DAYS[10]),
]


@settings(max_examples=30)
@given(
    st.sampled_from(FIRSTS), st.integers(155, 298), st.sampled_from(["Young", "Monthly", "D", ""])
)
def test_a_change_never_alters_the_record_before_it(first, day, bought):
    histories = HISTORIES | {"Young": YOUNG, "Monthly": MONTHLY}
    settings = {name: getattr(first, name) for name in ("cash", "rebalance", "stated")}
    alone = (Portfolio("P", first.method, first.holdings, **settings), histories)
    before = evaluate(*(staged(first, histories=histories) if first.date else alone)).ledger.value
    change = Stage(DAYS[day], "weights", {bought: 0.5} if bought else {})
    ledger = evaluate(*staged(first, change, histories=histories)).ledger
    assert ledger.value[: DAYS[day]].to_dict() == approx(before[: DAYS[day]].to_dict(), rel=1e-12)
    assert ledger.gains.sum().sum() == approx(ledger.value.iloc[-1] - ledger.value.iloc[0])


def test_new_units_that_are_worth_more_are_a_deposit_and_no_gain():
    stages = [Stage(DAYS[n], "units", {"A": units}) for n, units in ((0, 10), (100, 30))]
    found = evaluate(*staged(*stages))
    assert found.ledger.value.tolist() == approx((100 * PRICES["A"] / PRICES["A"].iloc[0]).tolist())
    assert found.money["flow"].sum() == approx(20 * PRICES["A"].iloc[100])
    assert found.money["value"].iloc[-1] == approx(30 * PRICES["A"].iloc[-1])


def test_units_are_those_of_the_day_on_which_they_were_counted():
    events = (Event("2024-01-04", "split", 2.0), Event("2024-01-05", "dividend", 5.0))
    prices = {"A": history("A", (45, 45, 45, 45), events=events)}  # traded at 100, 100, 50 and 45
    units = Portfolio("P", "units", {"A": 10}, cash=1000, stated="2024-01-03")
    assert evaluate(units, prices).ledger.value.tolist() == approx([2000] * 4)
    bond = replace(units, details={"A": Detail(multiplier=0.01)})
    assert evaluate(bond, prices).ledger.value.iloc[-1] == approx(1010)


def test_a_loan_is_not_carried_back_into_leverage_that_was_never_held(sp500):
    prices, units = {"A": history("A", sp500)}, 120_000 / sp500.iloc[-1]
    found = evaluate(Portfolio("P", "units", {"A": units}, cash=-20_000), prices)
    assert found.ledger.value.iloc[-1] == approx(100_000)
    at_weight = evaluate(Portfolio("P", holdings={"A": 1.2}, rebalance="monthly"), prices)
    assert underwater(found.ledger.value).tolist() == approx(
        underwater(at_weight.ledger.value).tolist()
    )
    assert "weights are carried back" in found.notes[-1]


def test_as_of_a_past_date_the_holdings_are_those_of_that_date():
    given = staged(Stage(DAYS[0], "weights", {"A": 1}), Stage(DAYS[200], "weights", {"B": 1}))
    assert list(exposure(*given).returns) == ["B"]
    assert list(exposure(*given, on=DAYS[199]).returns) == ["A"]
    assert carried_back(*given, on=DAYS[199]).ledger.value.tolist() == approx(PRICES["A"].tolist())


def test_a_young_holding_is_extended_by_a_proxy_that_is_named():
    twin = history("Twin", (PRICES["B"] ** 2)[200:])
    stages = FIRSTS[0], Stage(DAYS[250], "weights", {"A": 0.5, "Twin": 0.5})
    found = exposure(*staged(*stages, histories=HISTORIES | {"Twin": twin}))
    assert found.returns["Twin"].tolist() == approx((PRICES["B"] ** 2).pct_change()[1:].tolist())
    assert (
        f"Before {DAYS[200]}, Twin is 2.00 times the returns of B, a suggested proxy."
        in found.notes
    )
    steady = Portfolio("P", holdings={"A": 0.5, "Twin": 0.5})
    assert len(exposure(steady, HISTORIES | {"Twin": twin}).returns) == 99
    picked = replace(steady, details={"Twin": Detail(proxy="C")})
    assert "returns of C, its proxy" in exposure(picked, HISTORIES | {"Twin": twin}).notes[1]
    assert len(evaluate(picked, HISTORIES | {"Twin": twin}).ledger.value) == 100


def account(name, values, flows, **details):
    return History(name, daily(*values).to_frame("close").assign(flow=flows), "account", **details)


def book(*members, sizes=None, **settings):
    holdings = {str(n): size for n, size in enumerate(sizes or [0] * len(members))}
    return Portfolio("Book", "book", holdings, members=members, **settings)


def test_a_book_adds_up_its_members_and_a_late_one_is_a_deposit():
    histories = {
        "X": account("X", (100, 80, 180, 180), [0, 0, 100, 0]),
        "Y": account("Y", (np.nan, 320, 300, 240), [0] * 4),
    }
    found = evaluate(book(*(Portfolio(n, "account", account=n) for n in "XY")), histories)
    assert found.ledger.value.tolist() == approx([100, 80, 76, 76 * 420 / 480])
    parts = found.ledger.contributions("2024-01-03", "2024-01-05")
    assert parts.to_dict() == approx({"X": 0, "Y": 76 * 420 / 480 / 80 - 1})


def test_a_book_converts_its_members_and_looks_through_to_their_holdings():
    histories = {
        "A": history("A", (10, 10, 10), currency="USD"),
        "B": history("B", (5, 5, 5), currency="EUR"),
        "USDEUR": history("USDEUR", (1, 0.9, 0.8), kind="fx"),
    }
    members = Portfolio("U", "units", {"A": 5}, cash=50), Portfolio("W", holdings={"B": 0.5})
    both = book(*members, sizes=[0, 120], currency="EUR")
    assert evaluate(both, histories).money["value"].tolist() == approx([220, 210, 200])
    assert exposure(both, histories).weights.iloc[-1].to_dict() == approx({"A": 0.2, "B": 0.3})
    with pytest.raises(InputError, match="W is by weights, so it needs a size"):
        evaluate(book(*members, currency="EUR"), histories)


def test_an_accounts_flows_can_count_from_the_start_of_their_day():
    values, flows = daily(0, 950, 10_890.5), daily(0, 1000, 10_000)
    assert time_weighted(values, flows).tolist() == approx([1, 0.95, 0.8905])
    assert time_weighted(values, flows, at_start=True).iloc[-1] == approx(0.95 * 10_890.5 / 10_950)


def test_a_book_reads_a_members_flows_as_the_member_does():
    histories = {"X": account("X", (100, 9950, 9950), [0, 9900, 0])}
    both = book(Portfolio("X", "account", account="X", flows_at_start=True), flows_at_start=True)
    assert exposure(both, histories).returns["X"].tolist() == approx([-0.005, 0])
    prices = parts_of(both, sources_of(both, histories)).prices
    assert underwater(prices["X"]).tolist() == approx([0, 0.005, 0.005])


def test_a_book_warns_of_a_stale_rate_that_converts_a_member():
    histories = {
        "A": history("A", [10] * 15, currency="USD"),
        "USDEUR": history("USDEUR", (1, 0.9), kind="fx"),
    }
    found = evaluate(book(Portfolio("U", "units", {"A": 5}), currency="EUR"), histories)
    assert [each[:15] for each in found.warnings] == ["USDEUR is stale"]


@pytest.mark.parametrize("method", ["weights", "units"])
def test_a_holding_with_neither_prices_nor_trades_is_not_left_out_in_silence(method):
    details = {"Call": Detail(pricing="trades")}
    found = evaluate(Portfolio("P", method, {"A": 0.5, "Call": 0.5}, details=details), HISTORIES)
    (caution,) = found.cautions
    assert caution.endswith("unseen: Call.")


def test_a_delisted_holding_among_steady_weights_counts_as_cash_today():
    details = {"B": Detail(pricing="delisted")}
    portfolio = Portfolio("P", holdings={"A": 0.5, "B": 0.5}, details=details)
    found = exposure(portfolio, HISTORIES | {"B": history("B", PRICES["B"][:200])})
    assert list(found.weights) == list(found.returns) == ["A"]
    assert "has no current prices, and counts as cash" in found.warnings[0]


def test_the_figures_that_misled(reference_table):
    table = reference_table("multi_asset_daily")[:"2025-04-28"]
    histories = {name: history(name, table[name].dropna()) for name in ("SPY", "TLT", "SHY")}
    stages = (
        Stage("", "weights", {"SPY": 0.6, "TLT": 0.4}, rebalance="monthly"),
        Stage("2022-10-14", "weights", {"SPY": 0.2, "SHY": 0.8}, rebalance="monthly"),
    )
    record = evaluate(*staged(*stages, histories=histories)).ledger.value
    assert underwater(record)["2022-10-14"] == approx(0.276, abs=5e-4)

    def units(worth, cash):
        return Portfolio("P", "units", {"SPY": worth / histories["SPY"].close.iloc[-1]}, cash=cash)

    stress = stress_table(carried_back(units(60_000, 40_000), histories).ledger.value, None)
    assert stress["total_return"].min() == approx(-0.375, abs=5e-4)
    borrowed = evaluate(units(110_000, -10_000), histories).ledger.value
    assert performance(borrowed).volatility == approx(0.216, abs=5e-4)
