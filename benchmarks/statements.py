"""Reading a broker's transactions, and the cost of testing a file of prices for that format."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measure import Result, at_most, median_seconds
from benchmarks.reader import wide
from core.data.reader import Options, read
from core.data.statements import read_statement


def trades(count: int) -> bytes:
    """Purchases of 500 holdings over 20 years, as Schwab writes them."""
    random = np.random.default_rng(0)
    days = pd.Timestamp("2024-12-31") - pd.to_timedelta(np.arange(count) * 7300 // count, "D")
    units, prices = random.integers(1, 500, count), random.uniform(5, 900, count).round(2)
    table = {
        "Date": days.strftime("%m/%d/%Y"),
        "Action": "Buy",
        "Symbol": [f"S{each}" for each in random.integers(0, 500, count)],
        "Description": "EXAMPLE INC",
        "Quantity": units,
        "Price": [f"${each:.2f}" for each in prices],
        "Fees & Comm": "$1.00",
        "Amount": [f"-${each:,.2f}" for each in units * prices + 1],
    }
    return pd.DataFrame(table).to_csv(index=False).encode()


def run() -> Iterator[Result]:
    small, large, prices = trades(10_000), trades(100_000), wide(500)
    assert len(read(large, "file").statement.transactions) == 100_000
    tenth, whole = median_seconds(
        lambda: read(small, "file"), lambda: read(large, "file"), rounds=3
    )
    yield at_most("Read 100,000 transactions, against a tenth as many", whole, tenth, 12)
    look, reading = median_seconds(
        lambda: read_statement(prices, "file", Options()), lambda: read(prices, "file"), rounds=5
    )
    yield at_most("Test 500 series for a broker's format, against reading them", look, reading, 0.1)
