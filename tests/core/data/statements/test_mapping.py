"""Transactions in a format that is not known."""

import pytest

from core.data.reader import Options, read
from core.data.statements import Profile, describe, read_statement
from core.data.transactions import closing
from core.errors import InputError

SWEDISH = """Konto 123
Datum;Typ av transaktion;Värdepapper;Antal;Kurs;Belopp;Courtage;Valuta
2024-03-04;Sälj;VOLV B;-4;260,5;1 041,00;1;SEK
2024-02-20;Övrigt;;;;0,00;;SEK
2024-02-01;Köp;VOLV B;10;250;-2 501,00;1;SEK
2024-01-15;Insättning;;;;5 000,00;;SEK
""".encode()
SIGNED = "Date,Symbol,Quantity,Price\n2024-01-02,A,10,5\n2024-01-03,B,4,9\n2024-01-04,A,-3,6\n"


@pytest.mark.parametrize(
    "text",
    [
        SWEDISH.decode(),
        SIGNED,
        "Date,Type,Symbol,Units,Price,Stamp duty\n2024-01-02,Buy,A,10,5,0.25\n",
        "Kiedy,Co,Papier,Ile,Po ile\n2024-01-02,Kupno,A,10,5\n2024-01-03,Sprzedaż,A,4,6\n",
        "Date,Product,ISIN,Quantity,Price,Value,Order ID\n2024-01-02,A,US0378331005,1,5,-5,x\n",
        "Date,Details,Amount\n2024-01-02,Bought 10 A at 5,-50\n2024-01-03,Dividend A,2\n",
        '[{"day": "2024-01-02", "side": "buy", "ticker": "A", "qty": 1, "cost": 5}]',
        "Trade date,Ticker,Shares\n2024-01-31,A,1\n2024-02-29,A,2\n",
        "Date,Ticker,Shares\n2024-01-31,A,3\n2024-02-29,A,-2\n2024-03-28,A,1\n",
    ],
    ids=range(9),
)
def test_an_unknown_history_is_never_read_as_prices(text):
    with pytest.raises(InputError, match="history of transactions") as refusal:
        read(text.encode(), "file")
    assert refusal.value.remedy == "profile"


@pytest.mark.parametrize(
    "text",
    [
        "Date,Close,Volume,Signal\n2024-01-02,5,100,Buy\n2024-01-03,6,100,Sell\n",
        "Date,Symbol,Close,Shares\n2024-01-02,A,5,9\n2024-01-03,A,6,9\n",
        "Date,Account,Value,Flow\n2024-01-02,B,5,0\n2024-01-03,B,6,1\n",
        "Date,Value,Deposit,Note\n2024-01-02,5,5,Deposit\n2024-01-03,6,1,Deposit\n",
        "Date,Fund,NAV,Units\n2024-01-02,X,5,9\n2024-01-03,X,6,9\n",
        "Date,Ticker,Close,Weight\n2024-01-02,A,5,1\n2024-01-03,A,6,1\n",
    ],
    ids=range(6),
)
def test_series_are_no_statement(text):
    assert read_statement(text.encode(), "file", Options()) is None


def test_prices_with_many_symbols_a_date_are_not_held_to_the_limit_on_transactions(monkeypatch):
    monkeypatch.setattr("core.data.statements.reading.MOST_TRANSACTIONS", 100)
    rows = (f"2024-01-0{day},S{n},5,9\n" for day in (2, 3) for n in range(200))
    assert len(read(("Date,Symbol,Close,Shares\n" + "".join(rows)).encode(), "f").histories) == 200


def test_a_mapping_is_guessed_saved_and_recognised():
    found = describe(SWEDISH, Options())
    assert found.rows[0][:3] == ["2024-03-04", "Sälj", "VOLV B"]
    assert found.columns == {
        **{"date": "Datum", "action": "Typ av transaktion", "units": "Antal", "price": "Kurs"},
        **{"amount": "Belopp", "fee": "Courtage", "currency": "Valuta"},
    }
    words = found.words("Typ av transaktion")
    assert words == {"Sälj": "sell", "Övrigt": "", "Köp": "buy", "Insättning": "deposit"}
    columns, words = found.columns | {"symbol": "Värdepapper"}, words | {"Övrigt": "ignore"}
    made = Profile.from_mapping("Mine", found.headers, columns, words)
    assert Profile.from_json(made.to_json()) == made
    statement = read(SWEDISH, "file", Options(), [made]).statement
    assert (statement.format, statement.unsettled) == ("Mine", [])
    assert closing(statement.transactions) == ({"VOLV B": 6}, {"SEK": 3540})


def test_without_actions_the_sign_of_the_units_tells():
    found = describe(SIGNED.encode(), Options())
    made = Profile.from_mapping("Mine", found.headers, found.columns, {}, currency="EUR")
    table = read(SIGNED.encode(), "file", Options(), [made]).statement.transactions
    assert closing(table) == ({"A": 7, "B": 4}, {"EUR": -68})


def test_a_saved_profile_comes_before_the_built_in_ones():
    data = b"Date,Type,Symbol,Units,Price\n2024-01-02,S,A,10,5\n"
    found = describe(data, Options())
    made = Profile.from_mapping("Mine", found.headers, found.columns, {"S": "buy"})
    assert closing(read(data, "file", Options(), [made]).statement.transactions)[0] == {"A": 10}


@pytest.mark.parametrize(
    ("columns", "words", "message"),
    [
        ({"date": "D"}, {}, "needs the date"),
        ({"date": "D", "units": "X"}, {}, "no column 'X'"),
        ({"date": "D", "colour": "U"}, {}, "'colour' is not one of"),
        ({"date": "D", "units": "U"}, {"a": "gift"}, "must be mapped to"),
    ],
)
def test_a_mapping_is_checked(columns, words, message):
    with pytest.raises(InputError, match=message):
        Profile.from_mapping("Mine", ["D", "U"], columns, words)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"base": "", "headers": [1]}'])
def test_other_text_is_no_profile(text):
    with pytest.raises(InputError, match="not a saved profile"):
        Profile.from_json(text)
