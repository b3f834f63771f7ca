"""`drawdown positions`: what a file of positions or transactions ends with."""

import json
from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from app import settings
from app.cli.commands import options_of
from app.cli.complaints import complain
from app.workspace.store import FILE
from core.errors import InputError

if TYPE_CHECKING:
    from core.data.statements import Profile

_LISTS = {"notes": "Notes", "left_out": "Left out", "unsettled": "Not understood"}


def run(given: Namespace) -> int:
    from core.data.reader.files import file_bytes
    from core.data.statements import ending, read_statement

    if given.column:
        raise InputError("--column chooses a series, and this command reads none.")
    data, options = file_bytes(given.file), options_of(given)
    if (statement := read_statement(data, given.file.name, options, _profiles())) is None:
        raise InputError(f"{given.file.name} lists neither positions nor transactions.")
    found = {"format": statement.format, **ending(statement)._asdict()}
    found |= {name: getattr(statement, name) for name in _LISTS}
    print(json.dumps(found, indent=2, allow_nan=False) if given.json else _as_text(found))
    if count := len(statement.unsettled):
        complain(
            f"Rows that are not understood: {count:,}. These figures may be wrong without them."
        )
        return 2
    return 0


def _profiles() -> Sequence["Profile"]:
    """It stores nothing, so it makes no workspace where there is none."""
    if not (settings.home() / FILE).exists():
        return ()
    from app.editing.profiles import saved_profiles
    from app.workspace import Workspace

    return saved_profiles(Workspace(settings.home()))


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
