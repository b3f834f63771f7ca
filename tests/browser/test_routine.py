"""A manager's morning: a file as it comes, limits, a refresh, a breach, and the report."""

from datetime import date, timedelta

import openpyxl
from playwright.sync_api import expect

from app.cli import main
from tests.browser.steps import cell, cell_at, open_tab, press, upload


def prices(*closes):
    days = (date.today() - timedelta(days=3 - n) for n in range(len(closes)))
    return "Date,Fund\n" + "".join(
        f"{day},{close}\n" for day, close in zip(days, closes, strict=True)
    )


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value


def paste(page, text):
    page.evaluate(
        """text => { const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        const event = new ClipboardEvent("paste", { clipboardData, bubbles: true });
        document.body.dispatchEvent(event); }""",
        text,
    )


def test_from_limits_to_an_acknowledged_breach_and_its_report(page, tmp_path):
    (file := tmp_path / "fund.csv").write_text(prices(100, 99, 96))
    assert main(["import", str(file), "--portfolio", "<b>Fund</b>"]) == 0
    page.goto("/")
    page.get_by_role("link", name="Set limits").click()
    page.get_by_label("Warning, %").fill("5")
    page.get_by_label("Breach, %").fill("10")
    press(page, "Add the limit")
    expect(page.locator(".finding")).to_have_text(
        "Within limits. Drawdown 4%: 40% of its limit of 10%."
    )

    file.write_text(prices(100, 99, 96, 88))
    page.get_by_role("link", name="Overview").click()
    page.get_by_role("button", name="Refresh").click()
    row = page.locator('.table-overview .ag-row[row-index="0"]')
    expect(row).to_contain_text("<b>Fund</b>1 to acknowledgeBreach−12.00%")
    expect(row).to_contain_text("Drawdown120%")
    expect(row).to_contain_text("Drawdown breached its limit.")
    row.get_by_role("link", name="Drawdown").click()
    open_tab(page, "Log")
    cell_at(page, "crossings", 0, "ag-Grid-SelectionColumn").locator("input").check()
    page.get_by_label("Note").fill("=Hedged")
    press(page, "Acknowledge ticked")
    expect(cell_at(page, "crossings", 0, "note")).to_have_text("=Hedged")

    saved(page, "Excel").save_as(book := tmp_path / "report.xlsx")
    assert openpyxl.load_workbook(book)["Status"]["F2"].value == 1.2
    saved(page, "Report").save_as(report := tmp_path / "report.html")
    page.set_content(report.read_text("utf-8"))
    expect(page.locator("h2")).to_have_text("Breach<b>Fund</b>")
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 2


def test_pasted_holdings_and_a_question_that_the_file_cannot_answer(page):
    page.goto("/data")
    expect(page.locator(".drop-zone")).to_be_visible()
    paste(page, "aapl (demo)\t60\nMSFT (demo)\t30\n")
    expect(page.get_by_role("alert")).to_contain_text("could be units, or weights")
    page.get_by_label("The file holds").select_option("weights-percent")
    expect(cell(page, "listed", "MSFT (demo)", "amount")).to_have_text("30.00%")
    press(page, "Store and build a portfolio")
    expect(page.get_by_role("textbox", name="AAPL (demo)")).to_have_value("60")


def test_the_workspace_goes_out_and_comes_back(page):
    page.goto("/data")
    export = saved(page, "Export the workspace").path()
    upload(page, "fund.csv", prices(1, 2))
    expect(page.locator(".table-preview")).to_be_visible()
    press(page, "Store only")
    expect(page.locator(".finding")).to_contain_text("1 series of your own")
    page.locator("input[type=file]").set_input_files(export)
    press(page, "Restore it")
    expect(page.locator(".finding")).to_contain_text("None of your own prices")
