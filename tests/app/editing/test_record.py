"""A portfolio that trades, as a user at the command line keeps it."""

import json

import pandas as pd
import pytest
from pytest import approx

from app import settings
from app.analysis.portfolio import ALL_DATES, subject
from app.editing.portfolios import go_back, save_portfolio
from app.services import without_dashboard
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.work import unwatched
from tests.app.steps import dump

DAYS = [f"2025-09-{day}" for day in (22, 23, 24, 25, 26)]
PRICES = {"RISKY": (100, 94, 88, 80, 76), "SAFE": (50, 50.5, 50, 50.5, 50)}
HEAD = "Date,Type,Symbol,Units,Price,Amount\n"
OPENING = f"{DAYS[0]},deposit,,,,1000\n{DAYS[0]},buy,RISKY,10,100,\n"
SALE = f"{DAYS[2]},sell,RISKY,10,88,\n"


@pytest.fixture
def send(desk, set_clock):
    """`send(text, *flags)` imports a file into the portfolio P."""
    set_clock("2025-09-27")
    pd.DataFrame(PRICES, pd.Index(DAYS, name="Date")).to_csv(desk.file)
    assert desk.run("import", desk.file)[0] == 0

    def sent(text, *flags, name="P"):
        (file := desk.folder / f"{name}.csv").write_text(text)
        return desk.run("import", file, "--portfolio", name, *flags)

    return sent


def values(id=1):
    with without_dashboard(settings.home()):
        value = subject(id, ALL_DATES).value
    return (value / value.iloc[0]).tolist()


def limited(desk):
    assert desk.run("limit", "P", "drawdown", "--breach", 10)[0] == 0
    return desk.checked()


def test_selling_out_keeps_the_breach_and_only_restating_ends_it(desk, send):
    send("Ticker,Weight\nRISKY,100%\n")
    assert limited(desk)[0] == 1
    safe = "Ticker,Weight\nSAFE,100%\n"
    status, said = send(safe)
    assert (status, "--as-of" in said) == (2, True)
    assert send(safe, "--as-of", DAYS[2])[0] == 0
    assert values() == approx([1, 0.94, 0.88, 0.88 * 1.01, 0.88])
    assert desk.checked()[1]["status"] == "breach"

    assert send(safe, "--replace")[0] == 0
    assert desk.checked()[1]["status"] == "ok"
    assert desk.log()[-1].cause == "holdings"
    with without_dashboard(settings.home()) as services:
        with services.workspace.reading() as contents:
            last = contents.records.edits(1)[0]
        assert last.what.startswith("The past was restated. Its history of 2 rows was replaced")
        go_back(1, last.id)
    assert values()[-1] == approx(0.88)


def test_a_linked_file_of_dated_holdings_adds_each_new_day(desk, send):
    text = f"Date,Ticker,Weight\n{DAYS[0]},RISKY,50%\n{DAYS[0]},SAFE,50%\n"
    send(text)
    before, file = values(), desk.folder / "P.csv"
    assert "P: Nothing was added" in desk.run("refresh")[1]
    file.write_text(f"Date,Ticker,Weight\n{DAYS[2]},SAFE,100%\n")  # the administrator's next day
    assert desk.run("refresh")[0] == 0
    assert values() == approx([*before[:3], before[2] * 1.01, before[2]])

    limited(desk)
    file.write_text(text.replace("RISKY,50%", "RISKY,40%").replace("SAFE,50%", "SAFE,60%"))
    status, said = desk.run("refresh")
    assert (status, f"holdings of {DAYS[0]} differ" in said) == (2, True), said
    assert values()[:3] == approx(before[:3])
    assert desk.checked()[0] == 2


def test_an_overlapping_file_adds_only_what_is_new(desk, send):
    send(HEAD + OPENING)
    assert "1 transaction was added" in send(HEAD + OPENING + SALE)[1]
    once = values()
    assert once[-5:] == approx([1, 0.94, 0.88, 0.88, 0.88])
    assert "0 transactions were added" in send(HEAD + SALE)[1]
    assert values() == once


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{DAYS[2]},sell,RISKY,11,88,", "held"),
        (f"{DAYS[2]},buy,US0378331005,1,88,", "--match"),
        (f"{DAYS[2]},buy,UNKNOWN,1,88,", "UNKNOWN"),
        ("2025-09-01,buy,SAFE,1,50,", "price"),
    ],
)
def test_a_row_that_cannot_be_valued_is_named_and_nothing_is_stored(desk, send, row, cause):
    before = dump(desk.workspace.path)
    status, said = send(HEAD + OPENING + row + "\n")
    assert (status, "Line 4" in said, cause in said) == (2, True, True), said
    assert dump(desk.workspace.path) == before


def test_a_match_is_remembered(send):
    by_isin = (HEAD + OPENING).replace("RISKY", "US0378331005")
    assert send(by_isin, "--match", "US0378331005=RISKY")[0] == 0
    assert send(by_isin, name="Q")[0] == 0
    assert values(2)[-1] == approx(0.76)


def test_a_trade_far_from_the_stored_price_keeps_the_status_in_doubt(desk, send):
    send(HEAD + f"{DAYS[0]},deposit,,,,100000\n{DAYS[1]},buy,SAFE,1,505,\n")
    status, found = limited(desk)
    assert (status, found["status"] == "ok") == (2, False)
    assert "505" in desk.run("review")[1]


def test_a_book_has_its_own_limit_and_follows_its_members(desk, send):
    send(HEAD + OPENING, name="A")
    send(HEAD + f"{DAYS[0]},deposit,,,,3000\n{DAYS[0]},buy,SAFE,60,50,\n", name="B")
    with without_dashboard(settings.home()) as services:
        with services.workspace.reading() as contents:
            members = tuple(each.definition for each in contents.portfolios())
        save_portfolio(Portfolio("P", "book", {"1": 0, "2": 0}, members=members), None, unwatched)
        with pytest.raises(InputError, match="member"), services.workspace.changing() as changes:
            changes.delete_portfolio(1)
    assert values(3)[-1] == approx(3760 / 4000)
    send(HEAD + SALE, name="A")
    assert values(3)[-1] == approx(3880 / 4000)
    desk.run("limit", "P", "drawdown", "--breach", 2.5)
    (found,) = json.loads(desk.run("check", "--json", "--portfolio", "P")[1])["portfolios"]
    assert found["status"] == "breach"  # 3,880 after a peak of 4,000 is 3%


def test_a_record_survives_export_and_restore(desk, send):
    send(HEAD + OPENING + SALE)
    before = values()
    desk.run("export", saved := desk.folder / "saved")
    send(HEAD + OPENING, "--replace")
    assert values() != before
    assert desk.run("restore", saved)[0] == 0
    assert values() == before
