import re
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from app.workspace import Workspace
from app.workspace.transfer import exported, restore
from core.errors import InputError
from core.forecast import outlook
from core.portfolio.limits import Limit

NAMES = ["=1+1", "<b>x</b>", "../../a:b*[c]?'", "{{ 7 * 7 }}", "<r><t>x</t></r>"]


def sheet_rows(path, name):
    return [[cell.value for cell in row] for row in openpyxl.load_workbook(path)[name]]


def test_both_files_have_the_agreed_sp500_figures(desk, sp500):
    sp500.to_csv(desk.file)
    desk.run("import", desk.file, "--portfolio", "Index")
    assert desk.run("report", "--output", desk.folder / "out")[0] == 0
    page, book = sorted((desk.folder / "out").iterdir())
    text = page.read_text("utf-8")
    for expected in (
        "−56.78%",
        "9 Oct 2007",
        "−45.33%",
        "Stale",
        "bear phase",
        "GARCH-EVT",
        "<svg",
    ):
        assert expected in text
    assert not re.search(r"<script|<link|src=|href=|url\(|@import", text)
    _, deepest, *others = sheet_rows(book, "Episodes")
    dates = [datetime(2007, 10, 9), datetime(2009, 3, 9), datetime(2013, 3, 28)]
    assert (deepest, len(others)) == (["Index", approx(-0.56775388), *dates, 1997], 128)
    history = sheet_rows(book, "1 Index")
    assert (len(history), history[-1][1]) == (5032, approx(sp500.iloc[-1]))


def test_the_chance_of_a_breach_is_the_outlooks(desk, sp500):
    desk.start(*sp500.iloc[-900:], drawdown=Limit(0.2))
    desk.run("report", "--output", book := desk.folder / "report.xlsx")
    expected = outlook(sp500.iloc[-900:], 0.2).horizons["breach"][22]
    assert 0.01 < expected < 0.99
    assert sheet_rows(book, "Outlook")[1][1] == approx(expected, abs=0.002)


@pytest.mark.parametrize("name", NAMES)
def test_a_users_text_stays_text(desk, name):
    desk.start(100, 85, name=name, drawdown=Limit(0.1))
    desk.run("check")
    with desk.workspace.changing() as changes:
        changes.monitoring.acknowledge([1], name)
    assert desk.run("report", "--output", desk.folder / "out")[0] == 0
    page, book = sorted((desk.folder / "out").iterdir())
    assert re.fullmatch(r"drawdown-[\w-]+\.html", page.name)
    shown = name.replace("<", "&lt;").replace(">", "&gt;").replace("'", "&#39;")
    assert page.read_text("utf-8").count(shown) == 4
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert sheet_rows(book, "Crossings")[1][-1].rstrip() == name


@pytest.mark.parametrize(
    "rows",
    [
        "2024-01-02,5\n2024-01-03,5",
        "1871-01-31,5\n1871-02-28,6\n1871-03-31,7",
        "2024-01-02T09:30+09:00,5\n2024-01-02T09:31+09:00,4\n2024-01-03T09:30+09:00,4.5",
    ],
    ids=["flat", "before Excel's dates", "bars"],
)
def test_awkward_portfolios_get_a_report(desk, rows):
    desk.file.write_text("Date,Fund\n" + rows)
    desk.run("import", desk.file, "--portfolio", "Fund")
    assert desk.run("report", "--output", desk.folder)[0] == 0
    assert not re.search(r"\b(nan|inf|None)\b", next(desk.folder.glob("*.html")).read_text("utf-8"))


def test_a_place_that_cannot_be_written_is_named(desk):
    desk.start(1, 2)
    status, text = desk.run("report", "--output", desk.file / "report.html")
    assert (status, "cannot be written" in text) == (2, True)


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        return sorted(database.iterdump())


def test_an_export_restores_whole_and_what_it_replaces_is_kept(desk, monkeypatch, tmp_path):
    desk.start(100, 85, drawdown=Limit(0.1))
    desk.run("check")
    desk.run("refresh")
    original = dump(desk.workspace.path)
    assert desk.run("export", file := tmp_path / "all.sqlite")[0] == 0
    monkeypatch.setenv("DRAWDOWN_HOME", str(tmp_path / "elsewhere"))
    desk.run("import", desk.file, "--name", "Other")
    replaced = dump(desk.workspace.path)
    assert desk.run("restore", file)[0] == 0
    assert dump(desk.workspace.path) == original
    assert dump(next((tmp_path / "elsewhere").glob("*before-restore*"))) == replaced


def changed(data, script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data) if data else None
        database.executescript(script)
        return database.serialize()


def test_an_older_format_restores(desk):
    older = changed(b"", (Path(__file__).parent / "workspaces" / "format-1.sql").read_text("utf-8"))
    done = restore(desk.workspace, older, trusts_paths=True)
    assert (done.portfolios, done.series) == (3, 5)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"Date,Close", "not an exported workspace"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: changed(data, "PRAGMA user_version = 99"), "The file has format 99"),
        (lambda data: changed(data, "UPDATE portfolios SET definition = '['"), "damaged"),
        (lambda data: changed(data, "DROP TABLE crossings"), "Nothing was changed"),
    ],
)
def test_a_bad_export_changes_nothing(desk, spoil, message):
    desk.start(1, 2)
    before = dump(desk.workspace.path)
    with pytest.raises(InputError, match=message):
        restore(desk.workspace, spoil(exported(desk.workspace)), trusts_paths=True)
    assert dump(desk.workspace.path) == before


def test_an_uploaded_export_cannot_link_a_new_path(desk, tmp_path):
    desk.start(1, 2)
    data, elsewhere = exported(desk.workspace), Workspace(tmp_path / "elsewhere")
    assert restore(desk.workspace, data, trusts_paths=False).unlinked == []
    assert restore(elsewhere, data, trusts_paths=False).unlinked == ["Fund"]
    with elsewhere.reading() as contents:
        assert contents.links() == {}
