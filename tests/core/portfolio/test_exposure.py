import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.portfolio.definition import Portfolio
from core.portfolio.exposure import exposure
from core.portfolio.valuation import sources_of
from tests.helpers import daily, history, random_prices

HISTORIES = {name: history(name, prices) for name, prices in random_prices(1).items()}
WEIGHTS = {"A": 0.7, "B": -0.2, "C": 0.3}


@pytest.mark.parametrize(
    "portfolio",
    [
        *(
            Portfolio("P", holdings=WEIGHTS, rebalance=rule)
            for rule in ("never", "daily", "monthly")
        ),
        Portfolio("P", "units", {"A": 10, "B": -2}, cash=100),
    ],
)
def test_yesterdays_weights_times_todays_returns_are_the_portfolios_return(portfolio):
    books = portfolio.kind.books(portfolio, sources_of(portfolio, HISTORIES))
    found, value = exposure(portfolio, HISTORIES), books.ledger.value
    earned = (books.weights.shift() * found.returns).sum(axis=1)[1:]
    assert earned.to_numpy() == approx(value.pct_change()[1:].to_numpy())
    assert (found.money is None) == (portfolio.method == "weights")
    # What drifts for good is carried back as it stands today.
    drifts = portfolio.method == "units" or portfolio.rebalance == "never"
    expected = books.weights.iloc[[-1] * (len(value) - 1)] if drifts else books.weights.iloc[1:]
    assert found.weights.to_numpy() == approx(expected.to_numpy())


@pytest.mark.parametrize(("last", "is_month_end"), [("2021-04-29", False), ("2021-04-30", True)])
def test_the_last_date_rebalances_only_if_it_ends_a_period(last, is_month_end):
    portfolio = Portfolio("P", holdings=WEIGHTS)
    so_far = {name: history(name, each.close[:last]) for name, each in HISTORIES.items()}
    weights = exposure(portfolio, so_far).weights
    assert np.allclose(weights.iloc[-1], list(WEIGHTS.values())) == is_month_end
    assert weights.equals(exposure(portfolio, HISTORIES).weights[:last])


def test_returns_run_across_a_holiday_and_hold_no_false_zero():
    histories = {
        "A": history("A", daily(100, 90, 99, 99 * 1.2)),
        "B": history("B", daily(50, np.nan, 55, 44)),
    }
    found = exposure(Portfolio("P", holdings={"A": 0.5, "B": 0.5}), histories)
    assert found.returns.to_numpy() == approx(np.array([[-0.01, 0.1], [0.2, -0.2]]))
    assert found.skipped.tolist() == [pd.Timestamp("2024-01-03")]


def test_bars_give_daily_returns_and_an_account_its_own_size():
    hours = pd.date_range("2024-01-02", periods=72, freq="h", tz="Asia/Tokyo")
    bars = {"A": history("A", pd.Series(np.arange(1.0, 73), hours))}
    assert exposure(Portfolio("P", holdings={"A": 1}), bars).returns["A"].tolist() == [1, 0.5]
    account = history("Fund", daily(200, 150, 250), kind="account")
    account.frame["flow"] = [np.nan, np.nan, 100]
    found = exposure(Portfolio("P", "account", account="Fund"), {"Fund": account})
    assert found.returns["Fund"].tolist() == approx([-0.25, 0])
    assert found.money.tolist() == [150, 250]
