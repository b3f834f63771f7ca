"""A page says what its figures assume, wherever a reader would take them for something else."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.editing.drafts import Draft, with_transactions
from app.web.pages import allocation, bull_and_bear, drawdown, lead_times, outlook, what_if
from app.web.pages.limits import choosing
from app.web.pages.protection import instruction
from app.web.pages.risk_models import headline as risk
from app.web.pages.what_if import stress_shock
from core.data import transactions
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit
from tests.app.steps import drawn, finished, stored, view_of, walks
from tests.app.web.pages.test_kinds import DAYS, PLAIN, PRICES
from tests.app.web.pages.test_scenarios import limited, rows, using  # noqa: F401
from tests.helpers import daily


def account(*trades):
    signed = [transactions.signed({"date": DAYS[0], "currency": "USD", **each}) for each in trades]
    return with_transactions(replace(PLAIN, currency="USD"), "P", transactions.table_of(signed), "")


def test_todays_trade_names_the_account_that_it_starts_from(services):
    view = view_of(services, walks("B", 120), strategy="cppi", multiplier="4")
    assert "an account that has followed the rule since" in finished(instruction.instruction, view)
    typed = finished(instruction.instruction, view.changed(held="100"))
    assert "followed the rule" not in typed
    assert '"Sell ' in typed


@pytest.mark.parametrize("page", [drawdown, outlook, what_if])
def test_a_page_that_speaks_of_a_limit_says_that_the_prices_are_old(using, page):  # noqa: F811
    stored(using, PRICES)
    view = limited(using, Draft(PLAIN), drawdown=Limit(0.9)).changed(to="")
    assert "Its status is stale" in finished(page.headline.headline, view)
    assert "stale" not in finished(page.headline.headline, view.changed(to=DAYS[-1]))
    assert "The last price is from" not in finished(stress_shock.shock, view)  # said once


def test_cash_is_not_taken_for_a_better_choice_of_weights(using):  # noqa: F811
    stored(using, walks("W", 270))
    view = limited(
        using, Draft(Portfolio("P", holdings={"A": 0.2, "B": 0.2}, rebalance="daily"))
    ).changed(to="")
    said = finished(allocation.headline, view)
    assert "for the current ones, which are 40.0% invested." in said
    assert "Chosen each year" in said
    assert "better than" not in said


def test_default_horizons_are_a_year_at_most_and_no_chance_is_certain(services):
    months = pd.date_range("2018-01-31", periods=84, freq="ME")
    steps = np.tile([0.03, 0.03, 0.03, 0.03, 0.03, -0.04, -0.04], 12)
    view = view_of(services, pd.DataFrame({"Fund": np.exp(steps.cumsum())}, months))
    said = finished(lead_times.headline.headline, view)
    assert "The 12-month high was 2 months ago." in said
    assert "within 12 months is over 99%" in said
    assert "The horizon is 12 months." in finished(
        bull_and_bear.headline.headline, view.changed(isolation="1")
    )


def test_a_low_that_the_rule_misses_is_pointed_out(services):
    """The crash ends 10 days after the peak, within the isolation of 22."""
    turns = {0: 80, 150: 100, 160: 60, 200: 90, 230: 88, 280: 85, 400: 120}
    prices = daily(*np.interp(range(401), list(turns), list(turns.values())), name="A")
    _, caption = drawn(bull_and_bear.charts.phases, view_of(services, prices.to_frame()))
    assert "ends at −15.0%, but was lowest on 13 Aug 2024, at −40.0%." in caption


@pytest.mark.parametrize(
    ("length", "said"),
    [
        (15, "Type a volatility"),
        (60, "At a return of 0.0% and"),
        (1400, "At a return of 28.7% and"),
    ],
)
def test_bad_luck_takes_no_return_from_a_short_past(services, length, said):
    logs = 0.001 * np.arange(length) + 0.01 * np.sin(np.linspace(0, 400 * np.pi, length))
    view = view_of(services, daily(*np.exp(logs), start="2015-01-02", name="A").to_frame())
    assert said in finished(choosing.levels, view, blank=("every",))


def test_a_holdings_own_drawdown_ignores_a_split_in_prices_as_traded(using):  # noqa: F811
    stored(using, pd.DataFrame({"A": [10, 8, 4, 3.6]}, PRICES.index[:4]), currency="USD")
    draft = account(
        {"type": "deposit", "amount": 1000},
        {"type": "buy", "symbol": "A", "units": 100, "price": 10},
        {"type": "split", "symbol": "A", "ratio": 2, "date": DAYS[2]},
    )
    (row,) = rows(drawn(drawdown.own.own_table, limited(using, draft)), "own")
    assert row["drawdown"] == approx(-0.28)


def test_risk_says_that_it_leaves_out_the_exchange_rate_of_cash(using):  # noqa: F811
    stored(using, PRICES[["A"]], currency="USD")
    stored(using, PRICES[["C"]].set_axis(["EURUSD"], axis=1) / 100, kind="fx")
    draft = account(
        {"type": "deposit", "amount": 500, "currency": "EUR"},
        {"type": "deposit", "amount": 1000},
        {"type": "buy", "symbol": "A", "units": 9, "price": PRICES["A"].iloc[0]},
    )
    assert "counts as USD here" in finished(risk.headline, limited(using, draft))
