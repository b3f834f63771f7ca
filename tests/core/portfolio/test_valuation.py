import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.drawdown import underwater
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate
from tests.helpers import daily, dated, history, random_prices


def valued(*histories, **definition):
    return evaluate(Portfolio("P", **definition), {each.name: each for each in histories})


def drawdowns(valuation):
    return underwater(valuation.ledger.value).tolist()


@pytest.mark.parametrize(
    "rates",
    [
        [history("USDEUR", (0.90, 0.81), kind="fx")],
        [history("EURUSD=X", (1 / 0.90, 1 / 0.81), kind="fx")],
        [history("GBP/USD", (2, 2.5), kind="fx"), history("GBPEUR", (1.8, 2.025), kind="fx")],
    ],
    ids=["direct", "inverse", "cross"],
)
def test_currency_is_not_ignored(rates):
    stock = history("A", (100, 100), currency="USD")
    in_euros = valued(stock, *rates, holdings={"A": 1}, currency="EUR")
    assert in_euros.ledger.value.tolist() == approx([90, 81])
    assert drawdowns(valued(stock, *rates, holdings={"A": 1}, currency="USD")) == [0, 0]


def test_the_currency_moves_while_its_market_is_shut():
    found = valued(
        history("Tokyo", (100, None, 100), currency="JPY"),
        history("Home", (1, 1, 1), currency="USD"),
        history("USDJPY", (100, 125, 100), kind="fx"),
        holdings={"Tokyo": 0.5, "Home": 0.5},
        currency="USD",
    )
    assert drawdowns(found) == approx([0, 0.1, 0])


def test_a_real_portfolio_in_four_currencies(reference_table):
    table = reference_table("multi_asset_daily")
    markets = {"nikkei225": "JPY", "dax": "EUR", "ftse100": "GBP", "SPY": "USD"}
    stocks = [history(name, table[name].dropna(), currency=code) for name, code in markets.items()]
    rates = [
        history(name, table[name].dropna(), kind="fx") for name in ("eurusd", "eurjpy", "eurgbp")
    ]
    found = valued(
        *stocks, *rates, holdings=dict.fromkeys(markets, 0.25), currency="USD", rebalance="never"
    )
    filled = table.ffill().loc[found.ledger.value.index]
    in_euros = [filled.nikkei225 / filled.eurjpy, filled.dax, filled.ftse100 / filled.eurgbp]
    in_dollars = [*(each * filled.eurusd for each in in_euros), filled.SPY]
    assert np.allclose(found.ledger.value, sum(25 * each / each.iloc[0] for each in in_dollars))
    assert found.notes == ("Starts on 2000-01-04, the first price of nikkei225.",)


def test_late_and_stale_exchange_rates_are_named():
    stock, rate = history("A", range(100, 115), currency="USD"), daily(None, 0.9, 0.9).dropna()
    found = valued(stock, history("USDEUR", rate, kind="fx"), holdings={"A": 1}, currency="EUR")
    assert found.notes == ("Starts on 2024-01-03, the first USD to EUR rate.",)
    assert found.warnings == ("USDEUR is stale: its value of 2024-01-04 is carried to 2024-01-22.",)


def test_intraday_bars_do_not_see_the_days_closing_rate():
    bars = dated({"2024-01-03 10:00": 100, "2024-01-03 11:00": 100, "2024-01-04 10:00": 100})
    rate = history("USDEUR", (0.9, 0.8, 0.7), kind="fx")
    found = valued(history("A", bars, currency="USD"), rate, holdings={"A": 1}, currency="EUR")
    assert found.ledger.value.tolist() == approx([90, 90, 80])


@pytest.mark.parametrize(
    "benchmark", [(50, None, 55), (None, None, 50, 55, 60), (None, None, None, 1, 2)]
)
def test_a_benchmark_never_alters_the_portfolio(benchmark):
    other = history("B", daily(*benchmark).dropna())
    found = valued(history("A", (100, 90, 99)), other, holdings={"A": 1}, benchmark="B")
    assert drawdowns(found) == approx([0, 0.1, 0.01])


