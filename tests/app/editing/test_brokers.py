"""Brokers' files, from the samples into a portfolio's record."""

import json
from pathlib import Path

import pytest
from pytest import approx

from app import settings
from app.analysis.holdings import held_on
from app.analysis.portfolio import ALL_DATES, subject
from app.editing.profiles import forget, save_profile, settle
from app.services import without_dashboard
from core.data.statements import Profile
from core.drawdown.measures import max_drawdown

SAMPLES = Path(__file__).parents[2] / "samples"
ISINS = {
    "AAPL": "US0378331005",
    "AMZN": "US0231351067",
    "MSFT": "US5949181045",
    "SPY": "US78462F1030",
}
MATCHES = [part for name, isin in ISINS.items() for part in ("--match", f"{isin}={name}")]
FILES = sorted(each.name for each in (SAMPLES / "transactions").iterdir())
FILES.remove("trades_only_plain.csv")


@pytest.fixture(scope="module")
def adjusted(reference_table):
    assets = reference_table("multi_asset_daily")
    stocks = reference_table("constituents_daily")[["AAPL", "AMZN", "MSFT"]]
    return (
        stocks.join(assets[["SPY", "eurusd"]].ffill().rename(columns={"eurusd": "EURUSD"}))
        .loc["2021-12-01":"2022-12-30"]
        .rename_axis("Date")
    )


@pytest.fixture
def priced(desk, adjusted):
    adjusted.to_csv(desk.file)
    assert desk.run("import", desk.file, "--currency", "USD")[0] == 0
    return desk


@pytest.mark.parametrize("name", FILES)
def test_each_sample_makes_the_same_record_and_adds_nothing_twice(priced, name):
    arguments = "import", SAMPLES / "transactions" / name, "--portfolio", "P", *MATCHES
    status, said = priced.run(*arguments)
    assert status == 0, said
    assert "0 transactions were added" in priced.run(*arguments)[1]
    with without_dashboard(settings.home()):
        units, valued = held_on(1, None).positions.table["units"], subject(1, ALL_DATES)
    assert units.to_dict() == approx({"AAPL": 60, "AMZN": 40, "MSFT": 50, "SPY": 25})
    # Counting the split twice, or not at all, would move a fifth of the value in one day.
    assert valued.value.pct_change().abs().max() < 0.07
    if valued.valuation.currency == "USD":  # they all tell one story
        assert max_drawdown(valued.value) == approx(0.2, abs=0.01)
    assert valued.valuation.doubts == ()
    assert "priced without dividends" not in " ".join(valued.valuation.notes)


def test_a_history_that_misses_the_stated_positions_is_not_taken(priced, tmp_path):
    lines = (SAMPLES / "transactions" / "vanguard_ofxdownload.csv").read_text().splitlines()
    late = [each for each in lines if not ("Buy" in each and "MSFT" in each)]
    (file := tmp_path / "late.csv").write_text("\n".join(late))
    status, said = priced.run("import", file, "--portfolio", "P")
    assert (status, "MSFT" in said, "earlier" in said) == (2, True, True), said


def test_a_bond_is_worth_what_its_file_says(desk):
    assert desk.run("import", SAMPLES / "positions" / "bond_nominal_prices.csv")[0] == 0
    assert desk.run("import", SAMPLES / "positions" / "bond_nominal.csv")[0] == 0
    with without_dashboard(settings.home()):
        assert max_drawdown(subject(1, ALL_DATES).value) == approx(0.1511, abs=5e-5)


def test_a_saved_profile_serves_the_commands_until_it_is_forgotten(desk):
    headers = ["Tag", "Vorgang", "Papier", "Anzahl", "Summe"]
    rows = "2024-01-02,Kauf,A,5,500\n2024-01-03,Kauf,A,2,210\n2024-01-04,Abgang,A,1,99\n"
    desk.file.write_text(",".join(headers) + "\n" + rows)
    status, said = desk.run("positions", desk.file)
    assert (status, "Data page" in said, settings.home().exists()) == (2, True, False)
    columns = dict(zip(["date", "action", "symbol", "units", "amount"], headers, strict=True))
    with without_dashboard(settings.home()):
        save_profile(Profile.from_mapping("Bank", headers, columns, {"Kauf": "buy"}))
        assert "not understood" in desk.run("import", desk.file)[1]
        settle("Bank", {"Abgang": "sell"})
        assert json.loads(desk.run("positions", desk.file, "--json")[1])["units"] == {"A": 6}
        assert desk.run("import", desk.file, "--at-trade-prices", "A")[0] == 0
        assert desk.run("refresh")[0] == 0
        forget("Bank")
    assert desk.run("positions", desk.file)[0] == 2


def test_replacing_a_long_history_by_a_few_rows_is_said(desk):
    desk.write(Fund=range(100, 400))
    desk.run("import", desk.file)
    desk.write(Fund=[397, 398, 399])
    assert "Fund: 3 values take the place of 300" in desk.run("import", desk.file, "--replace")[1]
