"""One entry as rows of `core.data.transactions`: signed, and with the true change in cash."""

from collections.abc import Callable
from typing import Any

from core.data.history import major_unit
from core.data.statements.engine import Entry
from core.data.statements.securities import is_bond, is_cusip, is_derivative
from core.data.transactions import TYPES
from core.errors import InputError

Booked = dict[str, Any]
_DIRECTIONS = {"in": 1, "out": -1}


def booked(entry: Entry, multiplier: float) -> list[Booked]:
    """An InputError says what is wrong with the row, without its place."""
    if entry.fault or entry.kind not in _BOOKERS:
        raise InputError(entry.fault or "its action is not known")
    try:
        for code in (entry.currency, entry.fee_currency, entry.to_currency):
            major_unit(code)
    except InputError:
        raise InputError("its currency is not a three-letter code") from None
    apart = []
    if entry.fee and entry.fee_currency not in ("", entry.currency):
        # Inside a net amount it has been paid already, at a rate that is not known.
        if entry.profile.is_gross or entry.amount is None:
            apart = [_row(entry, "fee", amount=-entry.fee, currency=entry.fee_currency, symbol="")]
        entry.fee = 0.0
    return _BOOKERS[entry.kind](entry, multiplier) + apart


def _row(entry: Entry, kind: str, **given: Any) -> Booked:
    row = {"date": entry.date, "type": kind, "symbol": entry.symbol, "note": entry.note}
    row |= {"place": entry.place, "currency": entry.currency}
    booking: Booked = {**row, "units": 0.0, "amount": 0.0, "fee": 0.0, "price": None, **given}
    booking["currency"], unit = major_unit(booking["currency"])
    booking["note"] = " ".join(booking["note"].split())
    booking["fee"] = max(booking["fee"], 0.0)  # a rebate is only part of the amount
    for name in ("amount", "fee", "price"):
        booking[name] = booking[name] and booking[name] * unit
    return booking


def _price(entry: Entry) -> float | None:
    """In the currency of the row's cash; None if it is stated in another."""
    if not entry.price or entry.price_currency in ("", entry.currency):
        return entry.price and abs(entry.price)
    (theirs, unit), (ours, own_unit) = major_unit(entry.price_currency), major_unit(entry.currency)
    return abs(entry.price) * unit / own_unit if theirs == ours else None


def _units(entry: Entry) -> float:
    if not entry.units:
        raise InputError("it has no units")
    if not entry.symbol:
        raise InputError("it names no security")
    direction = _DIRECTIONS.get(entry.kind.rpartition(" ")[2])
    return direction * abs(entry.units) if direction else entry.units


def _trade(entry: Entry, multiplier: float) -> list[Booked]:
    if entry.units == 0 and not (entry.amount or entry.fee):
        return []
    units, price, fee, profile = _units(entry), _price(entry), entry.fee, entry.profile
    kind = entry.kind if entry.kind in TYPES else "buy" if units > 0 else "sell"
    sign = TYPES[kind][0]
    is_paid = profile.is_signed and (entry.amount or 0) > 0
    if sign > 0 and (units < 0 or is_paid) and not entry.is_settled:
        raise InputError("it is a purchase with the signs of a sale, as if it were cancelled")
    units = sign * abs(units)
    worth = None if price is None else -units * price * multiplier
    # A spreadsheet may have 0 for an amount that was left out, and the units were not free.
    if entry.amount is None or (entry.amount == 0 and worth and profile.is_loose):
        if worth is None:
            raise InputError("it has neither an amount nor a price in the currency of its cash")
        if multiplier == 1 and not entry.multiplier and _may_be_scaled(entry):
            raise InputError("an option or a bond needs its amount or its multiplier")
        amount = worth - fee
    else:
        amount = entry.amount if profile.is_signed and sign < 0 else -sign * abs(entry.amount)
        is_gross = profile.is_gross
        if profile.is_loose and worth is not None:
            as_gross, as_net = abs(amount - worth), abs(amount - worth + fee)
            is_gross = as_gross < as_net if min(as_gross, as_net) < 0.0051 else is_gross
        amount -= fee * is_gross
    if sign < 0 and amount < -abs(fee) - 0.01:
        raise InputError("it is a sale that costs money, as if it were cancelled")
    price = price or abs((amount + fee) / units / multiplier) or None
    return [_row(entry, kind, units=units, price=price, amount=amount, fee=fee)]


def _may_be_scaled(entry: Entry) -> bool:
    is_nominal = is_cusip(entry.symbol) and is_bond(entry.name, entry.group)
    return is_nominal or is_derivative(entry.symbol, entry.group)


