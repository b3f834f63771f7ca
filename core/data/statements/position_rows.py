"""One table of positions as lots: which rows are holdings, cash, totals or only text."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from core.data.options import HOLDINGS, Options
from core.data.reader import vocabulary as words
from core.data.reader.column import Column
from core.data.reader.numbers import Numbers, is_number, parse_numbers
from core.data.reader.sheet import Row
from core.data.reader.vocabulary import header_key, header_keys
from core.data.statements.cells import (
    UNREADABLE,
    column_of,
    currency_in,
    days,
    figures,
    is_currency,
    is_date,
    mark_of,
)
from core.data.statements.securities import is_derivative, is_named_as_cash, symbol_text
from core.data.statements.tables import Table, has_figure
from core.errors import InputError, UndecidedError

_NAME = header_keys(
    "name security_name investment_name holding_name description product produkt produit"
)
COLUMNS = {
    "symbol": (
        *words.SYMBOL,
        *header_keys("symbool/isin symbol/isin holding_ticker issuer_ticker emittententicker"),
    ),
    "isin": ("isin",),
    "cusip": ("cusip", "identifier"),
    "name": (
        *_NAME,
        *header_keys("security_description bezeichnung naam nom nombre nome holdings"),
    ),
    "label": words.LABEL,
    "units": (*words.UNITS, *header_keys("shares_held nominal par_value shares/par no_of_shares")),
    "weight": words.WEIGHT,
    # Beside units, these only restate the values.
    "share": header_keys(
        "of_fund of_funds of_portfolio of_total of_assets of_market_value weightings"
    ),
    "price": (
        *words.CLOSE,
        *header_keys("share_price unit_price market_price mark_price current_price"),
    ),
    "value": (*header_keys("market_value mkt_val current_value position_value"), *words.VALUE),
    "local": header_keys("lokale_waarde local_value valor_local wert_in_lokaler_währung"),
    "currency": (*words.CURRENCY, *header_keys("currency_primary local_currency")),
    "kind": header_keys("asset_class security_type asset_type asset_category anlageklasse"),
    "sector": header_keys("sector group gics_sector industry sektor branche secteur sleeve"),
    "side": header_keys("side long/short l/s direction"),
    "multiplier": header_keys("multiplier mult"),
    "account": header_keys(
        "account_number account account_name account_id client_account_id portfolio"
    ),
    "date": (*words.DATE, *header_keys("report_date position_date holdings_date")),
}
_TEXT_FIELDS = {"date", "symbol", "isin", "cusip", "name", "kind", "sector", "account", "currency"}
_TOTAL = re.compile(r"(?i)(sub-?)?totals?\b|.*\b(sub-?)?totals?:?$")
SUM_TICKER = "SUM"  # Summit Materials, and also a word for a total
_CASH_KIND = re.compile(r"(?i)cash(?!.*deriv)|money market|geldmarkt|liquidit|currenc")
_CAPTION = re.compile(r"(?i)(equit(y|ies)|stocks|bonds|fixed income|funds|etfs|options)\b")
# Other codes are tickers too: COP is ConocoPhillips, and NOK is Nokia.
_PLAINLY_CASH = ("USD", "EUR", "GBP", "CHF", "JPY")


@dataclass
class Lot:
    row: int
    amount: float = 0.0  # units, or a weight as a fraction
    role: str = "holding"  # or cash, or total
    date: str = ""
    symbol: str = ""
    isin: str = ""
    cusip: str = ""
    name: str = ""
    kind: str = ""
    sector: str = ""
    account: str = ""
    currency: str = ""
    price: float | None = None
    value: float | None = None  # in the one currency of the file, if it has one
    local: float | None = None  # in `currency`
    multiplier: float | None = None


@dataclass
class Lots:
    table: Table
    names: Column
    content: str  # one of `HOLDINGS`
    source: str  # the header of the amounts
    value_currency: str
    lots: list[Lot]
    left_out: list[str] = field(default_factory=list)


def position_columns(table: Table, options: Options) -> dict[str, int]:
    """Each field's column, with that of the figures to read as "amount". Empty if it has none."""
    found = {
        name: each[0]
        for name, keys in COLUMNS.items()
        if (each := table.find(keys, percent=name in ("units", "weight", "share")))
    }
    if "date" in found and not any(map(is_date, table.texts([found["date"]])[:20])):
        del found["date"]
    is_account = found.get("label") == found.get("account") and "name" in found
    if "label" in found and not is_account and not {"symbol", "isin", "cusip"} & set(found):
        found["symbol"] = found["label"]
    if not {"symbol", "isin", "cusip", "name"} & set(found):
        return {}
    order = ["units", "weight"] if options.content == "units" else ["weight", "units"]
    has_ticker = table.find([*COLUMNS["symbol"], "isin"])
    order += ["share", "value"] if has_ticker and "date" not in found else ["share"]
    chosen = next((name for name in order if name in found), None)
    return found | {"amount": found[chosen]} if chosen and table.rows else {}


