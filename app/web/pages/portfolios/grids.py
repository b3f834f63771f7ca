"""The editor's grids: transactions, earlier holdings, a book's members, and holdings' details."""

import secrets
from typing import Any

from dash import Input, Output, State, ctx, html

from app.editing.grids import MOST_ROWS, Grids
from app.web.components.blocks import card
from app.web.components.controls import button
from app.web.components.tables import Row, column, editable, table, table_id
from app.web.pages.portfolios.common import page
from app.workspace import Saved
from core.data.transactions import TYPES
from core.portfolio.definition import PRICING

_SPARE_ROWS = 3
_TYPED = ("transactions", "history", "details")
STATES = [
    *(State(table_id(name), "rowData", allow_optional=True) for name in (*_TYPED, "members")),
    State(table_id("members"), "selectedRows", allow_optional=True),
]


_COLUMNS = {
    "transactions": [
        editable("date", "Date", 96),
        editable("type", "Type", 92, list(TYPES)),
        editable("symbol", "Symbol", 110),
        *(editable(name, name.capitalize(), 84) for name in ("units", "price", "amount", "fee")),
        editable("currency", "Currency", 76),
        editable("ratio", "Split ratio", 64),
        editable("note", "Note", 120),
    ],
    "history": [
        editable("date", "From the close of", 130),
        editable("method", "By", 90, ["weights", "units"]),
        editable("symbol", "Holding", 160),
        editable("amount", "Weight in %, or units", 140),
    ],
    "details": [
        editable("symbol", "Holding", 140),
        editable("group", "Group", 130),
        editable("multiplier", "Multiplier", 84),
        editable("proxy", "Proxy", 140),
        editable("pricing", "Pricing", 220, list(PRICING.values())),
    ],
}
_CARDS = {
    "transactions": (
        "Transactions",
        "Dates are written as 2024-01-31. A trade needs its price or its amount, which is the "
        "whole change in cash and counts where both are given. Signs that the type implies may be "
        "left out. A currency exchange is two rows, one for each currency.",
    ),
    "history": (
        "Holdings by date",
        "Each date lists all that was held from its close, and a blank date stands for the start. "
        "Editing these changes the past, and is logged.",
    ),
    "details": (
        "Details of holdings",
        "Contributions fold by group. The multiplier is 0.01 for a bond priced per 100. A proxy "
        "stands in for risk figures before a holding's own prices begin, and never in the record.",
    ),
}


def layout(grids: Grids, others: list[Saved], suggestions: str) -> list[Any]:
    cards = {name: _card(name, getattr(grids, name)) for name in _TYPED}
    hint = html.P(suggestions, className="detail") if suggestions else None
    return [
        html.Div(cards["transactions"], className="for-transactions"),
        html.Div(_members(grids.members, others), className="for-members"),
        html.Div(cards["history"] if grids.history else None, className="for-holdings"),
        html.Div([cards["details"], hint], className="for-details"),
    ]


def typed(*values: list[Row] | None) -> Grids:
    transactions, history, details, members, ticked = (each or [] for each in values)
    keys = {row["key"] for row in ticked}
    return Grids(transactions, history, details, [row for row in members if row["key"] in keys])


def _blank() -> list[Row]:
    return [{"key": secrets.token_hex(4)} for _ in range(_SPARE_ROWS)]


def _editable(name: str, columns: list[Row], rows: list[Row]) -> Any:
    return table(
        name,
        columns,
        rows,
        most_rows=10,
        row_height=30,
        rowSelection={"mode": "multiRow"},
        is_edited=True,
    )


def _card(name: str, rows: list[Row]) -> Any:
    title, hint = _CARDS[name]
    hint += f" These are the latest {MOST_ROWS:,} rows." * (len(rows) >= MOST_ROWS)
    keyed = [row | {"key": str(number)} for number, row in enumerate(rows)] + _blank()
    tools = [
        button("Add rows", page.id(f"{name}-add")),
        button("Remove ticked", page.id(f"{name}-remove")),
    ]
    return card(
        title, html.P(hint, className="detail"), _editable(name, _COLUMNS[name], keyed), tools=tools
    )


def _members(chosen: list[Row], others: list[Saved]) -> Any:
    sizes = {row["key"]: row["size"] for row in chosen}
    rows = [
        {"key": str(each.id), "name": each.definition.name, "size": sizes.get(str(each.id), "")}
        for each in others
    ]
    grid = _editable(
        "members", [column("name", "Portfolio", width=220), editable("size", "Size", 120)], rows
    )
    grid.selectedRows = [row for row in rows if row["key"] in sizes]
    hint = "Tick its members. One by weights needs a size: its value today, in the book's currency."
    return card("Members", html.P(hint, className="detail"), grid)


def _change_rows(_add: int, _remove: int, rows: list[Row], ticked: list[Row] | None) -> list[Row]:
    if ctx.triggered_id.endswith("-add"):
        return rows + _blank()
    keys = {row["key"] for row in ticked or ()}
    return [row for row in rows if row["key"] not in keys]


for _name in _TYPED:
    page.add_callback(
        _change_rows,
        Output(table_id(_name), "rowData"),
        *(Input(page.id(f"{_name}-{action}"), "n_clicks") for action in ("add", "remove")),
        *(State(table_id(_name), name) for name in ("rowData", "selectedRows")),
    )
