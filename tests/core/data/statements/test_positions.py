"""Brokers' positions, funds' holdings, and holdings by date."""

import io
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from core.data.reader import Options, read
from core.errors import InputError

SAMPLES = Path(__file__).parents[3] / "samples" / "positions"
WEIGHTS = {"MSFT": 0.48, "AAPL": 0.312}


def sample(name):
    return read((SAMPLES / name).read_bytes(), name)


def reading(text, **options):
    return read(text.encode(), "file", Options(**options))


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("ishares_holdings.csv", "2022-12-30"),
        ("spdr_holdings.xlsx", "2022-12-30"),
        ("cash_row_named_usd.csv", ""),
    ],
)
def test_funds_give_weights_without_their_cash(name, date):
    found = sample(name)
    assert (found.holdings.method, found.holdings.amounts) == ("weights", approx(WEIGHTS))
    assert found.statement.positions == {date: found.holdings}


def test_sectors_are_groups_and_what_is_left_out_is_listed():
    found = sample("ishares_holdings.csv")
    assert found.statement.securities["MSFT"].group == "Information Technology"
    assert all(word in " ".join(found.left_out) for word in ("ESH3", "notice", "Notional Value"))


def test_brokers_give_units_and_cash():
    schwab = sample("schwab_positions.csv").statement.positions["2022-12-30"]
    assert (schwab.amounts, schwab.balances) == ({"AAPL": 60, "MSFT": 50}, {"USD": 5200})
    assert schwab.weights == approx(WEIGHTS)
    degiro = sample("degiro_portfolio_nl.csv").holdings
    assert degiro.amounts == {"US0378331005": 60, "US5949181045": 50}
    assert degiro.balances == {"EUR": 800, "USD": 5200}


def test_a_price_per_hundred_is_told_from_pence_and_from_yen():
    assert sample("bond_nominal.csv").statement.securities["BOND"].multiplier == 0.01
    found = reading(
        "Symbol,Quantity,Price,Currency,Value (USD)\nVOD.L,1000,70,GBX,700\n9432.T,100,150,JPY,150"
    )
    assert [each.multiplier for each in found.statement.securities.values()] == [1, 1]


def test_rows_that_miss_the_total_are_refused():
    lines = (SAMPLES / "schwab_positions.csv").read_text().split("\n")
    with pytest.raises(InputError, match=r"total of 25,000\.00, but the rows add up to 17,200\.00"):
        reading("\n".join(line for line in lines if "AAPL" not in line))


def test_accounts_are_added_up_with_their_cash_and_pending_amounts():
    found = reading(
        "Account Number,Symbol,Description,Quantity,Last Price,Current Value,Type\n"
        "X1,SPAXX**,HELD IN MONEY MARKET,,,$100.00,Cash\n"
        "X1,AAPL,APPLE INC,2,$100.00,$200.00,Cash\n"
        "X1,CASH,PATHWARD FINANCIAL,1,$50.00,$50.00,Cash\n"
        "X2,AAPL,APPLE INC,3,$100.00,$300.00,Margin\n"
        "X2,Pending Activity,,,,-$30.00,\n\n"
        '"A notice, with a comma."\n'
    )
    assert (found.holdings.amounts, found.holdings.balances) == (
        {"AAPL": 5, "CASH": 1},
        {"USD": 70},
    )
    assert any("added up" in note for note in found.notes)


def test_a_second_table_is_another_account_but_not_more_of_a_fund():
    table = "Symbol,Quantity,Price,Market Value\nA,2,5,10\nAccount Total,,,10\n\n"
    assert reading(f"Account one\n{table}Account two\n{table}").holdings.amounts == {"A": 4}
    found = reading("Ticker,Weight (%)\nA,100\n\nTicker,Weight (%)\nB,60\nC,40\n")
    assert found.holdings.amounts == {"A": 1}
    assert "further table from line 5" in " ".join(found.left_out)


def test_companies_are_not_taken_for_cash_or_totals():
    found = reading(
        "Ticker,Name,Weight (%)\nCOP,ConocoPhillips,20\nUSD,ProShares Ultra Semiconductors,15\n"
        "TOT,Total Energy Services,10\nNA,National Bank,25\nCCV,Cash Converters,30\n"
    )
    assert list(found.holdings.amounts) == ["COP", "USD", "TOT", "NA", "CCV"]


