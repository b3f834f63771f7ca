"""What the user says about a file. Apart from the reader, so that `--help` need not load it."""

from dataclasses import dataclass

# The values of each option that has a fixed set, and what they are called.
CHOICES = {
    "content": {
        "prices": "Prices",
        "percent": "Returns, in percent",
        "fraction": "Returns, as fractions",
        "account": "Account values, with flows",
        "fx": "Exchange rates",
        "rate": "Cash rates, percent a year",
        "weights-percent": "Tickers with weights, in percent",
        "weights-fraction": "Tickers with weights, as fractions",
        "units": "Tickers with units",
    },
    "dates": {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"},
    "decimal": {"point": "Point", "comma": "Comma"},
    "duplicates": {"first": "Keep the first", "last": "Keep the last", "add": "Add flows or lots"},
    "non_positive": {"skip": "Leave them out"},
    "returns_are": {"each-period": "Each period's own", "cumulative": "Cumulative"},
    "flows": {"each-date": "Each date's own", "running-total": "A running total"},
    "distributions": {"paid-out": "Paid out: add them back", "included": "Already included"},
    "other_columns": {"flows": "Flows, deposits positive", "skip": "Not flows"},
    "layout": {"wide": "Each column is a series"},
    "separator": {
        "comma": "Commas",
        "semicolon": "Semicolons",
        "tab": "Tabs",
        "bar": "Bars",
        "space": "Spaces",
    },
}
# The first is taken unless another makes more known words of the file's first lines.
CODE_PAGES = {
    "cp1252": "Windows-1252",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp1253": "Windows-1253",
    "mac_roman": "Mac Roman",
    "cp850": "DOS 850",
    "cp932": "Shift JIS",
    "gb18030": "GB 18030",
}
RETURNS = ("percent", "fraction")
RATIOS = (*RETURNS, "fx", "rate")  # which nothing is paid into or out of
HOLDINGS = ("weights-percent", "weights-fraction", "units")


@dataclass(frozen=True)
class Options:
    """None leaves it to the file, where the file can decide. Linked files store these fields."""

    content: str | None = None
    dates: str | None = None
    decimal: str | None = None
    duplicates: str | None = None
    non_positive: str | None = None
    layout: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date_column: str | None = None  # its header
    header_line: int | None = None  # counted from 1
    returns_are: str | None = None
    flows: str | None = None
    distributions: str | None = None
    other_columns: str | None = None  # unknown ones beside an account's value
