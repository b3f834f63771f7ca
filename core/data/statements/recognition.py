"""What a table is: transactions in a known format or an unknown one, positions, or neither."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from core.data.options import HOLDINGS, Options
from core.data.reader import vocabulary as words
from core.data.reader.numbers import is_number
from core.data.reader.vocabulary import folded, header_key
from core.data.statements.brokers import PLAIN, PROFILES
from core.data.statements.cells import is_date
from core.data.statements.engine import kind_by
from core.data.statements.position_rows import COLUMNS, position_columns
from core.data.statements.positions import Found, as_long
from core.data.statements.profile import Profile
from core.data.statements.tables import Table

SAMPLE_ROWS = 120
_NAMING = (*words.LABEL, "company")  # Best Buy is no action
# Only for guesses, which the user confirms. The first that is found in the text wins.
_GUESSES = {
    "cover": r"\bcover\b",
    "short": r"sell short|short s(ale|ell)",
    "sell": r"\b(sell|sold|sale|sld|verkauf|verkoop|vente|vent?d?a|vendita|salj|salg|solgt|salt"
    r"|sprzedaz|myynti|продажа)\b|^s$",
    "buy": r"\b(buy|bought|purchase|bot|kauf|(aan)?koop|achat|compra|acquisto|kopt?|kjopt?|kob"
    r"|kupno|osto|покупка|reinvestment|sparplan)\b|^b$",
    "split": r"\bsplit",
    "tax": r"\btax|steuer|belasting|impot|impuesto|skatt|withholding",
    "dividend": r"\bdiv(idend\w*)?\b|ausschuttung|utdelning|utbytte|dywidend",
    "interest": r"\b(interest|zinsen|rente|interets?|ranta|coupon)\b",
    "fee": r"\b(fees?|commission|gebuhr\w*|kosten|frais|comision|avgift)\b",
    "deposit": r"deposit|einzahlung|einlage|\bstorting|versement|insattning|top.?up|contribution",
    "withdrawal": r"withdraw|auszahlung|entnahme|opname|retrait|uttag",
    "exchange": r"^(fx|exchange)$|currency (exchange|conversion)",
    "transfer": r"\btransfer",
}
_TRADE_HEADER = re.compile(
    r"commission|brokerage|courtage|provision|proceeds|^side$|buysell|^order(id|no|number|ref)"
    r"|^trade(id|no|price|date)|transa[ck]ti|^settle(ment)?date|^execut|^fees?$|gebuhr"
)
_AMOUNT_HEADER = re.compile(
    r"amount|^total$|betrag|bedrag|montant|importe?o?$|belopp|^(debit|credit)$"
)
_LABEL_HEADER = re.compile(r"id$|^id|number$|^no$|ref|date|time|^#?$")


def guess_kind(word: str) -> str:
    text = folded(word[:200])
    return next((kind for kind, pattern in _GUESSES.items() if re.search(pattern, text)), "")


def profile_of(table: Table, profiles: Sequence[Profile]) -> Profile | None:
    """The user's profiles come first, and of those the one that names most of the headers."""
    own = sorted(profiles, key=lambda each: -len(each.headers))
    found = next((each for each in [*own, *PROFILES] if each.fits(table)), None)
    if not (found := found or (PLAIN if _is_plain(table) else None)):
        return None
    added = {w: k for each in profiles if each.base == found.name for w, k in each.words.items()}
    return replace(found, words={**found.words, **added})


def _is_plain(table: Table) -> bool:
    if not PLAIN.fits(table):
        return False
    table = sample(table)
    columns = {name: table.find(names) for name, names in PLAIN.columns.items()}
    if any(len(columns[name]) > 1 for name in ("action", "units", "price", "amount")):
        return False
    used = {at for each in columns.values() for at in each}
    others = (
        at
        for at, name in enumerate(table.headers)
        if at not in used and not _LABEL_HEADER.search(header_key(name))
    )
    is_known = any(kind_by(PLAIN, action) for action in set(table.texts(columns["action"])))
    return is_known and not any(is_number(cell) for at in others for cell in table.texts([at]))


def sample(table: Table) -> Table:
    return replace(table, rows=table.rows[:SAMPLE_ROWS])


def date_column(table: Table) -> int | None:
    headed = table.find([*PLAIN.columns["date"], *COLUMNS["date"]])
    candidates: list[int] = [*headed, *range(min(len(table.headers), 12))]
    for at in candidates:
        cells = [cell for cell in table.texts([at])[:10] if cell]
        dates = [
            c for c in cells if is_date(c) and (at in headed or len(c) == 8 or not is_number(c))
        ]
        if 2 * len(dates) > len(cells):
            return at
    return None


