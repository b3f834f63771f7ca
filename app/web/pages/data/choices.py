"""The controls with which the user says how a file is to be read."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import dash_bootstrap_components as dbc
from dash import html, set_props

from app.editing.profiles import saved_profiles
from app.services import services
from app.web.components.controls import dropdown, field, options
from app.web.pages.data.common import page
from core.data.options import CHOICES, CODE_PAGES, Options
from core.data.reader import Reading
from core.errors import InputError, UndecidedError

_AUTO = " auto"  # no sheet's name starts with a space
_NAMES = [each.name for each in fields(Options)]
IDS = [page.id(name) for name in _NAMES]
_LABELS = {
    "content": "The file holds",
    "dates": "Dates",
    "decimal": "Decimal mark",
    "duplicates": "Rows that disagree",
    "non_positive": "Prices of zero or less",
    "returns_are": "Returns are",
    "flows": "An account's flows are",
    "distributions": "Dividends are",
    "other_columns": "Unknown columns are",
    "sheet": "Sheet",
    "layout": "Layout",
    "separator": "Cells are split by",
    "encoding": "Encoding",
}
_OF_ANY_FILE = list(_LABELS).index("non_positive")
_USUAL = list(_LABELS).index("sheet")  # those that answer a question are never folded away
_DEFAULTS = {"duplicates": "Ask", "non_positive": "Ask", "other_columns": "Ask", "sheet": "All"}
_OFFERED = CHOICES | {"encoding": {"utf-8": "UTF-8", "utf-16": "UTF-16", **CODE_PAGES}}
_ADVICE = {
    "returns": "Say what the file holds, above.",
    "holdings": "Say what the file holds, above.",
    "non_positive": "Choose above to leave such rows out, or say what the file holds.",
    "replace": "Rename it in the table, or tick 'Replace stored series of the same name'.",
}


def layout(*extra: Any) -> list[Any]:
    boxes = [
        field(label, dropdown(page.id(name), _labels(name, _OFFERED.get(name, {})), _AUTO))
        for name, label in _LABELS.items()
    ]
    typed = [
        field(label, dbc.Input(id=page.id(name), size="sm", debounce=500, placeholder="As found"))
        for name, label in (
            ("date_column", "Header of the date column"),
            ("header_line", "Header's line"),
        )
    ]
    of_series = [
        html.Div(box, className="for-series") for box in (*boxes[_OF_ANY_FILE:_USUAL], *extra)
    ]
    rarer = html.Div([*boxes[_USUAL:], *typed], className="fields four")
    return [
        html.Div([*boxes[:_OF_ANY_FILE], *of_series], className="fields four"),
        html.Details([html.Summary("Sheet, layout, separator, encoding and header"), rarer]),
    ]


def reset() -> None:
    for name in _NAMES:
        set_props(page.id(name), {"value": _AUTO if name in _LABELS else ""})
    offer_sheets([])


def offer_sheets(names: list[str]) -> None:
    set_props(page.id("sheet"), {"options": options(_labels("sheet", {n: n for n in names}))})


def chosen(values: Sequence[str | None]) -> Options:
    given: dict[str, Any] = {
        name: str(value)
        for name, value in zip(_NAMES, values, strict=True)
        if value and value != _AUTO
    }
    if line := given.get("header_line"):
        if not (line.strip().isdecimal() and len(line) < 9):
            raise InputError(f"The header's line must be a whole number, not '{line[:20]}'.")
        given["header_line"] = int(line)
    if given.get("encoding") not in (None, *_OFFERED["encoding"]):
        raise InputError("That is not one of the encodings on offer.")
    return Options(**given)


def reading_of(file: dict[str, str], values: Sequence[str | None]) -> Reading:
    using = services()
    return using.uploads.read(
        file["key"], file["name"], chosen(values), saved_profiles(using.workspace)
    )


def with_advice(error: InputError) -> str:
    if not isinstance(error, UndecidedError):
        return str(error)
    return (
        f"{error} {_ADVICE.get(error.remedy) or f'Choose under {_LABELS[error.remedy]!r}, above.'}"
    )


def _labels(name: str, offered: dict[str, str]) -> dict[str, str]:
    return {_AUTO: _DEFAULTS.get(name, "As the file shows"), **offered}
