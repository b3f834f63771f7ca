import pytest

from app.editing.form import Form, form_of, portfolio_of, with_tickers
from core.errors import InputError
from core.portfolio.definition import Portfolio

STORED = ["My fund", "Bills", "7203"]


@pytest.mark.parametrize(
    "portfolio",
    [
        Portfolio("P", holdings={"A": 0.07, "B": -0.25}, cash_rate=0.035, benchmark="My fund"),
        Portfolio("P", "units", {"A": 1234567.5}, cash=-20, currency="EUR", cash_rate="Bills"),
        Portfolio("P", "account", account="My fund", start="2020-01-01"),
    ],
)
def test_opening_and_saving_changes_nothing(portfolio):
    assert portfolio_of(form_of(portfolio), STORED) == portfolio


def test_blank_weights_are_equal():
    assert portfolio_of(Form("P", holdings=[("A", ""), ("B", " ")]), []).holdings == {
        "A": 0.5,
        "B": 0.5,
    }


@pytest.mark.parametrize(
    ("text", "holdings"),
    [
        ("aapl, 7203.t ^gspc", [("AAPL", ""), ("7203.T", ""), ("^GSPC", "")]),
        ("AAPL\t40%\nBRK-B\t-12.5", [("AAPL", "40%"), ("BRK-B", "-12.5")]),
        ("AAPL 40,MSFT 60", [("AAPL", "40"), ("MSFT", "60")]),
        ("AAPL 40,7203.T 60", [("AAPL", "40"), ("7203.T", "60")]),
        ("7203 10; bills", [("7203", "10"), ("Bills", "")]),
    ],
)
def test_typed_tickers(text, holdings):
    assert with_tickers([], text, STORED) == holdings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("40 AAPL", "no ticker before it"),
        ("AAPL 12,5", "decimal point"),
        ("AAPL 1,000", "decimal point"),
        ("AAPL aapl", "twice"),
        ("<b>", "not a Yahoo symbol"),
    ],
)
def test_bad_tickers(text, message):
    with pytest.raises(InputError, match=message):
        with_tickers([], text, STORED)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": " "}, "needs a name"),
        ({"holdings": []}, "at least one holding"),
        ({"holdings": [("A", "0.6"), ("B", "0.4")]}, "write 60 for 60%"),
        ({"holdings": [("A", "60"), ("B", "")]}, "weight of B is missing"),
        ({"holdings": [("A", "nan")]}, "must be a plain number"),
        ({"method": "units", "holdings": [("A", "")]}, "units of A is missing"),
        ({"method": "account"}, "value series"),
        ({"currency": "GBp"}, "write GBP"),
        ({"cash_rate": "400"}, "check its unit"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(InputError, match=message):
        portfolio_of(Form(**{"name": "P", "holdings": [("A", "100")]} | fields), STORED)
