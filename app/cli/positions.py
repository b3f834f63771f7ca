"""`drawdown positions`: what a file of positions or transactions ends with."""

import json
from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from app.cli.commands import _options
from app.cli.complaints import complain
from core.errors import InputError

if TYPE_CHECKING:
    from core.data.statement import Statement
    from core.data.statements import Profile

_LISTS = {"notes": "Notes", "left_out": "Left out", "unsettled": "Not understood"}


def run(given: Namespace, profiles: Sequence["Profile"] = ()) -> int:
    from core.data.reader.files import file_bytes
    from core.data.statements import read_statement

    if given.column:
        raise InputError("--column chooses a series, and this command reads none.")
    statement = read_statement(file_bytes(given.file), given.file.name, _options(given), profiles)
    if statement is None:
        raise InputError(f"{given.file.name} lists neither positions nor transactions.")
    found = _ending(statement)
    print(json.dumps(found, indent=2, allow_nan=False) if given.json else _as_text(found))
    if count := len(statement.unsettled):
        complain(
            f"Rows that are not understood: {count:,}. These figures may be wrong without them."
        )
        return 2
    return 0


def _ending(statement: "Statement") -> dict[str, Any]:
    """A file's own positions come first, as its transactions may start mid-way."""
    from core.data.statements import ends_with
    from core.data.transactions import TRADES

    found: dict[str, Any] = {"format": statement.format, "units": {}, "weights": {}, "cash": {}}
    if held := statement.holdings:
        found |= {
            "weights": held.weights,
            "cash": held.balances | ({"": held.cash} if held.cash else {}),
        }
        found[held.method] = held.amounts
    if statement.transactions is not None:
        units, cash = ends_with(statement.transactions)
        # The sum of the amounts is no balance without deposits, or without the earlier trades.
        is_funded = not statement.transactions["type"].isin(TRADES).all()
        is_whole = not held or all(abs(units.get(n, 0) - u) < 1e-3 for n, u in held.amounts.items())
        found["cash"] = (cash if is_funded and is_whole else {}) | found["cash"] | statement.cash
        found["units"] = found["units"] if held else units
    return found | {name: getattr(statement, name) for name in _LISTS}


def _as_text(found: dict[str, Any]) -> str:
    units, weights = found["units"], found["weights"]
    rows = [("Holding", "Units" if units else "", "Weight" if weights else "")]
    for name in {**units, **weights}:
        count = f"{units[name]:,.8f}".rstrip("0").rstrip(".") if name in units else ""
        rows.append((name, count, f"{weights[name]:.2%}" if name in weights else ""))
    rows += [(f"Cash {code}", f"{amount:,.2f}", "") for code, amount in found["cash"].items()]
    first, second, third = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [f"{a:{first}}  {b:>{second or 1}}  {c:>{third or 1}}".rstrip() for a, b, c in rows]
    for name, title in _LISTS.items():
        lines += ["", title, *(f"  {each}" for each in found[name])] if found[name] else []
    return "\n".join(lines)
