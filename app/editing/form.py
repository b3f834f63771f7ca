"""Between the editor's text fields and a portfolio's definition."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from app.editing.matches import spelled, stored_as
from core.data.history import MAX_NAME_LENGTH, check_name, major_unit
from core.data.statement import Holdings
from core.data.yahoo import check_symbol
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.kinds import find_kind
from core.portfolio.kinds.kind import PortfolioKind

Holding = tuple[str, str]  # a name, and an amount as typed


@dataclass(frozen=True)
class Form:
    """Every field as the user typed it. Weights and rates are in percent."""

    name: str = ""
    method: str = "weights"
    holdings: list[Holding] = field(default_factory=list)
    account: str = ""
    rebalance: str = "monthly"
    cash: str = ""
    currency: str = ""
    benchmark: str = ""
    cash_rate: str = ""
    start: str = ""
    flows: str = "end"  # of their day, from which they count
    as_of: str = ""  # the date from whose close a change of holdings counts
    restates: bool = False  # or else: whether it replaces the past


def form_of(portfolio: Portfolio) -> Form:
    scale, rate = 100 if portfolio.kind.has_shares else 1, portfolio.cash_rate
    return Form(
        name=portfolio.name,
        method=portfolio.method,
        holdings=[
            (name, typed_text(amount * scale))
            for name, amount in portfolio.holdings.items()
            if "holdings" in portfolio.kind.fields
        ],
        account=portfolio.account,
        rebalance=portfolio.rebalance,
        cash=typed_text(portfolio.cash) if portfolio.cash else "",
        currency=portfolio.currency,
        benchmark=portfolio.benchmark,
        cash_rate=rate if isinstance(rate, str) else typed_text(rate * 100) if rate else "",
        start=portfolio.start,
        flows="start" if portfolio.flows_at_start else "end",
    )


def form_of_holdings(name: str, holdings: Holdings, stored: Collection[str]) -> Form:
    """Tickers take the spelling of stored series. The others are checked on saving."""
    names = {each: spelled(each, stored) for each in holdings.amounts}
    if len(set(names.values())) < len(names):
        raise InputError("A ticker is listed twice, in different case.")
    amounts = {names[each]: amount for each, amount in holdings.amounts.items()}
    return form_of(Portfolio(name[:MAX_NAME_LENGTH], holdings.method, amounts, cash=holdings.cash))


def portfolio_of(form: Form, stored: Collection[str], **others: Any) -> Portfolio:
    """Names that are not among `stored` are taken as Yahoo symbols. `others` are further fields."""
    name = check_name(form.name, "portfolio")
    currency, unit = major_unit(form.currency)
    if unit != 1:
        raise InputError(f"The base currency must be a whole one: write {currency}.")
    rate: float | str = 0.0
    if text := form.cash_rate.strip():
        is_name = text in stored or re.search("[A-Za-z]", text)
        rate = series_named(text, stored) if is_name else typed_number(text, "The cash rate") / 100
    kind = find_kind(form.method)
    has_cash = "cash" in kind.fields and form.cash.strip()
    typed: dict[str, Any] = {
        "holdings": amounts(form.holdings, kind) if "holdings" in kind.fields else {},
        "account": form.account if "account" in kind.fields else "",
        "rebalance": form.rebalance,
        "cash": typed_number(form.cash, "The cash balance") if has_cash else 0.0,
        "currency": currency,
        "benchmark": series_named(form.benchmark, stored) if form.benchmark.strip() else "",
        "cash_rate": rate,
        "start": form.start,
        "flows_at_start": "flows" in kind.fields and form.flows == "start",
    }
    return Portfolio(name, form.method, **typed | others)


def amounts(holdings: list[Holding], kind: PortfolioKind) -> dict[str, float]:
    """Units, or weights as fractions. Weights that are all blank are equal."""
    if kind.has_shares and not any(text.strip() for _, text in holdings):
        return {name: 1 / len(holdings) for name, _ in holdings}
    typed = {name: typed_number(text, f"The {kind.amount} of {name}") for name, text in holdings}
    if not kind.has_shares:
        return typed
    if 0 < sum(map(abs, typed.values())) < 2:
        raise InputError("The weights come to less than 2%. They are in percent: write 60 for 60%.")
    return {name: weight / 100 for name, weight in typed.items()}


def with_tickers(holdings: list[Holding], text: str, stored: Collection[str]) -> list[Holding]:
    """Add the holdings of a text such as "AAPL 40, VOD.L 60", or of cells pasted from a sheet."""
    if re.search(r"(?:^|\s)[-+]?\d+,\d+%?(?:$|[\s,;])", text):
        raise InputError("Write amounts with a decimal point and no commas, as in AAPL 12.5.")
    added: list[Holding] = []
    for word in re.split(r"[\s,;:]+", text.strip()):
        if re.fullmatch(r"[-+−]?[\d.]+%?", word) and (word not in stored or _awaits_amount(added)):
            if not _awaits_amount(added):
                raise InputError(f"The amount {word} has no ticker before it.")
            added[-1] = (added[-1][0], word)
        elif word:
            added.append((series_named(word, stored), ""))
    names = [name for name, _ in holdings + added]
    for name, _ in added:
        if names.count(name) > 1:
            raise InputError(f"{name} is in the portfolio twice.")
    return holdings + added


def with_names(form: Form, instead: Mapping[str, str]) -> Form:
    """With stored series in place of some of the tickers that it names."""

    def renamed(text: str) -> str:
        return instead.get(text) or instead.get(text.strip().upper(), text)

    holdings = [(renamed(name), amount) for name, amount in form.holdings]
    for name in instead.values():
        if [each for each, _ in holdings].count(name) > 1:
            raise InputError(f"{name} is in the portfolio twice.")
    others: dict[str, Any] = {
        name: renamed(getattr(form, name)) for name in ("benchmark", "cash_rate")
    }
    return replace(form, holdings=holdings, **others)


def _awaits_amount(added: list[Holding]) -> bool:
    return bool(added) and not added[-1][1]


def series_named(text: str, stored: Collection[str]) -> str:
    return stored_as(text.strip(), stored) or check_symbol(text.strip())


def typed_number(text: str, what: str) -> float:
    if not text.strip():
        raise InputError(f"{what} is missing.")
    try:
        number = float(text.strip().removesuffix("%").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or abs(number) > 1e15:
        raise InputError(f"{what} must be a plain number, such as 12.5, not '{text[:30]}'.")
    return number


def typed_ratio(text: str) -> float:
    """New units for one old: "4", or "3:2", "3/2" or "3-for-2"."""
    new, *old = (
        typed_number(each, "The ratio") for each in re.split(r":|/|[- ]for[- ]", text, maxsplit=1)
    )
    if old == [0]:
        raise InputError("The ratio must be a number above zero.")
    return new / old[0] if old else new


def typed_text(number: float) -> str:
    return f"{number:.14g}"
