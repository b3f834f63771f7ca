"""Long tables, in which one column says whose figures each row holds."""

import unicodedata

import numpy as np
import pandas as pd

from core.data.reader import vocabulary
from core.data.reader.column import Column, named
from core.data.reader.dates import Stamps
from core.data.reader.headings import flow_role
from core.data.reader.limits import check_shape
from core.data.reader.numbers import has_numbers
from core.data.reader.sheet import Rows, distinct
from core.data.reader.table import Table


def label_column(table: Table, stamps: Stamps) -> Column | None:
    """One headed as symbols; or, if dates repeat, the first whose labels tell the repeats apart."""
    if (symbols := named(table.columns, vocabulary.SYMBOL)) and symbols.first:
        return symbols
    # One account may end before the next begins, so that no date repeats.
    accounts = named(table.columns, vocabulary.ACCOUNT)
    if accounts and named(table.columns, vocabulary.VALUE) and not accounts.cells.null_count:
        count = len(accounts.texts())
        if count > 1 and (not has_numbers(accounts) or _are_codes(accounts, count)):
            return accounts
    steps = np.diff(stamps.clocks)
    if (steps > 0).all() or (steps < 0).all():
        return None
    repeats = pd.Index(stamps.clocks).duplicated().sum()
    if repeats < len(stamps.clocks) / 10:  # a few slips, not a second series
        return None
    # A code may be a whole number; other figures under "Fund" or "Portfolio" are its prices.
    coded = [c for c in table.columns if c.first.isdigit() or not has_numbers(c)]
    known = [
        c for key in vocabulary.LABEL for c in coded if c.key == key and len(table.columns) > 1
    ]
    others = [each for each in table.columns if each.key not in vocabulary.KNOWN]
    is_account = any(flow_role(each.name) for each in table.columns)  # whose texts are remarks
    for column in known + [each for each in others if not is_account and not has_numbers(each)]:
        pairs = pd.DataFrame({"date": stamps.clocks, "label": distinct(column.cells)[1]})
        if not column.cells.null_count and pairs.duplicated().sum() < repeats / 2:
            return column
    return None


def _are_codes(column: Column, count: int) -> bool:
    return 2 * count <= len(column.lines) and all(map(str.isdigit, column.texts()))


def rows_by_label(labels: Column) -> dict[str, Rows]:
    spellings, codes = distinct(labels.cells)
    check_shape(1, len(spellings))
    tidied = [" ".join(unicodedata.normalize("NFC", text).split()) for text in spellings]
    places, found = pd.factorize(np.array(tidied, dtype=object))
    texts, codes = list(found), places[codes]
    names = [name for name in texts if name]
    if len(names) == 1:  # some exports name it on the first row only
        return {names[0]: np.arange(len(codes))}
    if "" in texts:
        labels.refuse_any(codes == texts.index(""), "does not say whose figures these are")
    ends = np.cumsum(np.bincount(codes))[:-1]
    return dict(zip(texts, np.split(np.argsort(codes, kind="stable"), ends), strict=True))