def lots_of(table: Table, columns: dict[str, int], options: Options) -> Lots:
    table, left_out = table.at_one_level()
    table, footers = _without_footers(table, columns["amount"])
    texts = {name: table.texts([at]) for name, at in columns.items()}
    _split_local_values(table, columns, texts)
    numeric = [name for name in ("price", "value", "local", "multiplier") if name in texts]
    mark = mark_of(table, [texts[name] for name in ["amount", *numeric]], options)
    cells = {name: figures(texts[name], mark) for name in numeric}
    source = table.headers[columns["amount"]]
    amounts = column_of(table, source, texts["amount"])
    numbers = parse_numbers(amounts, mark)
    if "date" in texts:
        header = table.headers[columns["date"]]
        try:
            texts["date"] = days(table, header, texts["date"], options.dates)
        except UndecidedError:
            if len(set(texts.pop("date")) - {""}) > 1:
                raise
            left_out.append(f"The date in '{header}', which could be day first or month first.")
    value_currency = _value_currency(table, columns, texts)
    at = next(columns[name] for name in ("symbol", "isin", "cusip", "name") if name in columns)
    names = column_of(table, table.headers[at], table.texts([at]))
    lots: list[Lot] = []
    for n, row in enumerate(table.rows):
        lot = Lot(n, float(numbers.values[n]))
        for name in texts.keys() & _TEXT_FIELDS:
            setattr(lot, name, symbol_text(texts[name][n]))
        for name in numeric:
            setattr(lot, name, None if cells[name][n] == UNREADABLE else cells[name][n])
        if "side" in texts and texts["side"][n].lower() in ("short", "s"):
            _make_short(lot)
        lot.role = _role(lot, row, lots, is_last=n == len(table.rows) - 1)
        lots.append(lot)
    content = _content(amounts, numbers, lots, columns, options)
    if content == "units":
        amounts.refuse_any(numbers.percent, "is a percentage, not a number of units")
    total = sum(lot.value or 0 for lot in lots if lot.role != "total")
    kept = []
    for lot in lots:
        if content == "weights-percent" and not numbers.percent[lot.row]:
            lot.amount /= 100
        elif content == "values":
            lot.amount = lot.amount / total if total > 0 else np.nan
        if lot.role == "cash" and content == "units":
            _count_cash(lot, value_currency)
        if lot.role != "total" and np.isnan(lot.amount):
            if lot.value != 0:
                amounts.refuse(lot.row, "is not an amount")
            left_out.append(table.quote(table.rows[lot.row]))
            continue
        code = "" if lot.role == "cash" and lot.name else lot.isin or lot.cusip
        lot.symbol = lot.symbol or code or lot.name
        if lot.role == "holding" and not lot.symbol:
            names.refuse(lot.row, "is not a ticker")
        kept.append(lot)
    used = set(columns.values())
    if unused := [
        name for at, name in enumerate(table.headers) if at not in used and any(table.texts([at]))
    ]:
        left_out.append(f"Columns: {', '.join(unused)}.")
    return Lots(table, names, content, source, value_currency, kept, left_out + footers)


def _make_short(lot: Lot) -> None:
    """Beside a column of sides, a file may leave the signs out."""
    lot.amount = -abs(lot.amount)
    lot.value, lot.local = (each and -abs(each) for each in (lot.value, lot.local))


def _without_footers(table: Table, at: int) -> tuple[Table, list[str]]:
    """A footer has a text, or a gap before it, and no figure. A lone ticker is no footer."""
    rows = table.rows
    end = max((n + 1 for n, row in enumerate(rows) if _has_amounts(row, at)), default=0)
    kept, dropped, is_below = [], [], False
    for n, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        is_alone = len(filled) == 1 and not is_number(row.cell(at))
        if n >= end:
            has_gap = n > 0 and row.line - rows[n - 1].line > 1
            is_below = is_below or has_gap or (is_alone and " " in filled[0])
        if is_below or (is_alone and _CAPTION.match(filled[0])):
            dropped.append(table.quote(row))
        elif table.is_overlong(row):
            raise InputError(
                f"{table.where(row)} has {len(row.cells)} cells where {len(table.headers)} are "
                "expected. A number with a comma in it needs quotation marks."
            )
        else:
            kept.append(row)
    return replace(table, rows=kept), dropped


def _has_amounts(row: Row, at: int) -> bool:
    is_wide = sum(map(bool, row.cells)) > 1 and any(map(is_number, row.cells[1:]))
    return is_number(row.cell(at)) or (is_wide and has_figure(row))


