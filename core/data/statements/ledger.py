"""Join a file's entries into one history, and settle what no single row can show."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache
from operator import itemgetter
from statistics import median

from core.data.statement import Security
from core.data.statements import securities
from core.data.statements.booking import Booked, booked
from core.data.statements.engine import Entry
from core.data.statements.securities import listed
from core.data.statements.tables import text_of
from core.data.transactions import TRADES
from core.errors import InputError

_STATED = ("total", "opening cash", "closing cash", "security")
_TRADES = (*TRADES, "trade", "reinvest")
_COSTS = ("fee", "tax", "withdrawal")


@dataclass
class Ledger:
    rows: list[Booked] = field(default_factory=list)
    securities: dict[str, Security] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    unsettled_words: list[str] = field(default_factory=list)
    cash: dict[str, float] = field(default_factory=dict)  # the closing balances that are stated

    def unsettle(self, place: str, text: str, reason: str, word: str = "") -> None:
        self.unsettled.append(f"{place}: {reason}: {text}")
        self.unsettled_words.append(word or text)


def ledger_of(entries: list[Entry], held: dict[str, Security]) -> Ledger:
    """`held` has the securities of the file's own positions, which may name those of its rows."""
    ledger = Ledger()
    _complete_entries(entries, held)
    _take_funds_as_cash(entries, ledger)
    _flag_possible_refunds(entries)
    described = _securities(entries, held)
    ignored: Counter[str] = Counter()
    for entry in entries:
        if entry.kind in _STATED and not entry.fault:
            continue
        multiplier = described[entry.symbol].multiplier if entry.symbol else 1.0
        try:
            rows = [] if entry.kind == "ignore" else booked(entry, multiplier)
        except InputError as error:
            word = "" if entry.kind or entry.fault else entry.action
            ledger.unsettle(entry.place, text_of(entry.row), str(error).rstrip("."), word)
            continue
        ledger.rows += [row | {"entry": entry} for row in rows]
        entry.change = sum(row["amount"] for row in rows if row["currency"] == entry.currency)
        if not rows:
            ignored[entry.action[:60]] += 1
    _drop_repeated_splits(ledger)
    _join_legs(ledger)
    ledger.securities = {
        symbol: described[symbol]
        for symbol in dict.fromkeys(row["symbol"] for row in ledger.rows)
        if symbol
    }
    if ignored:
        counts = [f"{action} ({count})" for action, count in ignored.most_common()]
        ledger.left_out.append(f"Rows that are ignored or change nothing: {listed(counts)}.")
    if (accounts := len({each.account for each in entries if each.date} - {""})) > 1:
        ledger.notes.append(f"The transactions of {accounts} accounts are taken together.")
    by_units = (r for r in ledger.rows if r["type"] == "split" and "ratio" not in r)
    if places := [row["place"] for row in by_units if row["entry"].profile.is_loose]:
        ledger.notes.append(
            f"A split's units are read as added, not as its ratio: {listed(places)}."
        )
    _compare_prices(ledger)
    return ledger


def _complete_entries(entries: list[Entry], held: dict[str, Security]) -> None:
    """Fill in each entry's net amount, currency and symbol. A security goes by its ticker, from
    whichever row has it; else by its ISIN, CUSIP or name."""
    tickers: dict[str, str] = {}
    sources: list[tuple[str, Security | Entry]] = [*held.items(), *((e.symbol, e) for e in entries)]
    for symbol, each in sources:
        if symbol:
            tickers |= {
                key: symbol
                for key in (each.isin, each.cusip, each.name)
                if key and key not in tickers
            }
    for entry in entries:
        if entry.debit:
            entry.amount = (entry.amount or 0) - abs(entry.debit)
        entry.currency = entry.currency or entry.profile.currency
        if entry.amount is None:
            entry.currency = entry.currency or entry.price_currency
        if not entry.symbol:
            key = entry.isin or entry.cusip or entry.name
            is_security = entry.isin or entry.cusip or entry.units
            entry.symbol = tickers.get(key, " ".join(key.split()) if is_security else "")
        if entry.kind == "fee" and entry.profile.lacks_deposits and not entry.units:
            entry.symbol = ""  # trackers of this kind make up a symbol for each fee


