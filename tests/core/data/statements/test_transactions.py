"""Histories of transactions: each known format, the plain one, and the file's own checks."""

import gzip
import json
from pathlib import Path

import pytest
from pytest import approx

from core.data.reader import Options, limits, read
from core.data.statements import Profile, ends_with, read_statement
from core.data.transactions import closing, lacking, with_split_ratios
from core.errors import InputError

SAMPLES = Path(__file__).parents[3] / "samples" / "transactions"
UNITS = {"AAPL": 60, "AMZN": 40, "MSFT": 50, "SPY": 25}
BY_ISIN = {"US0378331005": 60, "US0231351067": 40, "US5949181045": 50, "US78462F1030": 25}
TWO_CURRENCIES = {"EUR": 5000, "USD": 8641.85}
ENDS = {
    "schwab_transactions.csv": (UNITS, {"USD": 13248.5}),
    "fidelity_history.csv": (UNITS, {"USD": 13248.5}),
    "vanguard_ofxdownload.csv": (UNITS, {"USD": 13248.5}),
    "robinhood_activity.csv": (UNITS, {"USD": 13254.5}),
    "ibkr_activity_statement.csv": (UNITS, TWO_CURRENCIES),
    "ibkr_flex.csv": (UNITS, TWO_CURRENCIES),
    "ibkr_flex.xml": (UNITS, TWO_CURRENCIES),
    "degiro_account_nl.csv": (BY_ISIN, {"EUR": 17255.87, "USD": 26.35}),
    "trading212_history.csv": (UNITS, {"EUR": 17226.69}),
    "revolut_invest.csv": (UNITS, {"USD": 13243.85}),
    "traderepublic_transactions.csv": (BY_ISIN, {"EUR": 17279.94}),
    "wealthfolio_activities.csv": (UNITS, {"USD": 13248.5}),
    "portfolio_performance_kontoumsaetze_de.csv": (UNITS, {"USD": 13243.85}),
    "ghostfolio_export.json": (UNITS, {"USD": 13248.5}),
    "ofx_investment.qfx": (UNITS, {"USD": 13248.5}),
    "trades_only_plain.csv": ({"AAPL": 60, "MSFT": 60}, {"": -29047}),
}
PLAIN = "Date,Type,Symbol,Units,Price,Amount,Fee,Currency,Ratio,Multiplier,To amount,To currency\n"
SCHWAB = "Date,Action,Symbol,Description,Quantity,Price,Fees & Comm,Amount\n"


def sample(name):
    return (SAMPLES / name).read_text("utf-8")


def statement(text, *profiles, **options):
    return read_statement(text.encode(), "file", Options(**options), profiles)


def without(name, word):
    return "\n".join(line for line in sample(name).split("\n") if word not in line)


@pytest.mark.parametrize("name", ENDS)
def test_each_sample_ends_with_its_units_and_cash(name):
    reading = read((SAMPLES / name).read_bytes(), name)
    assert closing(reading.statement.transactions) == ENDS[name]
    assert (reading.histories, reading.holdings, reading.statement.unsettled) == ([], None, [])
    assert not [note for note in reading.notes if "mid-way" in note or "not units" in note]


@pytest.mark.parametrize("name", [n for n in ENDS if not n.startswith(("port", "ghost", "trades"))])
def test_the_split_is_twenty_for_one_on_its_ex_date(name):
    table = with_split_ratios(statement(sample(name)).transactions)
    splits = table.loc[table["type"] == "split", ["date", "ratio", "amount"]]
    assert splits.to_numpy().tolist() == [["2022-06-06", 20, 0]]


def test_a_price_is_in_the_currency_of_its_row():
    first = statement(sample("trading212_history.csv")).transactions.iloc[1]
    assert (first["currency"], first["amount"], first["fee"]) == ("EUR", -15922.88, 23.85)
    assert first["price"] == approx(179.5 / 1.129, abs=1e-3)


def test_securities_are_described():
    assert statement(sample("ofx_investment.qfx")).securities["SPY"].cusip == "78462F103"
    apple = statement(sample("ibkr_flex.xml")).securities["AAPL"]
    assert (apple.name, apple.isin, apple.multiplier) == ("APPLE INC", "US0378331005", 1)


def test_a_stated_balance_implies_the_opening_deposit():
    found = statement(sample("ghostfolio_export.json"))
    assert found.transactions.loc[0, ["type", "amount"]].tolist() == ["deposit", 55000]
    assert any("55,000.00" in note for note in found.notes)


@pytest.mark.parametrize(
    ("name", "word", "message"),
    [
        ("schwab_transactions.csv", "Service Fee", "add up to 13,273.50"),
        ("degiro_account_nl.csv", "Aansluitingskosten", "ends with EUR 17,255.87"),
        ("ibkr_activity_statement.csv", "Market data", "ends with USD 8,641.85"),
        ("ofx_investment.qfx", "<FITID>1005", "100 AAPL"),
        ("vanguard_ofxdownload.csv", "Sell,Sell,APPLE", "100 AAPL"),
    ],
)
def test_a_missing_row_is_found_by_the_files_own_figures(name, word, message):
    with pytest.raises(InputError, match=message):
        statement(without(name, word))


