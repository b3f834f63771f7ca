"""What `drawdown summary` prints."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from core.data.calendar import frequency, is_intraday
from core.data.history import History
from core.data.reader import Options, read
from core.data.reader.files import file_bytes
from core.data.reader.reading import kind_of
from core.drawdown import episodes
from core.drawdown.standing import standing
from core.errors import InputError
from core.portfolio.performance import performance
from core.portfolio.prices import growth, growth_warnings

Row = dict[str, Any]
_PLAIN_FACTS = (
    "The file holds",
    "Cells are split",
    "The series is",
    "Columns left out",
    "Each value of",
)


def summarise(path: Path, options: Options, names: list[str] | None) -> tuple[list[Row], list[str]]:
    """A row for each series in the file, or for those in `names`, and notes on the reading."""
    reading = read(file_bytes(path), path.name, options)
    if reading.statement:
        raise InputError(
            f"The file is no series of prices: it was read as {reading.statement.format}. Use "
            "drawdown positions to see what it ends with, or drawdown import to make a portfolio."
        )
    if reading.holdings and not reading.histories and not reading.problems:
        raise InputError(
            "The file lists holdings, not prices: drawdown import makes it a portfolio."
        )
    rows = [_row(each) | {"left_out": reading.left_out} for each in reading.chosen(names)]
    return rows, reading.notes


def as_json(rows: list[Row], notes: list[str]) -> str:
    """The notes on the reading go with each series, except those that assume nothing."""
    assumed = [note for note in notes if not note.startswith(_PLAIN_FACTS)]
    rows = [row | {"notes": assumed + row["notes"]} for row in rows]
    return json.dumps(rows, indent=2, allow_nan=False)


def as_text(rows: list[Row], notes: list[str]) -> str:
    table = pd.DataFrame(rows).drop(columns=["kind", "notes", "left_out"])
    for column in ("max_drawdown", "current_drawdown", "annual_return"):
        table[column] = ["n/a" if row[column] is None else f"{row[column]:.2%}" for row in rows]
    table["periods_per_year"] = table["periods_per_year"].round()
    table = table.rename(columns=lambda name: name.replace("_", " "))
    notes = list(dict.fromkeys([*notes, *rows[0]["left_out"]]))
    notes += [note for row in rows for note in row["notes"]]
    return "\n".join([table.to_string(index=False, float_format="{:g}".format), "", *notes])


def _row(history: History) -> Row:
    prices = history.close if history.kind == "rate" else growth(history)
    # The file's own rows: returns are compounded from a date that is not one of them.
    dates = prices.index[1:] if history.starts_early else prices.index
    first, last = (each if is_intraday(prices.index) else each.date() for each in dates[[0, -1]])
    row = {
        "name": history.name,
        "kind": kind_of(history),
        "start": first.isoformat(),
        "end": last.isoformat(),
        "observations": len(dates),
        **dict.fromkeys(["max_drawdown", "current_drawdown", "annual_return", "episodes"]),
        "periods_per_year": frequency(prices.index).per_year,
        "notes": [f"{history.name} is a cash rate, which has no drawdown."],
    }
    if history.kind == "rate":
        return row
    today, figures, notes = standing(prices), performance(prices), growth_warnings(history)
    if figures.extrapolated:
        notes.append(f"{history.name} covers less than a year: its annual return is extrapolated.")
    return row | {
        "max_drawdown": today.max_drawdown,
        "current_drawdown": today.drawdown,
        "annual_return": figures.annual_return,
        "episodes": len(episodes(prices)),
        "notes": notes,
    }
