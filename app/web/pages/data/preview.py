"""What a file was read as, before anything is stored."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html

from app.editing.series import check_usable, shortening, suggested_name
from app.runtime import words
from app.services import services
from app.web.components.blocks import caution, problem
from app.web.components.tables import Row, column, table
from app.web.pages.data.choices import with_advice
from app.web.pages.data.common import KINDS, TICK_BOXES
from app.workspace import SeriesInfo
from core.data.calendar import frequency, label
from core.data.history import History
from core.data.reader import Reading
from core.data.reader.files import opening_lines
from core.data.statement import Holdings
from core.drawdown.measures import max_drawdown
from core.errors import InputError
from core.portfolio.kinds import find_kind
from core.portfolio.prices import growth, growth_warnings

_MOST_MESSAGES = 5
_SAMPLE_SERIES = 8
_COLUMNS = [
    column("name", "Store as", width=170, editable=True, cellClass="editable"),
    column("currency", "Currency", width=90, editable=True, cellClass="editable"),
    column("kind", "Read as", width=170),
    column("first", "From", "date", 110),
    column("last", "To", "date", 110),
    column("observations", "Values", "count", 76),
    column("worst", "Maximum drawdown", "percent", 150),
]


def layout(file_name: str, reading: Reading) -> list[Any]:
    usable, problems = [], dict(reading.problems)
    for history in reading.histories:
        try:
            check_usable(history)
            usable.append(history)
        except InputError as error:
            problems[history.name] = InputError(f"{history.name}: {error}")
    messages = list(dict.fromkeys(map(with_advice, problems.values())))[:_MOST_MESSAGES]
    if problems and usable:
        messages.append(
            f"{words.count(len(problems), 'series', 'series')} cannot be stored; the rest can."
        )
    parts = [
        html.P(" ".join([f"{file_name}.", *reading.notes]), className="detail"),
        problem("\n".join(messages)) if messages else None,
        _holdings(reading.holdings) if reading.holdings else None,
    ]
    if not usable:
        return parts
    with services().workspace.reading() as contents:
        warnings = _warnings(usable, contents.series())
    rows = [_row(history) for history in usable]
    grid = table(
        "preview",
        _COLUMNS,
        rows,
        most_rows=6,
        rowSelection=TICK_BOXES,
        is_edited=True,
    )
    grid.selectedRows = rows
    return [*parts, caution(*warnings) if warnings else None, grid, _sample(usable)]


def first_lines(key: str) -> Any:
    """The file's own text, to hold the reading against."""
    if not (lines := opening_lines(services().uploads.fetch(key))):
        return None
    numbered = "\n".join(f"{number:>2}  {line}" for number, line in enumerate(lines, 1))
    return html.Details([html.Summary("The file's first lines"), html.Pre(numbered)])


def _holdings(holdings: Holdings) -> Any:
    title, style = (
        ("Weight", "percent") if find_kind(holdings.method).has_shares else ("Units", "price")
    )
    rows = [{"key": name, "amount": amount} for name, amount in holdings.amounts.items()]
    columns = [column("key", "Ticker"), column("amount", title, style)]
    return table("listed", columns, rows, most_rows=6)


def _warnings(histories: list[History], stored: Mapping[str, SeriesInfo]) -> list[str]:
    taken = [name for name in map(suggested_name, histories) if name in stored]
    warnings = [f"Already stored: {', '.join(taken[:10])}."] if taken else []
    warnings += shortening({suggested_name(each): each for each in histories}, stored)
    warnings += [
        note for each in histories if each.kind != "rate" for note in growth_warnings(each)
    ]
    if len(warnings) > _MOST_MESSAGES:
        return [*warnings[:_MOST_MESSAGES], f"And {len(warnings) - _MOST_MESSAGES} more."]
    return warnings


def _row(history: History) -> Row:
    dates = history.close.index
    return {
        "key": history.name,
        "name": suggested_name(history),
        "currency": history.currency,
        "kind": f"{KINDS[history.kind]}, {frequency(dates).name}",
        "first": label(dates[0]),
        "last": label(dates[-1]),
        "observations": len(dates),
        "worst": None if history.kind == "rate" else -max_drawdown(growth(history)),
    }


def _sample(histories: list[History]) -> Any:
    """The first and last rows as they were understood, to hold against the file."""
    if len(histories) == 1:
        frame = histories[0].frame
    else:
        frame = pd.concat([each.close for each in histories[:_SAMPLE_SERIES]], axis=1, sort=True)
    frame = pd.concat([frame.head(2), frame.iloc[2:].tail(2)])
    style = "percent" if histories[0].kind == "rate" else "price"
    columns = [column(f"c{n}", str(name), style) for n, name in enumerate(frame.columns)]
    rows = [
        {"key": label(date), **{f"c{n}": value for n, value in enumerate(values)}}
        for date, values in frame.iterrows()
    ]
    return table(
        "sample", [column("key", "First and last rows", "date", 150), *columns], rows, row_height=30
    )