def action_column(table: Table) -> int | None:
    """The column in which most rows have a word such as buy or dividend, if a third do."""
    counts: dict[int, int] = {}
    for at in range(min(len(table.headers), 60)):
        cells = [cell for cell in table.texts([at]) if not is_number(cell)]
        kinds = {cell: guess_kind(cell) for cell in set(cells)}
        counts[at] = sum(bool(kinds[cell]) for cell in cells)
    named = table.find([*COLUMNS["symbol"], *COLUMNS["sector"], *COLUMNS["kind"], *_NAMING])
    count, best = max(((n, -at) for at, n in counts.items() if at not in named), default=(0, 0))
    return -best if 3 * count >= len(table.rows) > 0 else None


def is_transactions(table: Table, options: Options) -> bool:
    """Whether a table that no profile fits is a history of transactions all the same."""
    table, keys = sample(table), [header_key(name) for name in table.headers]
    # A backtest's list of trades carries its running profit, and is read as a series.
    if date_column(table) is None or any(key.startswith("cum") for key in keys):
        return False
    has_units = bool(table.find(COLUMNS["units"]))
    has_amount = any(map(_AMOUNT_HEADER.search, keys))
    is_bars = bool(table.find([*words.ADJUSTED, "close", "open", *words.NAV]))
    if is_bars and not has_amount:
        return False
    if (at := action_column(table)) is not None:
        kinds = {guess_kind(cell) for cell in table.texts([at])}
        has_values, has_sides = bool(table.find(words.VALUE)), bool(kinds & {"buy", "sell"})
        if (has_units or has_amount) and (has_sides or not has_values):
            return True
        # Under headers in any language, a trade has two figures at least, and a word for its side.
        is_worded = any(len(cell) > 1 for cell in table.texts([at]))
        if has_sides and is_worded and any(sum(map(is_number, r.cells)) > 1 for r in table.rows):
            return True
    if not has_units or options.content:
        return False
    if any(map(_TRADE_HEADER.search, keys)):
        return True
    columns = position_columns(table, options)
    if "date" not in columns or len(held := _symbols_by_date(table, columns)) < 2:
        return False
    # Holdings carry over from one date to the next, and come with values rather than prices alone.
    carried = sum(len(old & new) / len(old | new) for old, new in pairwise(held)) / (len(held) - 1)
    is_priced = "price" in columns and "value" not in columns
    is_odd = carried < 0.5 or has_amount or is_priced or _often_changes_sign(table, columns)
    return "weight" not in columns and is_odd


def _often_changes_sign(table: Table, columns: dict[str, int]) -> bool:
    """Trades go both ways all the time, and positions seldom do."""
    signs = defaultdict(list)
    for name, units in zip(_symbols(table, columns), table.texts([columns["amount"]]), strict=True):
        signs[name].append(units.startswith(("-", "(")))
    changes = [old != new for each in signs.values() for old, new in pairwise(each)]
    return 4 * sum(changes) > len(changes)


def _symbols(table: Table, columns: dict[str, int]) -> list[str]:
    return table.texts([columns[n] for n in ("symbol", "isin", "cusip", "name") if n in columns])


def _symbols_by_date(table: Table, columns: dict[str, int]) -> list[set[str]]:
    held = defaultdict(set)
    for date, name in zip(table.texts([columns["date"]]), _symbols(table, columns), strict=True):
        if is_date(date):
            held[date].add(name)
    # The last date of a sample is cut short.
    return list(held.values())[: -1 if len(table.rows) >= SAMPLE_ROWS - 20 else None]


def positions_in(table: Table, options: Options) -> Found | None:
    if table.name and not re.fullmatch(r"(?i)(open ?)?positions?|holdings", table.name):
        return None
    if not (columns := position_columns(table, options)):
        return as_long(table, options)
    if options.content not in HOLDINGS and "date" in columns:
        dates = {cell for cell in table.texts([columns["date"]]) if is_date(cell)}
        has_levels = table.find([*words.LEVELS, *words.VALUE])
        is_weighted = "weight" in columns and not table.find([*words.ADJUSTED, "close"])
        is_valued = not table.find(words.NAV) and ("value" in columns or is_weighted)
        is_valued = is_valued and bool(
            table.find([*COLUMNS["symbol"], "isin", "cusip", "security", "holding"])
        )
        if len(dates) > 1 and has_levels and (options.content or not is_valued):
            return None  # a long table of prices
    return table, columns