def test_a_history_that_starts_midway_is_said_to():
    notes = " ".join(statement(without("ofx_investment.qfx", "<FITID>1002")).notes)
    assert "before its first row: 50 MSFT" in notes
    found = statement(without("degiro_account_nl.csv", "03-01-2022"))
    assert "mid-way, with 50,000.00" in " ".join(found.notes)
    assert found.cash["EUR"] == 17255.87


def test_the_plain_format():
    found = statement(
        PLAIN.lower()
        + "2024-01-02,DEPOSIT,,,,10000,,EUR\n"
        + "2024-01-03,exchange,,,,5000,,EUR,,,5500,USD\n"
        + "2024-01-04,Bought,A,10,100,,2,USD\n"
        + "2024-01-04,buy,BOND,1000,98,,,USD,,0.01\n"
        + "2024-01-05,buy,VOD.L,100,70,,,GBp\n"
        + "2024-01-08,split,A,,,,,,3:2\n"
        + "2024-01-09,sell,A,5,70,350,1,USD\n"
        + "2024-01-10,short,B,2,50,,,USD\n"
        + "2024-01-11,transfer out,A,1,70,,,USD\n"
        + "2024-01-12,fee,,,,5,,USD\n"
    )
    cash = {"EUR": 5000, "GBP": -70, "USD": 5500 - 1002 - 980 + 349 + 100 - 5}
    assert closing(found.transactions) == ({"A": 9, "B": -2, "BOND": 1000, "VOD.L": 100}, cash)
    assert found.securities["BOND"].multiplier == 0.01
    assert any("taken on top: Line 8" in note for note in found.notes)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2024-01-05,gift,A,1,10", "action is not known"),
        ("2024-01-05,buy,A,ten,10", "units is not a number"),
        ("2024-01-05,buy,A,-1,10", "signs of a sale"),
        ("2024-01-05,buy,A,1", "neither an amount nor a price"),
        ("2024-01-05,buy,SPY240119C00470000,1,2", "needs its amount or its multiplier"),
        ("2024-01-05,transfer out,A,,,500", "no units"),
        ("2024-01-05,exchange,,,,5,,EUR,,,6", "two currencies"),
        ("2024-01-05,fee,,,,5", "may be a refund"),
        ("2024-01-05,buy,A,1,10,,,,,,,,7", "more cells"),
        ("soon,buy,A,1,10", "no date"),
    ],
)
def test_a_row_that_is_not_understood_is_listed_and_can_be_ignored(row, reason):
    text = f"{PLAIN}2024-01-04,buy,A,10,100\n2024-01-04,fee,,,,-1\n{row}\n"
    found = statement(text)
    (listed,) = found.unsettled
    assert listed.startswith("Line 4: ")
    assert reason in listed
    settled = statement(text, Profile.settling(found.format, {found.unsettled_words[0]: "ignore"}))
    assert (settled.unsettled, closing(settled.transactions)) == ([], ({"A": 10}, {"": -1001}))


def test_an_action_word_is_settled_on_top_of_a_known_format():
    text = sample("schwab_transactions.csv").replace("Service Fee", "Misc Cash Entry")
    found = statement(text)
    assert found.unsettled_words == ["Misc Cash Entry"]
    saved = Profile.settling(found.format, {"misc cash entry": "fee"}).to_json()
    table = statement(text, Profile.from_json(saved)).transactions
    assert closing(table) == ENDS["schwab_transactions.csv"]


def test_reorganisations_bring_in_no_money():
    found = statement(
        SCHWAB
        + "03/15/2024,Reverse Split,A,A INC,10,,,\n"
        + "03/15/2024,Reverse Split,123456789,A INC XXXREVERSE SPLIT,-100,,,\n"
        + "02/15/2024,Spin-off,B,B INC,7,,,\n"
        + "01/16/2024,Buy,SWVXX,SCHWAB VALUE ADVANTAGE,500,$1.00,,-$500.00\n"
        + "01/15/2024,Buy,A,A INC,100,$2.00,,-$200.00\n"
    )
    assert found.transactions["type"].tolist() == ["buy", "buy", "split"]
    assert closing(found.transactions) == ({"A": 10, "B": 7}, {"USD": -200})


def test_a_section_that_is_not_known_is_not_dropped():
    text = sample("ibkr_activity_statement.csv")
    text += "Grants,Header,Symbol,Report Date,Quantity\nGrants,Data,IBKR,2022-05-02,3\n"
    assert statement(text).unsettled_words == ["Grants"]


