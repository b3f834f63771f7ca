"""Each sample of accounts and of series, through the command."""

import json
from pathlib import Path

import pytest
from pytest import approx

from app.cli import main

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def summary(capsys):
    def run(name, *flags):
        (path,) = SAMPLES.glob(f"*/{name}")
        status = main(["summary", str(path), "--json", *flags])
        output, error = capsys.readouterr()
        return error if status else {row["name"]: row for row in json.loads(output)}

    return run


@pytest.mark.parametrize(
    ("name", "kind", "worst"),
    [
        ("contributions_and_distributions.csv", "account", 0.145),
        ("additions_withdrawals.csv", "account", 0.145),
        ("net_contributions.csv", "account", 0.145),
        ("pp_chart_export_de.csv", "account", 0.145),
        ("first_deposit_invested_same_day.csv", "account", 0.05),
        ("nav_with_distribution.csv", "prices", 0.1 / 50.5),
        ("ishares_historical_sheet.csv", "prices", 0.08),
        ("ishares_fund_download.xls", "prices", 0.08),
        ("cumulative_return.csv", "returns", 1 / 11),
        ("monthly_grid.csv", "returns", 0.133711),
        ("year_and_month_columns.csv", "returns", 0.0785),
        ("mt5_tester_graph.csv", "prices", 0.1),
        ("optionomega_daily_log.csv", "prices", 0.05),
    ],
)
def test_a_sample_gives_one_series_without_a_flag(summary, name, kind, worst):
    (row,) = summary(name).values()
    assert (row["kind"], row["max_drawdown"]) == (kind, approx(worst, abs=5e-7))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cumulative_net_deposits.csv", "--flows running-total"),
        ("value_hits_zero.csv", "may be a total loss"),
        ("tradingview_list_of_trades.csv", "TradingView"),
        ("quantconnect_result.json", "QuantConnect"),
    ],
)
def test_a_sample_that_cannot_be_read_as_it_is_says_why(summary, name, message):
    assert message in summary(name)


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("split_on_a_down_day.csv", "10-for-1"),
        ("split_a_week_ago.csv", "10-for-1"),
        ("pence_to_pounds.csv", "pence"),
        ("large_deposit_small_balance.csv", "2026-12-16"),
    ],
)
def test_a_doubtful_sample_has_a_note(summary, name, doubt):
    (row,) = summary(name).values()
    assert doubt in " ".join(row["notes"])


def test_a_running_total(summary):
    row = summary("cumulative_net_deposits.csv", "--flows", "running-total")["Portfolio value"]
    assert row["max_drawdown"] == approx(0.02, abs=5e-6)


def test_two_accounts_together(summary):
    row = summary("two_accounts.csv")["All accounts"]
    assert (row["max_drawdown"], row["current_drawdown"]) == approx((0.2, 0.16))


def test_what_is_left_out_is_listed_and_can_still_be_named(summary):
    row = summary("mt5_tester_graph.csv")["<EQUITY>"]
    assert row["left_out"] == ["Columns left out: <BALANCE>, <DEPOSIT LOAD>."]
    row = summary("mt5_tester_graph.csv", "--column", "<BALANCE>")["<BALANCE>"]
    assert row["max_drawdown"] == approx(0.05)
    kinds = {name: row["kind"] for name, row in summary("ecb_eurofxref.csv").items()}
    assert kinds == dict.fromkeys(["EURUSD", "EURJPY", "EURGBP"], "fx")
    assert list(summary("ecb_eurofxref.csv", "--column", "USD")) == ["USD"]


@pytest.mark.parametrize(
    ("header", "names"),
    [("EQUITY", ["EQUITY"]), ("Value,Growth", ["Value", "Growth"]), ("Close", ["my fund"])],
)
def test_import_keeps_the_names_of_a_summary_except_for_a_lone_close(desk, tmp_path, header, names):
    cells = ",5" * len(names)
    (path := tmp_path / "my fund.csv").write_text(f"Date,{header}\n45321{cells}\n45322{cells}\n")
    said = desk.run("import", str(path))[1]
    assert all(f"Stored {name}:" in said for name in names)


def test_an_equity_curve_is_stored_whole_and_import_says_what_is_left_out(desk):
    status, said = desk.run("import", str(SAMPLES / "series" / "mt5_tester_graph.csv"))
    assert (status, "6 values" in said, "left out: <BALANCE>" in said) == (0, True, True)
    status, said = desk.run("refresh")
    assert (status, "restates" in said) == (0, False)


def test_a_link_keeps_the_heading_that_it_was_made_with(desk):
    desk.run("import", str(SAMPLES / "series" / "ecb_eurofxref.csv"), "--column", "USD")
    assert desk.run("refresh")[0] == 0


def test_linked_returns_compound_on_although_no_flag_named_them(desk, tmp_path):
    (path := tmp_path / "fund.csv").write_text("Month,Net return\n2024-01,-10%\n2024-02,-10%\n")
    desk.run("import", str(path), "--portfolio", "Fund")
    path.write_text("Month,Net return\n2024-03,-10%\n2024-04,0%\n")
    desk.run("refresh")
    assert "27.1" in desk.run("check", "--portfolio", "Fund")[1]
