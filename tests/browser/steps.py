"""What a user does and sees, in Playwright's terms."""

from playwright.sync_api import expect

PLOT = "#drawdown-graph .js-plotly-plot"


def tile(page, label):
    labelled = page.get_by_text(label, exact=True)
    return page.locator(".tile").filter(has=labelled).locator(".tile-value")


def cell(page, table, key, column):
    return page.locator(f'.table-{table} [row-id="{key}"] [col-id="{column}"]')


def cell_at(page, table, row, column):
    return page.locator(f'.table-{table} [row-index="{row}"] [col-id="{column}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_tab(page, title):
    page.locator(".tabs").get_by_text(title, exact=True).click()


def upload(page, name, text):
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def wait_for_chart(page, condition, chart="drawdown-graph"):
    """`condition` is JavaScript about `plot`, the chart's element."""
    page.wait_for_function(
        f"() => {{ const plot = document.querySelector('#{chart} .js-plotly-plot');"
        f" return plot?.data?.length > 0 && plot._fullLayout && ({condition}); }}"
    )


def open_portfolio(page, name):
    page.goto("/")
    page.locator(".table-overview").get_by_text(name, exact=True).click()
    expect(page.locator("h1")).to_have_text("Drawdown")
    wait_for_chart(page, "true")


def downloaded(page, table):
    with page.expect_download() as download:
        page.get_by_title(f"Download {table}").click()
    return download.value.path().read_text(encoding="utf-8-sig")


def type_in(page, cell, text):
    cell.click()
    cell.locator("input").fill(text)
    page.keyboard.press("Enter")
    expect(cell).to_have_text(text)


def choose(page, cell, text):
    cell.click()
    if not (option := page.get_by_role("option", name=text, exact=True)).is_visible():
        cell.locator(".ag-picker-field-wrapper").click()
    option.click()
    expect(cell).to_have_text(text)
