"""What the pages' tests share: a stored portfolio, and a part once its job is over."""

import re
import sqlite3
from contextlib import closing

import dash_ag_grid
import numpy as np
import pandas as pd
from dash.development.base_component import Component
from plotly.graph_objects import Figure
from plotly.io.json import to_json_plotly

from app.web.components.background import PendingError
from app.web.pages import PAGES
from app.web.view import View
from core.portfolio.definition import Portfolio
from tests.helpers import history, random_prices, until

_CONFINED = {part.__wrapped__: part for page in PAGES for part in page.parts}


def drawn(part, view):
    """What the part returns once its job is over. It can read only the parameters it declares."""
    part = _CONFINED.get(part, part)

    def attempt():
        try:
            return [part(view)]
        except PendingError:
            return None

    return until(attempt)[0]


def finished(part, view, blank=()):
    """The same as JSON, once it is seen to hold figures. Only the columns in `blank` may not."""
    content = drawn(part, view)
    assert [fault for fault in faults(content) if fault.partition(":")[0] not in blank] == []
    return to_json_plotly(content)


def faults(content):
    """JSON turns NaN into null and a table turns that into a dash, so neither would show it."""
    if isinstance(content, str):
        yield from (
            f"text: {content}" for _ in re.findall(r"\b(?:nan|inf|NaT|None(?! of))\b", content)
        )
    elif isinstance(content, list | tuple):
        for each in content:
            yield from faults(each)
    elif isinstance(content, dash_ag_grid.AgGrid):
        yield from _table_faults(content)
    elif isinstance(content, Figure):
        axes = [np.ravel(t[axis]) for t in content.data for axis in "yz" if axis in t]
        if not any(pd.notna(values).any() for values in axes):
            yield "chart: nothing is drawn"
        yield from faults([each.text for each in content.layout.annotations])
    elif isinstance(content, Component):
        yield from faults([getattr(content, name, None) for name in ("children", "figure")])


def _table_faults(table):
    if not table.rowData:
        yield f"{table.className}: no rows"
    for column in table.columnDefs if table.rowData else ():
        cells = [row.get(column["field"]) for row in table.rowData]
        yield from faults([cell for cell in cells if cell != "None"])
        if column.get("type") == "rightAligned" and all(map(pd.isna, cells)):
            yield f"{column['field']}: no figures in {table.className}"


def stored(services, table, **details):
    with services.workspace.changing() as changes:
        for name, prices in table.items():
            changes.put_series(history(name, prices.dropna(), **details))


def view_of(services, table, **parameters):
    stored(services, table)
    with services.workspace.changing() as changes:
        portfolio = Portfolio("P", holdings=dict.fromkeys(table, 1 / table.shape[1]))
        return View({"portfolio": changes.put_portfolio(portfolio), **parameters})


def walks(step, length):
    return random_prices(7, length).set_axis(pd.date_range("1990-01-31", periods=length, freq=step))


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        return sorted(database.iterdump())