def _take_funds_as_cash(entries: list[Entry], ledger: Ledger) -> None:
    """A money-market fund at a fixed price of 1 is cash, so that buying it changes nothing."""
    is_named = cache(securities.is_named_as_cash)
    funds = {e.symbol for e in entries if e.symbol and is_named(e.symbol, e.name)}
    for entry in entries:
        moves_units = entry.kind in _TRADES or entry.kind.startswith("transfer")
        if moves_units and entry.symbol in funds and entry.units:
            price = entry.price or abs((entry.amount or entry.units) / entry.units)
            if abs(price - 1) > 0.001:
                funds.remove(entry.symbol)
    traded = []
    for entry in entries:
        if entry.symbol not in funds:
            continue
        if entry.kind == "reinvest":
            entry.amount = abs(entry.amount or entry.units or 0)
        if entry.kind.startswith("transfer") and not entry.amount:
            entry.amount = entry.units
        if entry.kind in ("dividend", "reinvest"):
            entry.kind = "interest"
        elif entry.kind in _TRADES:
            entry.kind = "ignore"
            traded.append(entry.symbol)
        entry.symbol = ""
    if traded:
        ledger.notes.append(f"Money-market funds are taken as cash: {listed(traded)}.")


def _flag_possible_refunds(entries: list[Entry]) -> None:
    """Where signs may be left out, a cost of 5 beside costs of -5 could be a refund."""
    loose = [e for e in entries if e.kind in _COSTS and e.amount and not e.profile.is_signed]
    negative = {each.kind for each in loose if (each.amount or 0) < 0}
    for entry in loose:
        if entry.kind in negative and (entry.amount or 0) > 0 and not entry.is_settled:
            entry.fault = entry.fault or "others of its type are negative, so it may be a refund"


def _securities(entries: list[Entry], held: dict[str, Security]) -> dict[str, Security]:
    by_symbol = defaultdict(list)
    for entry in entries:
        if entry.symbol:
            by_symbol[entry.symbol].append(entry)
    return {symbol: _security(symbol, own, held.get(symbol)) for symbol, own in by_symbol.items()}


def _security(symbol: str, entries: list[Entry], held: Security | None) -> Security:
    trades = [each for each in entries if each.kind in _TRADES and not each.fault]
    sources: list[Security | Entry] = [*trades, *([held] if held else []), *entries]
    name, isin, cusip, group = (
        next(filter(None, (getattr(each, about) for each in sources)), "")
        for about in ("name", "isin", "cusip", "group")
    )
    is_contract = securities.is_derivative(symbol, group)
    is_bond = securities.is_bond(name, group)
    ratios = [
        abs(
            (e.amount + e.fee * (e.profile.is_signed and not e.profile.is_gross))
            / e.units
            / e.price
        )
        for e in trades
        if e.amount and e.units and e.price and e.price_currency in ("", e.currency)
    ]
    shown = securities.multiplier_from(median(ratios), is_contract=is_contract) if ratios else None
    stated = next((e.multiplier for e in trades if e.multiplier and e.multiplier > 0), None)
    if shown == 0.01 and not is_bond and not stated and trades[0].currency == "GBP":
        shown = 1.0
        for entry in entries:
            entry.price_currency = "GBX"
    if is_bond and shown == 0.01:
        stated = None  # some brokers state 1 for a bond that is priced per 100
    usual = held.multiplier if held else 100.0 if is_contract and ratios else 1.0
    if is_bond and not shown and ratios and median(ratios) < 0.02:
        usual = 0.01
    multiplier = stated or shown or usual
    return securities.security_of(symbol, name, isin, cusip, group, multiplier, is_contract)