def _split_local_values(table: Table, columns: dict[str, int], texts: dict[str, list[str]]) -> None:
    """A local value has its currency with it: in the same cell, or before it under one header."""
    if "local" in columns:
        texts["currency"] = list(map(currency_in, texts["local"]))
        if beside := table.find([f"{table.headers[columns['local']]} 2"]):
            columns["currency"], columns["local"] = columns["local"], beside[0]
            texts["local"] = table.texts(beside)


def _value_currency(table: Table, columns: dict[str, int], texts: dict[str, list[str]]) -> str:
    if "value" not in columns:
        return ""
    shown = {currency_in(text) for text in texts["value"]} - {""}
    if len(stated := set(texts.get("currency", ())) - {""}) == 1 and shown <= {"USD"}:
        shown = stated  # many countries write a bare dollar sign
    return currency_in(table.headers[columns["value"]]) or (shown.pop() if len(shown) == 1 else "")


def _is_total(lot: Lot, row: Row, above: list[Lot], *, is_last: bool) -> bool:
    label = lot.symbol or lot.isin or lot.cusip or lot.name
    is_blank = bool(np.isnan(lot.amount))
    if label == SUM_TICKER and not is_blank:
        return is_last and len(above) > 1 and _adds_up(lot, above)
    if header_key(label) in words.TOTAL:
        return True
    # Total Produce is a company: a total has no units, or no name, or adds up the rows above.
    is_worded = _TOTAL.match((label or row.cell(0))[:80]) and not (lot.price or lot.isin)
    if is_worded and not (lot.symbol or lot.name):
        return True
    return bool(is_worded or (is_last and not label)) and (is_blank or _adds_up(lot, above))


def _role(lot: Lot, row: Row, above: list[Lot], *, is_last: bool) -> str:
    if _is_total(lot, row, above, is_last=is_last):
        return "total"
    has_price = lot.price not in (None, 0, 1) and not (lot.price == 100 and is_currency(lot.symbol))
    if has_price or (is_derivative(lot.symbol, lot.kind) and np.isfinite(lot.amount)):
        return "holding"
    is_code = is_currency(lot.symbol) and (
        lot.price == 1
        or (
            lot.symbol in _PLAINLY_CASH
            and (lot.name in ("", lot.symbol) or "cash" in lot.name.lower())
        )
    )
    is_cash = is_code or _CASH_KIND.match(lot.kind or lot.sector)
    return "cash" if is_cash or is_named_as_cash(lot.symbol, lot.name) else "holding"


def _adds_up(lot: Lot, above: list[Lot]) -> bool:
    """Whether it is the sum of all the rows above it, or of those since the last total."""
    amounts = np.nan_to_num([each.amount * (each.role != "total") for each in above])
    last = max((each.row for each in above if each.role == "total"), default=0)
    return bool(np.isclose([amounts.sum(), amounts[last:].sum()], lot.amount, rtol=1e-3).any())


def _count_cash(lot: Lot, value_currency: str) -> None:
    """Its amount and currency. A value is in the file's currency, and units are in their own."""
    own = currency_in(lot.symbol) or lot.currency or currency_in(lot.name)
    if np.isnan(lot.amount) or (lot.amount == 0 and lot.value):
        if lot.local is not None:
            lot.amount = lot.local
        elif lot.value is not None:
            lot.amount, own = lot.value, value_currency or own
    elif lot.price is None and lot.value and not own and abs(lot.value - lot.amount) > 0.01:
        lot.amount = lot.value  # its units are not worth 1 each
    is_american = re.fullmatch(r"[A-Z]{3}XX\**", lot.symbol)
    lot.currency = own or value_currency or ("USD" if is_american else "")


def _content(
    column: Column, numbers: Numbers, lots: list[Lot], columns: dict[str, int], options: Options
) -> str:
    if columns["amount"] == columns.get("value"):
        if len({lot.currency for lot in lots} - {""}) > 1 and not currency_in(column.name):
            raise InputError("The values may be in several currencies, so they give no weights.")
        return "values"
    if options.content in HOLDINGS:
        return str(options.content)
    if columns["amount"] == columns.get("units") and not numbers.percent.any():
        return "units"
    if numbers.percent.any() or "%" in column.name:
        return "weights-percent"
    amounts = [lot for lot in lots if lot.role != "total"]
    total = np.nansum([lot.amount for lot in amounts]) / max(len({lot.date for lot in amounts}), 1)
    if columns["amount"] in (columns.get("weight"), columns.get("share")):
        for content, whole in (("weights-fraction", 1), ("weights-percent", 100)):
            if 0.5 <= total / whole <= 1.05:
                return content
    raise UndecidedError(
        f"The amounts in '{column.name}' come to {total:g}: they could be units, or weights in "
        "percent or as fractions.",
        "holdings",
    )
