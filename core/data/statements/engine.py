"""A table's rows as entries: each cell in the field that the profile gives it, and parsed."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Any

from core.data.options import Options
from core.data.reader.headings import is_in_pence
from core.data.reader.sheet import Row
from core.data.reader.vocabulary import folded
from core.data.statements.cells import UNREADABLE, currency_in, days, figures, mark_of
from core.data.statements.profile import Profile, word_key
from core.data.statements.securities import symbol_text
from core.data.statements.tables import Table, text_of

FIGURES = (
    *("units", "price", "amount", "debit", "ratio", "divisor"),
    *("multiplier", "to_amount", "balance", "opening"),
)
_RATIO = re.compile(r"(?i)([\d.,]+) ?(?::|/|-?for-?) ?([\d.,]+)")
_TOTAL = re.compile(r"(?i).{0,30}\btotal\b")


@dataclass(slots=True)
class Entry:
    """One row, with its figures as they are stated."""

    profile: Profile
    row: Row
    place: str
    kind: str = ""  # blank if its action is not known
    is_settled: bool = False  # whether the user chose the kind for this very row
    fault: str = ""  # why it cannot be read
    date: str = ""
    action: str = ""
    symbol: str = ""
    isin: str = ""
    cusip: str = ""
    name: str = ""
    group: str = ""
    account: str = ""
    note: str = ""
    currency: str = ""
    price_currency: str = ""
    fee_currency: str = ""
    to_currency: str = ""
    fee: float = 0.0
    units: float | None = None
    price: float | None = None
    amount: float | None = None
    debit: float | None = None
    ratio: float | None = None
    divisor: float | None = None
    multiplier: float | None = None
    to_amount: float | None = None
    balance: float | None = None
    opening: float | None = None
    change: float | None = None  # in cash, once it is booked


@dataclass
class Entries:
    """Those of a whole file, each table's oldest first."""

    rows: list[Entry] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    is_spliced: bool = False  # whether a table's dates run both ways, as no one export's do
    is_edited: bool = False  # whether the user chose to ignore rows


def add_table(found: Entries, table: Table, profile: Profile, options: Options) -> None:
    table, repeated = table.at_one_level()
    columns = {name: table.find(names) for name, names in profile.columns.items()}
    columns = {name: each for name, each in columns.items() if each}
    fields = _fields(table, columns, profile, options)
    words = {word_key(word): kind for word, kind in profile.words.items()}
    kind_of = cache(lambda action: words.get(word_key(action)) or kind_by(profile, action))
    entries = []
    for row, *cells in zip(table.rows, *fields.values(), strict=True):
        entry = Entry(profile, row, table.where(row), **dict(zip(fields, cells, strict=True)))
        chosen = words.get(word_key(text_of(row))) if words else None
        entry.kind, entry.is_settled = chosen or kind_of(entry.action), bool(chosen)
        if entry.kind == "ignore":
            found.is_edited |= entry.is_settled or word_key(entry.action) in words
        elif "date" in profile.columns and not entry.date:
            is_total = any(map(_TOTAL.match, row.cells[:4])) and not entry.price
            if is_total and profile.has_total:
                entry.kind = "total"
            elif is_total or not _has_figures(entry):
                found.left_out.append(table.quote(row))
                continue
            else:
                entry.fault = "it has no date"
        elif table.is_overlong(row):
            entry.fault = "it has more cells than the header"
        elif UNREADABLE in cells:
            entry.fault = f"its {list(fields)[cells.index(UNREADABLE)]} is not a number"
        entries.append(entry)
    dates = [each.date for each in entries if each.date]
    steps = Counter(later > earlier for earlier, later in pairwise(dates) if later != earlier)
    found.is_spliced |= len(steps) > 1 and (profile.has_total or "balance" in columns)
    found.rows += entries[::-1] if _is_newest_first(steps, entries) else entries
    used = {at for each in columns.values() for at in each}
    unused = [name for at, name in enumerate(table.headers) if at not in used]
    found.left_out += repeated
    if unused := [name for name in unused if name not in ("Section", "Header")]:
        found.left_out.append(
            f"Columns{f' of {table.name}' * bool(table.name)}: {', '.join(unused)}."
        )