def _drop_repeated_splits(ledger: Ledger) -> None:
    """Each account has its own row for a split, but the ratio applies once to their sum."""
    seen, rows = set(), []
    for row in ledger.rows:
        if "ratio" in row:
            if (split := (row["date"], row["symbol"], round(row["ratio"], 4))) in seen:
                continue
            seen.add(split)
        rows.append(row)
    ledger.rows = rows


def _join_legs(ledger: Ledger) -> None:
    """Units that leave and come back on one day are a split. Others are a reorganisation."""
    by_day = defaultdict(list)
    for row in ledger.rows:
        if row.get("is_leg"):
            by_day[row["date"]].append(row)
    ledger.rows = [row for row in ledger.rows if not row.get("is_leg")]
    known = {row["symbol"] for row in ledger.rows}
    changed = []
    for _, legs in sorted(by_day.items()):
        splits = sorted((leg for leg in legs if leg["type"] == "split"), key=itemgetter("units"))
        if len(splits) == 2 and splits[0]["units"] < 0 < splits[1]["units"]:
            old, new = splits
            if old["symbol"] not in known and securities.is_cusip(old["symbol"]):
                old["symbol"] = new["symbol"]  # the old units go by their retired CUSIP
            elif old["symbol"] != new["symbol"] and new["symbol"] not in known:
                old["type"], new["type"] = "sell", "buy"
        by_symbol = defaultdict(list)
        for leg in legs:
            by_symbol[leg["symbol"]].append(leg)
        for symbol, own in by_symbol.items():
            entry = own[0]["entry"]
            is_lost = symbol not in known and securities.is_cusip(symbol) and own[0]["units"] < 0
            if is_lost and not entry.is_settled:
                for leg in own:
                    reason = "it removes a CUSIP that no other row names"
                    ledger.unsettle(leg["place"], text_of(leg["entry"].row), reason)
                continue
            rows = _net_legs(own)
            changed += [symbol for row in rows if row["type"] in TRADES]
            ledger.rows += rows
            known.add(symbol)
    if changed:
        ledger.notes.append(
            f"Mergers, spin-offs and the like are booked as trades for no cash, unless the file "
            f"states some: {listed(changed)}."
        )


def _net_legs(legs: list[Booked]) -> list[Booked]:
    added = sum(leg["units"] for leg in legs if leg["units"] > 0)
    removed = -sum(leg["units"] for leg in legs if leg["units"] < 0)
    if not (added and removed):
        is_split = legs[0]["type"] == "split"  # one split, though each account has a row for it
        return [legs[0] | {"units": added - removed}] if is_split else legs
    blank = legs[0] | {"units": 0.0, "amount": 0.0, "price": None}
    split = blank | {"type": "split", "units": added - removed, "ratio": added / removed}
    cash = round(sum(leg["amount"] for leg in legs), 6)
    in_lieu = blank | {"type": "dividend", "amount": cash}
    return [split] * (added != removed) + [in_lieu] * bool(cash)


def _compare_prices(ledger: Ledger) -> None:
    odd, on_top = [], []
    for row in ledger.rows:
        entry = row["entry"]
        if row["type"] in TRADES and row["price"] and entry.amount is not None:
            worth = -row["units"] * row["price"] * ledger.securities[row["symbol"]].multiplier
            if abs(row["amount"] + row["fee"] - worth) > 0.03 * abs(worth) + 2:
                odd.append(row["place"])
            is_net = entry.amount and entry.profile.is_loose and not entry.profile.is_gross
            if is_net and row["fee"] and abs(abs(row["amount"]) - abs(entry.amount)) > 0.001:
                on_top.append(row["place"])
    if odd:
        ledger.notes.append(
            f"The amount is not units times price, and is kept as it is stated: {listed(odd)}."
        )
    if on_top:
        ledger.notes.append(
            f"The amount is just units times price, so the fee is taken on top: {listed(on_top)}."
        )
