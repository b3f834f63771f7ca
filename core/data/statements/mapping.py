"""What a user needs in order to map a format that is not known. Everything here is a guess."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from core.data.options import Options
from core.data.reader import vocabulary as words
from core.data.statements.brokers import PLAIN, PROFILES
from core.data.statements.engine import kind_by
from core.data.statements.markup import markup_tables
from core.data.statements.position_rows import COLUMNS
from core.data.statements.profile import FIELDS
from core.data.statements.recognition import (
    action_column,
    date_column,
    guess_kind,
    is_transactions,
    sample,
)
from core.data.statements.sources import chosen_sheets, known_headers
from core.data.statements.tables import Table, has_figure, tables_of
from core.errors import InputError

_SHOWN_ROWS, _MOST_WORDS = 8, 300
_OTHER_NAMES = {
    "symbol": words.SYMBOL,
    "units": COLUMNS["units"],
    "price": words.CLOSE,
    "amount": ("betrag", "bedrag", "montant", "importe", "importo", "belopp", "credit"),
    "debit": ("debit",),
    "fee": ("brokerage", "courtage", "provision", "frais", "kosten", "stamp duty"),
    "currency": words.CURRENCY,
}


@dataclass(frozen=True)
class Unmapped:
    headers: list[str]
    rows: list[list[str]]  # the first few
    columns: dict[str, str]  # the header that is guessed for each of `FIELDS`, where one is
    table: Table = field(repr=False, compare=False)

    def words(self, header: str) -> dict[str, str]:
        """That column's different texts, commonest first, each with its guessed kind or a blank."""
        if header not in self.headers:
            raise InputError(f"The file has no column '{header}'.")
        at = self.headers.index(header)
        found = Counter(
            " ".join(row.cell(at).split()) for row in self.table.rows if has_figure(row)
        )
        if len(found) > _MOST_WORDS:
            raise InputError(
                f"'{header}' has over {_MOST_WORDS} different texts, so it holds no actions."
            )
        return {word: kind_by(PLAIN, word) or guess_kind(word) for word, _ in found.most_common()}


def describe(data: bytes, options: Options) -> Unmapped:
    """Of the file's table of transactions, or failing that its longest."""
    if (tables := markup_tables(data, options.encoding)) is None:
        (sheets, _), _ = chosen_sheets(data, options, None)
        tables = [t for sheet in sheets for t in tables_of(sheet, options, known_headers(()))]
    if not (tables := [each for each in tables if each.rows]):
        raise InputError("The file has no table under a header.")
    table = max(tables, key=lambda each: (is_transactions(each, options), len(each.rows)))
    width = range(len(table.headers))
    rows = [[row.cell(at) for at in width] for row in table.rows[:_SHOWN_ROWS]]
    return Unmapped(table.headers, rows, _guessed(sample(table)), table)


def _guessed(table: Table) -> dict[str, str]:
    """By content for dates and actions, and otherwise by what any known format calls a field."""
    by_content = {"date": date_column(table), "action": action_column(table)}
    found = {name: at for name, at in by_content.items() if at is not None}
    for is_usual in (True, False):
        for name in FIELDS:
            free = [at for at in table.find(_names(name, is_usual)) if at not in found.values()]
            if free and name not in found:
                found[name] = free[0]
    return {name: table.headers[at] for name, at in found.items()}


def _names(name: str, is_usual: bool) -> Sequence[str]:
    if is_usual:
        return [*PLAIN.columns.get(name, ()), *_OTHER_NAMES.get(name, ())]
    return [header for profile in PROFILES for header in profile.columns.get(name, ())]