@pytest.mark.parametrize(
    ("name", "rows", "unsettled"),
    [
        ("pos_tx_vanguard.csv", 16, 0),
        ("tx_degiro.csv", 64, 3),
        ("tx_fidelity_2017.csv", 18, 0),
        ("tx_ghostfolio.json", 5, 0),
        ("tx_ibkr_activity_trades.csv", 6, 0),
        ("tx_ibkr_flex.xml", 15, 0),
        ("tx_revolut-invest.csv", 9, 0),
        ("tx_schwab.csv", 107, 4),
        ("tx_trading212.csv", 9, 4),
        ("tx_vanguard_401k.qfx", 5, 0),
        ("tx_wealthfolio.csv", 13, 1),
    ],
)
def test_real_files(reference, name, rows, unsettled):
    found = read((reference / "brokers" / name).read_bytes(), name).statement
    assert (len(found.transactions), len(found.unsettled)) == (rows, unsettled)
    assert ends_with(found.transactions)[0]


def test_contracts_and_bonds_have_their_multipliers(reference):
    found = statement((reference / "brokers" / "tx_ibkr_flex.xml").read_text()).securities
    kinds = {(each.group, each.multiplier, each.is_modelled) for each in found.values()}
    assert {("BOND", 0.01, True), ("OPT", 100, False), ("FUT", 50, False)} < kinds


def test_a_packed_or_long_file_is_read_too():
    text = PLAIN + "2024-01-04,buy,A,1,100\n" * 10_000
    for data in (text.encode(), gzip.compress(text.encode()), text.encode("utf-16")):
        assert closing(read(data, "file").statement.transactions)[0] == {"A": 10_000}


@pytest.mark.parametrize("root", ["FlexQueryResponse", "OFX"])
def test_entities_are_refused(tmp_path, root):
    (own := tmp_path / "own.txt").write_text("text")
    head = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e SYSTEM "{own.as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        statement(f"{head}<{root}>&e;</{root}>")


@pytest.mark.parametrize("depth", [50, 100_000])
def test_nesting_is_bounded(depth):
    inner = "<A>" * depth + "</A>" * depth
    marked = [f"<{root}>{inner}</{root}>" for root in ("FlexQueryResponse", "OFX")]
    for text in (*marked, '{"a":' * depth + "1" + "}" * depth):
        with pytest.raises(InputError, match="nested"):
            statement(text)


@pytest.mark.parametrize("name", ["ibkr_flex.xml", "ofx_investment.qfx", "ghostfolio_export.json"])
def test_markup_meets_the_limits_and_is_never_read_in_part(monkeypatch, name):
    with pytest.raises(InputError, match="cut short"):
        statement(sample(name)[:-300])
    for limit, most in (("MAX_ROWS", 5), ("MAX_CELLS", 50), ("MAX_BYTES", 1000)):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, most)
            with pytest.raises(InputError, match="more than"):
                statement(sample(name))


def test_other_json_is_no_statement():
    assert statement(json.dumps({"points": [{"x": 1, "y": 2}]})) is None


def test_a_split_that_each_account_lists_counts_once():
    found = statement(
        "Date,Type,Symbol,Units,Price,Ratio,Account\n"
        "2024-01-02,buy,A,10,100,,ISA\n2024-01-02,buy,A,5,100,,SIPP\n"
        "2024-02-02,split,A,,,4,ISA\n2024-02-02,split,A,,,4:1,SIPP\n"
    )
    assert closing(found.transactions)[0] == {"A": 60}


def test_another_accounts_split_is_not_taken_for_the_stored_one():
    def account(units):
        rows = f"2024-01-02,buy,A,{units},100\n2024-02-02,split,A,{3 * units}\n"
        return statement(PLAIN + rows).transactions

    assert lacking(account(100), account(100)).empty
    with pytest.raises(InputError, match="another number of units"):
        lacking(account(100), account(50))


def test_a_transferred_fund_is_cash_only_at_a_price_of_one():
    def ends(price):
        head = "Date,Type,Symbol,Name,Units,Price\n2024-01-02,transfer in,F,A Money Market Fund"
        return closing(statement(f"{head},10,{price}\n").transactions)

    assert (ends(100), ends(1)) == (({"F": 10}, {}), ({}, {"": 10}))


def test_an_amount_of_zero_does_not_make_a_purchase_free():
    found = statement(PLAIN + "2024-01-03,buy,A,2,100,0,1\n")
    assert closing(found.transactions) == ({"A": 2}, {"": -201})
    stated = statement(SCHWAB + "01/15/2024,Buy,A,A INC,100,$2.00,,$0.00\n")
    assert any("not units times price" in note for note in stated.notes)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("Price", "70p"), ("Price,Currency", "70p,GBP"), ("Price (GBX)", "70"), ("Price (p)", "70")],
)
def test_a_price_that_is_marked_as_pence_is_paid_in_pounds(headers, cells):
    found = statement(f"Date,Type,Symbol,Units,{headers}\n2024-01-03,buy,VOD.L,100,{cells}\n")
    assert closing(found.transactions) == ({"VOD.L": 100}, {"GBP": -70})
