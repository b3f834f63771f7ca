import io
import json

import pytest
from pytest import approx

from app.editing.fetching import download
from app.editing.refresh import refresh
from app.editing.series import Choice, store_upload
from app.monitoring import timer
from core.work import unwatched
from tests.helpers import history


def portfolio(desk):
    with desk.workspace.reading() as contents:
        return contents.portfolios()[0].definition


def test_import_stores_all_or_nothing_and_replaces_only_when_told(desk):
    desk.write(A=[1, 2, 3], B=[1, "x", 3])
    assert desk.run("import", desk.file) == (
        2,
        "drawdown: Line 3, column 'B': 'x' is not a number.\n",
    )
    assert desk.run("import", desk.file, "--column", "A", "--currency", "GBp")[0] == 0
    assert desk.closes("A") == approx([0.01, 0.02, 0.03])
    status, text = desk.run("import", desk.file, "--column", "A")
    assert (status, "Pass --replace" in text) == (2, True)
    assert desk.run("import", desk.file, "--column", "A", "--replace")[0] == 0
    assert desk.closes("A") == [1, 2, 3]


def test_pasted_cells_come_through_standard_input(desk, monkeypatch):
    cells = io.BytesIO(b"Datum\tKurs\n30.01.2024\t1.250,50\n31.01.2024\t1.125,45\n")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(cells))
    assert json.loads(desk.run("summary", "-", "--json")[1])[0]["max_drawdown"] == approx(0.1)


def test_a_cash_rate_has_no_drawdown(desk, reference):
    file = reference / "exports" / "fred_DTB3_dot.csv"
    status, text = desk.run("summary", file)
    assert (status, "--holds rate" in text) == (2, True)
    (row,) = json.loads(desk.run("summary", file, "--holds", "rate", "--json")[1])
    assert (row["observations"], row["end"], row["max_drawdown"]) == (286, "2013-12-20", None)


def test_a_table_of_holdings_becomes_a_portfolio_and_keeps_its_settings_when_replaced(desk):
    desk.write(A=[1, 2, 3], B=[3, 2, 3])
    desk.run("import", desk.file, "--currency", "EUR")
    (book := desk.folder / "book.csv").write_text("Ticker;Gewicht\na;60 %\nB;30 %\n")
    assert desk.run("import", book, "--currency", "EUR")[0] == 0
    assert (portfolio(desk).name, portfolio(desk).holdings) == ("book", {"A": 0.6, "B": 0.3})
    book.write_text("Ticker,Units\nA,5\nCash,7\n")
    assert desk.run("import", book)[0] == 2
    assert desk.run("import", book, "--replace")[0] == 0
    found = portfolio(desk)
    assert (found.method, found.holdings, found.cash, found.currency) == (
        "units",
        {"A": 5},
        7,
        "EUR",
    )


@pytest.mark.parametrize(
    ("later", "expected", "remark"),
    [
        ([100, 110, 120, 90], [100, 110, 120, 90], "runs to"),
        ([110, 120, 90], [100, 110, 120, 90], "runs to"),
        ([55, 60, 45], [50, 55, 60, 45], "scaled by 0.5"),
        ([111, 120, 90], [100, 111, 120, 90], "restates 1 of"),
    ],
    ids=["whole", "rolling window", "split", "one correction"],
)
def test_refresh_follows_the_file_and_keeps_what_it_has_dropped(desk, later, expected, remark):
    desk.start(100, 110, 120, ago=1)
    desk.write(Fund=later)
    status, text = desk.run("refresh")
    assert (status, remark in text, desk.closes()) == (0, True, approx(expected))


def test_a_file_of_returns_compounds_on_and_never_across_a_hole(desk):
    desk.write(ago=6, Fund=[10, -10, 10] * 4)
    desk.run("import", desk.file, "--returns", "percent")
    last = desk.closes()[-1]
    desk.write(ago=4, Fund=[10, -50, 20] * 1)
    assert desk.run("refresh")[0] == 0
    assert desk.closes()[-3:] == approx([last, last * 0.5, last * 0.6])
    desk.file.write_text("Date,Fund\n2099-01-01,1\n2099-01-02,1\n")
    status, text = desk.run("refresh")
    assert (status, "Returns may be missing" in text) == (2, True)


