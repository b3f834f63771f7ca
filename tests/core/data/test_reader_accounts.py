"""Accounts: flows under their many names, running totals, and several in one file."""

import pytest
from pytest import approx

from core.errors import InputError, UndecidedError
from core.portfolio.prices import growth
from tests.core.data.test_reader import column, one
from tests.core.data.test_reader_kinds import reading

RIGHT = [1, 0.9, 0.9, 0.81]
PAID_IN = "100,0", "90,0", "140,50", "126,0"
PAID_OUT = "100,0", "90,0", "40,50", "36,0"
RUNNING = "100,100", "90,100", "140,150", "126,150"


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Value,Cash In (EUR)", PAID_IN),
        ("Value,Net Cash Flow USD", PAID_IN),
        ("Value,Deposits/Withdrawals", PAID_IN),
        ("Portfolio,Employer contributions", PAID_IN),
        ("Saldo,Aportaciones netas", PAID_IN),
        ("Valeur,Apports nets", PAID_IN),
        ("Waarde,Onttrekkingen", PAID_OUT),
        ("Market value,Distributions", PAID_OUT),
        ("Depotwert,Ausschüttungen", PAID_OUT),
        ("Value,Cumulative deposits", RUNNING),
        ("Wert,Investiertes Kapital", RUNNING),
        ("Value,Flow,Net deposits to date", ("100,,9", "90,,9", "140,50,59", "126,,59")),
        ("Value,Deposits,Withdrawals,Net deposits", ("100,,,", "90,,,", "140,60,10,50", "126,,,")),
    ],
)
def test_flows_are_taken_out_under_any_usual_name(header, rows):
    assert growth(one(column(*rows, header=header))).tolist() == approx(RIGHT)


@pytest.mark.parametrize(
    ("header", "rows", "answer"),
    [
        ("Value,Deposits", RUNNING, {"flows": "running-total"}),
        ("Value,Bonus", PAID_IN, {"other_columns": "flows"}),
        ("NAV,Top-ups", PAID_IN, {"other_columns": "flows"}),
        ("Pension,Transfers", PAID_IN, {"other_columns": "flows"}),
        ("Pension,Bonus", ("100,0", "90,0", "90,7", "81,0"), {"other_columns": "skip"}),
        ("Value,Dividends", PAID_OUT, {"distributions": "paid-out"}),
        ("Value,Dividends", ("100,", "90,", "90,7", "81,"), {"distributions": "included"}),
    ],
)
def test_a_column_that_may_be_flows_is_asked_about(header, rows, answer):
    text = column(*rows, header=header)
    with pytest.raises(UndecidedError) as raised:
        one(text)
    assert [raised.value.remedy] == list(answer)
    found = growth(one(text, **answer))
    assert (found / found.iloc[0]).tolist() == approx(RIGHT)


def test_a_savings_plan_is_no_running_total():
    plan = one(column("100,100", "200,100", "280,100", "380,100", header="Value,Deposit"))
    assert growth(plan).tolist() == approx([1, 1, 0.9, 0.9])


def test_a_late_series_beside_one_named_value_is_no_flow():
    rows = "5,", "6,", "7,", "8,", "7,3", "8,4", "9,5"
    assert len(reading(column(*rows, header="Value,Growth")).chosen(None)) == 2


def test_the_first_period_counts_from_its_opening_value():
    header = "Beginning Value,Contributions,Gain/Loss,Ending Value"
    rows = "100,0,-10,90", "90,50,0,140", "140,0,-14,126"
    assert growth(one(column(*rows, header=header))).tolist() == approx(RIGHT)
    gapped = reading(column(rows[0], rows[2], header=header))
    assert any("is a row missing?" in note for note in gapped.notes)


def test_the_files_own_totals_and_returns_are_checked():
    text = column("100,", "90,", "140,50", "126,", header="Value,Flow")
    assert growth(one(text + "Total,,50")).tolist() == approx(RIGHT)
    with pytest.raises(InputError, match="Line 6, column 'Flow': '80' is not the total"):
        one(text + "Total,,80")
    with pytest.raises(InputError, match="'70' is not what the row's other flows come to"):
        one(column("100,,", "150,50,70", header="Value,Deposits,Net flow"))
    for flow, is_noted in (("50", False), ("20", True)):
        rows = "100.00,0,", "90.00,0,-10.00%", f"140.00,{flow},0.00%"
        notes = reading(column(*rows, header="Value,Flow,Return")).notes
        assert any("is not the return of 'Value' on 2024-01-04" in n for n in notes) == is_noted


@pytest.mark.parametrize(
    "text",
    [
        column("100,,100,", "80,,100,", "130,50,100,", header="A Value,A Flow,B Value,B Flow"),
        # B has no flow for what it starts with, and A is closed.
        "Date,Account,Value,Flow\n2024-01-02,A,100,\n2024-01-03,A,0,-90\n"
        "2024-01-03,B,500,\n2024-01-04,B,500,",
    ],
)
def test_accounts_are_given_alone_and_together(text):
    found = reading(text).chosen(None)
    assert [each.name for each in found] == ["A", "B", "All accounts"]
    assert growth(found[-1]).tolist() == approx([1, 0.9, 0.9])


def test_accounts_that_cannot_be_added_up_are_not():
    rows = "A,100,0,USD", "A,90,0,USD", "B,900,0,{0}", "B,950,0,{0}"
    for currency, reason in (("EUR", "differ in currency"), ("USD", "not valued on the same")):
        text = column(*rows, header="Account,Value,Flow,Currency").format(currency)
        found = reading(text.replace("2024-01-02,A", "2024-01-08,A"))
        assert [each.name for each in found.histories] == ["A", "B"]
        assert any(reason in note for note in found.notes)


def test_a_total_among_the_accounts_is_checked_and_not_added():
    header = "A Value,A Flow,B Value,B Flow,Sum Value,Sum Flow"
    for last, said in (
        ("170", "The accounts add up"),
        ("150", "On 2024-01-03 the accounts do not"),
    ):
        found = reading(column("100,0,100,0,200,0", f"80,0,90,0,{last},0", header=header))
        assert [each.name for each in found.histories] == ["A", "B", "Sum"]
        assert said in found.notes[-1]
