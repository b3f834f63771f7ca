"""What `drawdown summary` prints."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from core.data.calendar import is_intraday
from core.data.history import History
from core.data.reader import Options, read
from core.data.reader.files import file_bytes
from core.drawdown import episodes
from core.drawdown.standing import standing
from core.errors import InputError
from core.portfolio.performance import performance
from core.portfolio.valuation import growth, growth_warnings

Row = dict[str, Any]


def summarise(path: Path, options: Options, names: list[str] | None) -> tuple[list[Row], list[str]]:
    """A row for each series in the file, or for those in `names`, and notes on the reading."""
    reading = read(file_bytes(path), path.name, options)
    histories = {history.name: history for history in reading.histories}
    for name in names or reading.problems:
        if name in reading.problems:
            raise reading.problems[name]
        if name not in histories:
            raise InputError(f"The file has no series '{name}'. It has {', '.join(histories)}.")
    are_returns = options.content is not None
    return [_row(histories[name], are_returns) for name in names or histories], reading.notes


def as_json(rows: list[Row]) -> str:
    return json.dumps(rows, indent=2, allow_nan=False)


def as_text(rows: list[Row], notes: list[str]) -> str:
    table = pd.DataFrame(rows).drop(columns="notes")
    for column in ("max_drawdown", "current_drawdown", "annual_return"):
        table[column] = ["n/a" if row[column] is None else f"{row[column]:.2%}" for row in rows]
    table["periods_per_year"] = table["periods_per_year"].round()
    table = table.rename(columns=lambda name: name.replace("_", " "))
    notes = [*notes, *(note for row in rows for note in row["notes"])]
    return "\n".join([table.to_string(index=False, float_format="{:g}".format), "", *notes])


def _row(history: History, are_returns: bool) -> Row:
    prices = growth(history)
    today, figures = standing(prices), performance(prices)
    # The file's own rows: returns are compounded from a date that is not one of them.
    dates = prices.index[1:] if are_returns else prices.index
    first, last = (each if is_intraday(prices.index) else each.date() for each in dates[[0, -1]])
    notes = growth_warnings(history)
    if figures.extrapolated:
        notes.append(f"{history.name} covers less than a year: its annual return is extrapolated.")
    return {
        "name": history.name,
        "start": first.isoformat(),
        "end": last.isoformat(),
        "observations": len(dates),
        "max_drawdown": today.max_drawdown,
        "current_drawdown": today.drawdown,
        "annual_return": figures.annual_return,
        "episodes": len(episodes(prices)),
        "periods_per_year": figures.frequency.per_year,
        "notes": notes,
    }