def test_the_order_of_day_and_month_is_remembered(desk):
    desk.file.write_text("Date,Fund\n30/01/2024,1\n31/01/2024,2\n")
    desk.run("import", desk.file)
    desk.file.write_text("Date,Fund\n01/02/2024,3\n02/02/2024,4\n")
    assert desk.run("refresh") == (0, "Fund runs to 2024-02-02.\n")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda desk: desk.file.unlink(), "cannot be read"),
        (lambda desk: desk.file.write_text(""), "empty"),
        (lambda desk: desk.write(Other=[1, 2]), "no longer has this series"),
        (lambda desk: desk.write(Fund=[1, "x"]), "'x' is not a number"),
        (lambda desk: desk.write(ago=5, Fund=[1, 2]), "ends early"),
        (lambda desk: desk.write(Fund=["1 EUR", "2 EUR"]), "another currency"),
    ],
)
def test_one_failure_stops_nothing_and_loses_nothing(desk, spoil, message):
    desk.start(100, 110, 120, ago=1)
    (other := desk.folder / "other.csv").write_text("Date,Z\n2024-01-02,1\n2024-01-03,2\n")
    desk.run("import", other)
    other.write_text(other.read_text() + "2024-01-04,3\n")
    spoil(desk)
    status, text = desk.run("refresh")
    assert (status, message in text, "are kept" in text) == (2, True, True)
    assert (desk.closes(), desk.closes("Z")) == ([100, 110, 120], [1, 2, 3])


def test_refresh_takes_yahoos_restated_history_beside_a_broken_link(desk, services, fake_yahoo):
    desk.write(Fund=[1, 2])
    desk.run("import", desk.file)
    desk.file.unlink()
    fake_yahoo.list("X", [100, 102])
    download([("X", "1d")], unwatched)
    fake_yahoo.list("X", [50, 51, 52])
    result = refresh(unwatched)
    assert (list(result.failures), desk.closes("X")) == (["Fund"], [50, 51, 52])


def test_an_upload_or_no_link_ends_the_link(desk):
    desk.write(A=[1, 2], B=[1, 2])
    desk.run("import", desk.file)
    store_upload(desk.workspace, [Choice(history("A", (7, 8)), "A", "")], overwrite=True)
    desk.run("import", desk.file, "--column", "B", "--replace", "--no-link")
    assert desk.run("refresh") == (0, "Nothing is linked or comes from Yahoo.\n")


def test_the_timer_refreshes_when_due_and_then_rests(desk, services, monkeypatch):
    desk.write(ago=1, Fund=[1, 2])
    desk.run("import", desk.file)
    desk.write(Fund=[1, 2, 3])
    assert not timer.is_due()
    timer.set_timer("15")

    class OneRound:
        answers = iter([False, True])

        def wait(self, _):
            return next(self.answers)

        def is_set(self):
            return False

    timer.keep_refreshing(OneRound())
    assert (desk.closes(), timer.is_due()) == ([1, 2, 3], False)


def test_a_pair_of_currencies_is_an_exchange_rate_unless_said_to_be_a_price(desk):
    desk.write(NASDAQ=[100, 90], **{"eur/usd": [1.1, 1.2]})
    for flags, kind in (
        (["--portfolio", "P"], "fx"),
        (["--holds", "prices", "--replace"], "price"),
    ):
        status, said = desk.run("import", desk.file, *flags)
        with desk.workspace.reading() as contents:
            kinds = [contents.series()[name].kind for name in ("NASDAQ", "eur/usd")]
        assert (status, kinds, "exchange rate" in said) == (0, ["price", kind], kind == "fx")