def test_weights_that_disagree_with_their_file_are_doubted():
    found = reading("Ticker,Weight (%),Market Value\nA,50,10\nB,20,70\nCash,10,10\n")
    assert all(words in " ".join(found.notes) for words in ("may be missing", "values: A, B"))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,Ticker,Units\n2024-02-29,A,3\n2024-01-31,A,1\n2024-01-31,B,2\n", {}),
        (
            "Date,Ticker,Units,Price,Market value\n2024-01-31,A,1,5,5\n2024-01-31,B,2,5,10\n"
            "2024-02-29,A,3,6,18\n",
            {},
        ),
        ("Date,A,B\n2024-01-31,1,2\n2024-02-29,3,\n", {"content": "units"}),
    ],
    ids=["long", "valued", "wide"],
)
def test_holdings_by_date(text, options):
    found = reading(text, **options)
    amounts = {date: each.amounts for date, each in found.statement.positions.items()}
    assert amounts == {"2024-01-31": {"A": 1, "B": 2}, "2024-02-29": {"A": 3}}
    assert (found.holdings.amounts, found.histories) == ({"A": 3}, [])


def test_weights_by_date_are_told_by_each_dates_sum():
    found = reading("Date,Ticker,Weight\n2024-01-31,A,60\n2024-01-31,B,40\n2024-02-29,A,90\n")
    assert found.holdings.amounts == {"A": 0.9}


def test_a_date_that_could_be_either_is_not_guessed():
    text = "Holdings as of 01/02/2024\nTicker,Units\nA,1\n"
    assert list(reading(text).statement.positions) == [""]
    assert list(reading(text, dates="day-first").statement.positions) == ["2024-02-01"]


def test_one_unclear_date_does_not_stop_the_reading():
    found = reading("Date,Ticker,Units\n01/05/2024,A,1\n01/05/2024,B,2\n")
    assert found.statement.positions[""].amounts == {"A": 1, "B": 2}


def test_two_companies_with_one_ticker_stay_two():
    found = reading("Ticker,Name,Weight (%)\nSAN,SANOFI,60\nSAN,BANCO SANTANDER,40\n")
    assert found.holdings.amounts == {"SAN": 0.6, "SAN (BANCO SANTANDER)": 0.4}


def test_a_workbook_may_have_prices_beside_its_holdings():
    file = io.BytesIO()
    with pd.ExcelWriter(file) as book:
        pd.DataFrame({"Ticker": ["A"], "Units": [2]}).to_excel(book, sheet_name="Held", index=False)
        prices = pd.DataFrame({"A": [5.0, 6.0]}, pd.date_range("2024-01-02", periods=2))
        prices.to_excel(book, sheet_name="Prices")
    found = read(file.getvalue(), "file")
    assert found.statement.positions[""].amounts == found.holdings.amounts == {"A": 2}
    assert [each.name for each in found.histories] == ["A"]


def test_real_positions(reference):
    schwab = read((reference / "brokers" / "pos_schwab.csv").read_bytes(), "file")
    assert schwab.holdings.amounts == {"BND": 36.8179, "VTI": 48.2304, "193845XM2": 10000}
    assert schwab.holdings.balances == {"USD": 500.21}
    assert schwab.statement.securities["193845XM2"].multiplier == 0.01
    vanguard = read((reference / "brokers" / "pos_tx_vanguard.csv").read_bytes(), "file")
    assert list(vanguard.statement.holdings.amounts.values()) == [10, 20, 100.1, 50.5, 5000]
    assert vanguard.statement.holdings.balances == {"USD": 543.21}


def test_sum_is_a_ticker_unless_it_ends_the_table_and_adds_it_up():
    held = reading("Ticker,Units\nA,10\nSUM,10\nB,5\n").holdings
    assert held.amounts == {"A": 10, "SUM": 10, "B": 5}
    assert reading("Ticker,Units\nA,10\nB,5\nSUM,15\n").holdings.amounts == {"A": 10, "B": 5}
    wide = reading("Date,A,SUM,Total\n2024-01-02,0.6,0.4,1\n", content="weights-fraction")
    assert wide.holdings.amounts == {"A": 0.6, "SUM": 0.4}


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("Ticker,Units,Side\nA,10,Long\nB,5,Short\nC,-2,Short\n", {"A": 10, "B": -5, "C": -2}),
        ("Ticker,Weight,Long/Short\nA,60%,L\nB,30%,S\n", {"A": 0.6, "B": -0.3}),
    ],
)
def test_a_column_of_sides_gives_the_sign(text, amounts):
    assert reading(text).holdings.amounts == approx(amounts)