def kind_by(profile: Profile, action: str) -> str:
    text = folded(action[:300])
    return next((kind for words, kind in profile.actions.items() if re.match(words, text)), "")


def _has_figures(entry: Entry) -> bool:
    return any(getattr(entry, name) not in (None, UNREADABLE) for name in FIGURES)


def _is_newest_first(steps: Counter[bool], entries: list[Entry]) -> bool:
    """Within one day, only a running balance can tell."""
    if steps:
        return steps[False] > steps[True]
    rows = [(e.amount, e.balance) for e in entries if e.amount and e.balance is not None]
    return any(abs(new[1] - new[0] - old[1]) < 0.005 for new, old in pairwise(rows[:2]))


def _fields(
    table: Table, columns: dict[str, list[int]], profile: Profile, options: Options
) -> dict[str, list[Any]]:
    texts = {name: table.texts(each) for name, each in columns.items() if name != "fee"}
    parts = zip(*(table.texts([at]) for at in columns.get("action", [])), strict=True)
    if "action" in columns:
        texts["action"] = [" ".join(" ".join(each).split()) for each in parts]
    if profile.pattern and "note" in texts:
        pattern = re.compile(profile.pattern)
        matches = [pattern.match(note[:300]) for note in texts["note"]]
        texts |= {name: [m[name] if m else "" for m in matches] for name in pattern.groupindex}
    if "ratio" in texts and "divisor" not in texts:
        matches = [_RATIO.fullmatch(text[:40]) for text in texts["ratio"]]
        texts["divisor"] = [m[2] if m else "" for m in matches]
        texts["ratio"] = [m[1] if m else t for m, t in zip(matches, texts["ratio"], strict=True)]
    fees = [table.texts([at]) for at in columns.get("fee", [])]
    numeric = [name for name in FIGURES if name in texts]
    options = replace(options, decimal=options.decimal or profile.decimal)
    mark = mark_of(table, [*(texts[name] for name in numeric), *fees], options)
    fields: dict[str, list[Any]] = texts | {name: figures(texts[name], mark) for name in numeric}
    if fees:
        costs = zip(*(figures(each, mark) for each in fees), strict=True)
        fields["fee"] = [_cost(each, profile.cost_sign) for each in costs]
    for name in {"symbol", "isin", "cusip"} & set(texts):
        fields[name] = list(map(symbol_text, texts[name]))
    if "date" in texts:
        header = table.headers[columns["date"][0]]
        fields["date"] = days(table, header, texts["date"], options.dates or profile.dates)
    # A currency that has no column may stand in the figure itself, or in its header.
    blank = [""] * len(table.rows)
    dollars = [each or profile.currency for each in texts.get("currency", blank)]
    for name, figure in (
        ("currency", "amount"),
        ("price_currency", "price"),
        ("fee_currency", "fee"),
    ):
        header = table.headers[columns[figure][0]] if figure in columns else ""
        headed = "GBX" if is_in_pence(header) else currency_in(header)
        fields[name] = [
            own or headed or _currency_of(text, own_dollars)
            for own, text, own_dollars in zip(
                texts.get(name, blank), texts.get(figure, blank), dollars, strict=True
            )
        ]
    return fields


def _currency_of(figure: str, dollars: str) -> str:
    """Many countries write a bare dollar sign, so a currency that is stated comes before it."""
    unit = figure.strip("0123456789.,+-() ")
    if unit in ("p", "GBp", "GBX"):
        return "GBX"
    return dollars if unit == "$" and dollars else unit and currency_in(unit)


def _cost(parts: tuple[float | None, ...], sign: int) -> float:
    if UNREADABLE in parts:
        return UNREADABLE
    return sum(sign * each if sign else abs(each) for each in parts if each)
