"""Tables that sort and download. Formats and cell renderers are in assets/tables.js."""

import json
from typing import Any

import dash_ag_grid as dag
import pandas as pd
from dash import html

from app.web.components import ids
from app.web.components.blocks import icon

Row = dict[str, Any]
# For a column of p-values: marks those below 5%.
LOW_P_VALUE: Row = {"cellClassRules": {"rejected": "params.value !== null && params.value < 0.05"}}
HEADER_HEIGHT, _INDENT = 46, 12  # pixels; assets/theme.css has the indent too
_NUMERIC = {
    "percent",
    "signed",
    "points",
    "share",
    "whole",
    "count",
    "days",
    "figure",
    "price",
    "amount",
    "tenths",
    "ratio",
    "fine",
    "chance",
    "short",
}


def column(
    field: str, title: str, style: str = "text", width: int = 90, strong: bool = False, **extra: Any
) -> Row:
    """`style` names a format. `width` is the least, in pixels, and sets the share of the rest."""
    definition = {"field": field, "headerName": title, "minWidth": width, "flex": width}
    if extra.get("pinned"):  # which takes no share
        definition["width"] = width
    if style != "text":
        definition["valueFormatter"] = {"function": f"formatCell('{style}', params)"}
    if style in ("date", "recovery"):
        definition["cellRenderer"] = "When"
    if style in _NUMERIC:
        definition["type"] = "rightAligned"
    if strong:  # a class of its own replaces the type's
        definition["cellClass"] = "strong" + " ag-right-aligned-cell" * (style in _NUMERIC)
    return definition | extra


def editable(field: str, title: str, width: int, choices: list[str] | None = None) -> Row:
    """A column of text, or of one out of `choices`, for a table that `is_edited`."""
    editor = {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": choices}}
    own: Row = {"editable": True, "cellClass": "editable optional", "sortable": False}
    return column(field, title, width=width) | own | (editor if choices else {})


def table(
    name: str,
    columns: list[Row],
    rows: list[Row],
    *,
    picks: str | None = None,
    most_rows: int | None = None,
    row_height: int = 32,
    is_edited: bool = False,
    **grid_options: Any,
) -> dag.AgGrid:
    """Rows need a unique `key`. A row with `go` opens that view on a click or on Enter.

    With `picks`, the row whose key is that URL parameter is highlighted. The table is as tall as
    its rows, and scrolls if there are more than `most_rows`.
    """
    height = None
    if most_rows and (len(rows) > most_rows or is_edited):  # an editor's rows come and go
        shown = min(len(rows) + 1, most_rows) + len(grid_options.get("pinnedBottomRowData", ()))
        height = HEADER_HEIGHT + row_height * shown
    if is_edited:
        grid_options |= {"singleClickEdit": True, "stopEditingWhenCellsLoseFocus": True}
    if picks:
        grid_options["rowSelection"] = {"mode": "singleRow", "checkboxes": False}
    return dag.AgGrid(
        id=table_id(name, picks),
        columnDefs=_spaced(columns),
        rowData=rows,
        getRowId="params.data.key",
        defaultColDef={
            "cellDataType": False,
            "resizable": False,
            "suppressMovable": True,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
        },
        dashGridOptions={
            "theme": {"function": "tableTheme(themeQuartz)"},
            "domLayout": "normal" if height else "autoHeight",
            "rowHeight": row_height,
            "animateRows": False,
            "tooltipShowDelay": 300,
            "suppressScrollOnNewData": True,
            # Or a screen reader finds no headings in a table that is still out of sight.
            "suppressContentVisibilityAuto": True,
            "processRowPostCreate": {"function": "reachRows(params)"},
            **grid_options,
        },
        rowClassRules={"opens": "params.data.go"},
        eventListeners={
            "rowClicked": ["openRow(params)"],
            "cellKeyDown": ["openRow(params)"],
            "cellMouseDown": ["pressRow(params)"],
        },
        style={"height": height},
        className=f"table-{name}",
    )


def _spaced(columns: list[Row]) -> list[Row]:
    """Text that follows a column of figures is indented, or the two would read as one."""
    spaced, after_figures = [], False
    for each in columns:
        is_figures = each.get("type") == "rightAligned"
        if after_figures and not is_figures and each["headerName"]:
            classes = {n: f"{each.get(n, '')} indented" for n in ("cellClass", "headerClass")}
            each = each | classes | {"minWidth": each["minWidth"] + _INDENT}
        spaced.append(each)
        after_figures = after_figures if each.get("hide") else is_figures
    return spaced


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """A row for each of the frame's, with its index as the key."""
    return [
        {"key": str(key), **dict(zip(frame.columns, values, strict=True))}
        for key, *values in frame.itertuples(name=None)
    ]


def table_id(name: str, picks: str | None = None) -> Any:
    return ids.table(name, picks) if picks else f"table-{name}"


def download_button(name: str, picks: str | None = None) -> html.Button:
    data: Any = {"data-table": json.dumps(table_id(name, picks)), "data-name": name}
    return html.Button(
        [icon("download"), " CSV"], className="btn btn-sm quiet", title=f"Download {name}", **data
    )