def test_a_benchmark_that_cannot_be_converted_is_left_out_with_the_reason():
    stocks = history("A", (100, 90), currency="USD"), history("B", (1, 2), currency="EUR")
    found = valued(*stocks, holdings={"A": 1}, benchmark="B")
    assert found.benchmark is None
    assert "no exchange rate from EUR to USD" in found.warnings[0]


def test_units_are_valued_in_money_and_end_on_todays_cash():
    stocks = history("A", (100, 90, 95)), history("B", (20, 22, 21))
    definition = {"method": "units", "holdings": {"A": 10, "B": -5}, "cash": 300}
    found = valued(*stocks, **definition)
    assert found.ledger.value.tolist() == approx([1200, 1090, 1145])
    parts = found.ledger.contributions("2024-01-02", "2024-01-03")
    assert parts.tolist() == approx([-100 / 1200, -10 / 1200])
    assert valued(*stocks, **definition, cash_rate=0.5).ledger.value.iloc[-1] == approx(1145)


def test_a_monthly_fund_sets_the_calendar_of_daily_holdings():
    prices = random_prices(6)[:"2021-12-31"]
    by_calendar, by_business = prices["A"].resample("ME").last(), prices["B"].resample("BME").last()
    held = history("A", by_calendar), history("B", by_business), history("C", prices["C"])
    found = valued(*held, holdings={"A": 0.3, "B": 0.3, "C": 0.4})
    returns = prices.resample("ME").last().pct_change().fillna(0) @ [0.3, 0.3, 0.4, 0]
    assert np.allclose(found.ledger.value, 100 * (1 + returns).cumprod())
    assert found.notes == ("A is monthly, so all is valued on its dates only.",)


def test_a_daily_holding_that_stops_within_a_month_is_flagged():
    prices = random_prices(6)[:"2020-06-30"]
    held = history("A", prices["A"].resample("ME").last()), history("B", prices["B"][:"2020-06-05"])
    (warning,) = valued(*held, holdings={"A": 0.5, "B": 0.5}).warnings
    assert warning.startswith("B is stale")


def test_bars_of_different_sizes_meet_at_the_close():
    minutes = pd.Series(np.arange(1.0, 2881), pd.date_range("2024-01-02", periods=2880, freq="min"))
    held = history("M", minutes), history("H", minutes.resample("h").last())
    found = valued(*held, holdings={"M": 0.5, "H": 0.5})
    assert found.ledger.value.tolist() == approx([100, 200])


def test_bars_from_two_zones_meet_at_the_same_instant():
    instants = pd.date_range("2024-01-02 15:00", periods=2, freq="h", tz="UTC")
    london = history("L", pd.Series([100, 90.0], instants.tz_convert("Europe/London")))
    chicago = history("C", pd.Series([100, 70.0], instants.tz_convert("America/Chicago")))
    assert drawdowns(valued(london, chicago, holdings={"L": 0.5, "C": 0.5})) == approx([0, 0.2])


def test_the_start_date_sets_the_weights_but_the_chosen_dates_do_not():
    stock = history("A", (100, 200, 100))
    whole = valued(stock, holdings={"A": 0.5}, rebalance="never")
    later = valued(stock, holdings={"A": 0.5}, rebalance="never", start="2024-01-03")
    assert drawdowns(whole.during("2024-01-03")) == approx([0, 1 / 3])
    assert drawdowns(later) == approx([0, 0.25])


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ({"holdings": {"Z": 1}}, "No series named 'Z'"),
        ({"holdings": {"A": 0}}, "at least one holding"),
        ({"holdings": {"A": 0.5, "B": 0.5}}, "in EUR and USD: choose a base currency"),
        ({"holdings": {"A": 1}, "currency": "JPY"}, "USDJPY=X"),
        ({"holdings": {"A": 1}, "currency": "dollars"}, "not a currency"),
        (
            {"holdings": {"A": 1}, "cash_rate": "B"},
            "'B' is a price, and an interest rate is needed",
        ),
        ({"holdings": {"A": 1}, "start": "2030-01-01"}, "A ends on 2024-01-03, before 2030-01-01"),
        ({"holdings": {"A": -1}, "method": "units"}, "must start above zero"),
    ],
)
def test_bad_definitions_name_their_cause(definition, message):
    with pytest.raises(InputError, match=message):
        valued(
            history("A", (1, 2), currency="USD"), history("B", (1, 2), currency="EUR"), **definition
        )
