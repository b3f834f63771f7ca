"""A sheet of tickers with weights or units, among the other sheets of a workbook."""

from core.data.options import Options
from core.data.reader.sheet import Sheet
from core.data.statement import Holdings


def read_holdings(sheet: Sheet, options: Options) -> tuple[Holdings, list[str]] | None:
    """None if the sheet is not such a table."""
    from core.data.statements.reading import read_sheet  # which is built on this package

    statement = read_sheet(sheet, options) if sheet.name else None
    return (statement.holdings, statement.notes) if statement and statement.holdings else None
