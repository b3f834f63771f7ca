"""`drawdown positions`."""

import json
from pathlib import Path

import pytest
from pytest import approx

from app.cli import main

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def positions(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("DRAWDOWN_HOME", str(tmp_path / "home"))

    def run(path, *flags):
        status = main(["positions", str(path), *flags])
        assert not (tmp_path / "home").exists()
        out, err = capsys.readouterr()
        return status, json.loads(out) if out and "--json" in flags else out, err

    return run


def test_transactions(positions):
    status, found, _ = positions(SAMPLES / "transactions/ibkr_flex.xml", "--json")
    assert (status, found["units"]) == (0, {"AAPL": 60, "AMZN": 40, "MSFT": 50, "SPY": 25})
    assert (found["cash"], found["unsettled"]) == ({"EUR": 5000, "USD": 8641.85}, [])


def test_trades_alone_have_no_cash(positions):
    found = positions(SAMPLES / "transactions/trades_only_plain.csv", "--json")[1]
    assert (found["units"], found["cash"]) == ({"AAPL": 60, "MSFT": 60}, {})


def test_weights(positions):
    found = positions(SAMPLES / "positions/ishares_holdings.csv", "--json")[1]
    assert (found["units"], found["weights"]) == ({}, approx({"MSFT": 0.48, "AAPL": 0.312}))


def test_the_text(positions):
    lines = positions(SAMPLES / "positions/schwab_positions.csv")[1].split("\n")
    assert [line.split() for line in lines[1:4]] == [
        ["AAPL", "60", "31.20%"],
        ["MSFT", "50", "48.00%"],
        ["Cash", "USD", "5,200.00"],
    ]


def test_a_files_own_positions_come_before_a_partial_history(positions, tmp_path):
    lines = (SAMPLES / "transactions/vanguard_ofxdownload.csv").read_text().split("\n")
    (path := tmp_path / "file.csv").write_text("\n".join(x for x in lines if ",01/" not in x))
    found = positions(path, "--json")[1]
    assert (found["units"]["MSFT"], found["cash"]) == (50, {"USD": 13248.5})


def test_unsettled_rows_are_printed_and_fail(positions, tmp_path):
    path = tmp_path / "file.csv"
    path.write_text("Date,Type,Symbol,Units,Price\n01/02/24,buy,A,2,5\n01/03/24,gift,A,1,5\n")
    assert "--dates" in positions(path)[2]
    status, found, err = positions(path, "--json", "--dates", "day-first")
    assert (status, found["units"], len(found["unsettled"])) == (2, {"A": 2}, 1)
    assert "not understood" in err


def test_prices_are_refused(positions):
    status, _, err = positions(SAMPLES / "positions/bond_nominal_prices.csv")
    assert status == 2
    assert "neither positions nor transactions" in err