def _net(entry: Entry, sign: int) -> float:
    """The change in cash of a row that is no trade. `sign` is that which its kind implies."""
    amount, is_gross = entry.amount, entry.profile.is_gross
    if amount is None:
        if entry.units is not None and (price := _price(entry)) is not None:
            amount, is_gross = entry.units * price, True
        elif entry.fee:
            amount, is_gross = 0.0, True
        else:
            raise InputError("it has no amount")
    is_signed = entry.profile.is_signed and entry.amount is not None and not entry.is_settled
    if sign and amount > 0 and not is_signed:
        amount *= sign
    return amount - entry.fee * is_gross


def _cash(entry: Entry, _: float) -> list[Booked]:
    kind = {"refund": "fee", "cash fund": "interest"}.get(entry.kind, entry.kind)
    if entry.kind == "cash fund" and entry.amount is None:
        return []
    amount = _net(entry, 1 if entry.kind == "refund" else TYPES[kind][1])
    if entry.units and not amount:
        raise InputError("it has units but no cash")
    symbol = "" if entry.kind == "cash fund" else entry.symbol
    fee = 0.0 if kind in ("fee", "tax") else entry.fee
    return [_row(entry, kind, amount=amount, fee=fee, symbol=symbol)]


def _flow(entry: Entry, _: float) -> list[Booked]:
    if entry.symbol and entry.units:
        raise InputError("it moves cash but names units of a security")
    last_word = entry.kind.rpartition(" ")[2]
    amount = _net(entry, {"deposit": 1, "withdrawal": -1, **_DIRECTIONS}.get(last_word, 0))
    kind = "deposit" if amount > 0 else "withdrawal"
    return [_row(entry, kind, amount=amount, fee=entry.fee, symbol="")]


def _transfer(entry: Entry, multiplier: float) -> list[Booked]:
    """Its amount is what the securities were worth, and no cash."""
    if not entry.symbol:
        return _flow(entry, multiplier)
    units = _units(entry)
    price = _price(entry) or abs((entry.amount or 0) / units / multiplier) or None
    return [_row(entry, "transfer", units=units, price=price, amount=-entry.fee, fee=entry.fee)]


def _exchange(entry: Entry, _: float) -> list[Booked]:
    received, currency = entry.to_amount, entry.to_currency
    if entry.kind == "currency trade":
        received, currency = entry.units, entry.symbol.partition(".")[0]
    elif received is not None:
        received = abs(received)
    if not entry.currency or bool(received) != bool(currency) or currency == entry.currency:
        raise InputError("an exchange needs two currencies, each with its amount")
    amount = _net(entry, -1 if entry.to_amount else 0)
    paid = [_row(entry, "exchange", amount=amount, fee=entry.fee, symbol="")]
    if not received:
        return paid
    return [*paid, _row(entry, "exchange", amount=received, currency=currency, symbol="")]


def _reinvest(entry: Entry, multiplier: float) -> list[Booked]:
    entry.units, entry.amount = abs(_units(entry)), entry.amount and -abs(entry.amount)
    (bought,) = _trade(entry, multiplier)
    dividend = {"type": "dividend", "units": 0, "fee": 0, "price": None}
    return [bought | dividend | {"amount": -bought["amount"]}, bought]


def _split(entry: Entry, _: float) -> list[Booked]:
    ratio = entry.ratio
    if entry.kind == "split by ratio":
        ratio = entry.amount or entry.units
    if ratio is None:
        return [_row(entry, "split", units=_units(entry), is_leg=True)]
    if not entry.symbol or ratio <= 0 or (entry.divisor is not None and entry.divisor <= 0):
        raise InputError("a split needs its security and a ratio above zero")
    return [_row(entry, "split", ratio=ratio / (entry.divisor or 1))]


def _reorganisation(entry: Entry, _: float) -> list[Booked]:
    """A trade, and no transfer, as nothing enters or leaves the portfolio."""
    units, amount = _units(entry), (entry.amount or 0.0) * entry.profile.is_signed
    if entry.kind == "reorganisation" and units > 0:
        amount = 0.0  # some brokers put the worth of the new units there
    price = _price(entry) if amount else None
    kind = "buy" if units > 0 else "sell"
    return [_row(entry, kind, units=units, amount=amount, price=price, is_leg=True)]


_BOOKERS: dict[str, Callable[[Entry, float], list[Booked]]] = {
    **dict.fromkeys(["buy", "sell", "short", "cover", "trade"], _trade),
    **dict.fromkeys(["dividend", "interest", "fee", "tax", "refund", "cash fund"], _cash),
    **dict.fromkeys(["deposit", "withdrawal", "flow"], _flow),
    **dict.fromkeys(["transfer", "transfer in", "transfer out"], _transfer),
    **dict.fromkeys(["exchange", "currency trade"], _exchange),
    **dict.fromkeys(["split", "split in", "split out", "split by ratio"], _split),
    **dict.fromkeys(["reorganisation", "swap in", "swap out"], _reorganisation),
    "reinvest": _reinvest,
}
