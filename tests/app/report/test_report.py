import re
from datetime import datetime

import openpyxl
import pytest
from pytest import approx

from app import settings
from app.services import without_dashboard
from app.web.pages.overview import listing
from app.web.view import View
from core.forecast import outlook
from core.portfolio.limits import Limit
from tests.app.steps import finished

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
        "GJR-FHS",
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
    # The desk's prices come seven days a week, so a month is 30 of them.
    found = outlook(sp500.iloc[-900:], 0.2, uncertainty=True, steps_a_year=365)
    expected = found.horizons["breach"][30]
    assert sheet_rows(book, "Outlook")[0][1] == "Chance of a breach in 30 days"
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
    assert page.read_text("utf-8").count(shown) == 7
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


def test_the_first_page_has_the_decision_the_change_and_the_last_year_with_its_limit(desk):
    ladder = Limit(0.1, 0.05, at_breach="Stop")
    desk.start(*range(100, 500), ago=1, drawdown=ladder)
    desk.write(Fund=[*range(100, 500), 440])
    desk.run("refresh")
    desk.run("report", "--output", page := desk.folder / "report.html")
    first = page.read_text("utf-8").partition("<article>")[0]
    assert "1 portfolio: 1 in breach." in first
    assert "Drawdown 11.82%: 118% of its limit of 10%. To do: Stop. 1 alert is not" in first
    assert "Drawdown breached its limit: 11.82% against 10%." in first
    points = [each.split(",") for each in re.search(r'polygon points="(.*?)"', first)[1].split()]
    top, deepest = float(points[0][1]), float(points[-2][1])
    breach = float(re.findall(r'class="level".*? y1="(.*?)"', first)[1])
    assert len(points) in (368, 369)  # a year of days, and two corners
    assert (deepest - top) / (breach - top) == approx(59 / 499 / 0.1, abs=0.005)


def test_at_a_warning_the_report_and_the_overview_give_one_sizing(desk, sp500):
    desk.start(*sp500.iloc[-900:], drawdown=Limit(0.17, 0.1))
    desk.run("report", "--output", book := desk.folder / "report.xlsx")
    said = re.search(
        r"Cutting every position by \d+%.*a calculation", sheet_rows(book, "Decisions")[1][1]
    )
    with without_dashboard(settings.home()):
        assert said[0] in finished(listing.portfolios, View({}))
