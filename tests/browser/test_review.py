"""Settling doubts, undoing changes, and alerts that did not go out."""

from datetime import date, timedelta

from playwright.sync_api import expect

from app.cli import main
from tests.browser.steps import cell, cell_at, open_tab, press, wait_for_chart
from tests.receivers import Receiver

CLOSES = [100, 101, 102, 101, 100, 101]


def write(file, closes, last=0):
    days = (date.today() - timedelta(days=last + len(closes) - 1 - n) for n in range(len(closes)))
    file.write_text(
        "Date,Fund\n" + "".join(f"{d},{c}\n" for d, c in zip(days, closes, strict=True))
    )


def start(file, closes, last=0):
    write(file, closes, last)
    assert main(["import", str(file), "--portfolio", "<b>Fund</b>"]) == 0
    assert main(["limit", "<b>Fund</b>", "drawdown", "--breach", "10"]) == 0


def tick(page, table):
    cell_at(page, table, 0, "ag-Grid-SelectionColumn").locator("input").check()


def test_from_an_unconfirmed_breach_to_an_adjusted_split_and_back(page, tmp_path):
    start(tmp_path / "fund.csv", [*CLOSES, 25, 25.2])
    page.goto("/")
    expect(cell_at(page, "overview", 0, "status")).to_have_text("Breach, unconfirmed")
    page.get_by_role("link", name="Review the data").click()
    expect(page.locator(".finding")).to_have_text("1 price is in doubt, holding up <b>Fund</b>.")
    wait_for_chart(page, "plot.data[0].x.length === 8", "review-doubt-0")
    page.get_by_label("Figure").fill("four")
    press(page, "Adjust by it")
    expect(page.get_by_role("alert")).to_contain_text("The ratio must be a plain number")
    press(page, "Adjust 4-for-1")
    expect(page.locator(".finding")).to_have_text("No price is in doubt.")
    expect(cell_at(page, "answers", 0, "said")).to_have_text("Adjusted by 4")
    page.get_by_role("link", name="Overview").click()
    expect(cell_at(page, "overview", 0, "status")).to_have_text("Within limits")
    page.get_by_role("link", name="Review", exact=True).click()
    tick(page, "answers")
    press(page, "Take back")
    expect(page.locator(".finding")).to_contain_text("1 price is in doubt")


def test_a_restatement_waits_and_a_deleted_portfolio_comes_back(page, tmp_path):
    start(file := tmp_path / "fund.csv", CLOSES, last=1)
    write(file, [50, 55, 51, 56, 52, 57, 53])
    assert main(["refresh"]) == 2
    page.goto("/review")
    expect(page.locator(".finding")).to_have_text("1 restatement waits for a decision.")
    press(page, "Take the new ones")
    cell_at(page, "revisions", 0, "series").click()
    wait_for_chart(page, "plot.data.length === 2", "review-revision-chart")
    tick(page, "revisions")
    press(page, "Undo")
    expect(cell_at(page, "revisions", 0, "state")).to_have_text("refused")

    page.goto("/portfolios?delete=9")
    press(page, "Delete it")
    expect(page.locator(".finding")).to_contain_text("No portfolios of your own")
    page.get_by_role("link", name="Review").click()
    tick(page, "deleted")
    press(page, "Bring back")
    expect(page.locator("#review-deleted")).to_have_text("Nothing has been deleted or replaced.")
    page.get_by_role("link", name="Overview").click()
    expect(cell(page, "overview", 9, "status")).to_have_text("Bad data")


def test_an_undelivered_alert_shows_and_a_test_can_be_sent(page, tmp_path, monkeypatch):
    start(tmp_path / "fund.csv", [*CLOSES, 95, 88])
    with Receiver() as hook:
        monkeypatch.setenv("DRAWDOWN_WEBHOOK", hook.address)
        hook.statuses.append(500)
        main(["check"])
        page.goto("/")
        expect(page.locator(".caution")).to_contain_text("1 alert has not been delivered")
        page.get_by_role("link", name="Limits").click()
        open_tab(page, "Log")
        expect(cell_at(page, "crossings", 0, "cause")).to_have_text("The market")
        open_tab(page, "Every morning")
        expect(page.locator("pre.entry")).to_contain_text("morning")
        press(page, "Send a test alert")
        expect(page.locator(".success")).to_contain_text("A test was sent")
        assert "This is a test" in hook.texts[0]


def test_an_exchange_is_stated_on_the_data_page(page, tmp_path):
    start(tmp_path / "fund.csv", CLOSES)
    page.goto("/data")
    for code, role in (("Tokio", ".problem"), ("xtks", ".success")):
        cell(page, "series", "Fund", "exchange").dblclick()
        page.locator(".table-series input[type=text]").fill(code)
        page.keyboard.press("Enter")
        expect(page.locator(f"#data-stored-result {role}")).to_be_visible()
        expect(cell(page, "series", "Fund", "exchange")).to_have_text("XTKS" * (code == "xtks"))
