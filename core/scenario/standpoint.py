"""Where every scenario starts: the record up to today, today's holdings, and their past prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from core.data.align import combine, daily_closes
from core.data.calendar import days_of, position
from core.data.history import History
from core.errors import InputError
from core.forecast.dates import dates_ahead
from core.portfolio.cash import known_rates
from core.portfolio.currency import exchange_rate, route
from core.portfolio.definition import Portfolio
from core.portfolio.kinds.book import member_currency
from core.portfolio.kinds.kind import Books, listed
from core.portfolio.ledger import Ledger
from core.portfolio.limits import Limits
from core.portfolio.parts import WEIGHT_DUST, Parts
from core.portfolio.prices import Sources, growth
from core.portfolio.stages import stages_of
from core.portfolio.today import todays_holdings
from core.portfolio.valuation import Valuation

_MOST_NAMED = 6


@dataclass(frozen=True)
class Standpoint:
    """Prices are daily closes in their own currency, and nothing is later than today."""

    record: Valuation  # from inception, without its gains by holding
    weights: pd.Series  # today's shares of the value, cash in other currencies included
    targets: pd.Series  # those that `rebalance` restores
    rebalance: str
    interest: float  # today's annual rate on the rest
    prices: pd.DataFrame  # of each holding that has any; blank where it has none
    cash: tuple[str, ...]  # the entries of `weights` that are cash
    foreign: dict[str, str]  # by holding or benchmark, its currency unless that is the base
    rates: dict[str, pd.Series]  # by currency, the base for one of it
    benchmark: pd.Series | None
    own_from: dict[str, pd.Timestamp]  # by holding with a proxy, when its own prices start
    notes: tuple[str, ...]  # on those proxies
    limits: Limits = field(default_factory=Limits)
    parts: Parts | None = None  # for limits on holdings and groups

    @property
    def today(self) -> pd.Timestamp:
        return days_of(self.record.ledger.value.index[-1:])[0]

    @property
    def unpriced(self) -> list[str]:
        return [n for n in self.weights.index if n not in self.prices and n not in self.cash]

    def rate_column(self, name: str) -> str:
        """The `currency_column` of a holding or the benchmark; a lone space for the base."""
        return currency_column(self.foreign.get(name, ""))

    def ahead(self, steps: int) -> pd.DatetimeIndex:
        days = days_of(self.record.ledger.value.index).unique()
        if len(days) < 2:
            return pd.bdate_range(self.today + pd.Timedelta(days=1), periods=steps)
        return dates_ahead(days, len(days) - 1, steps)

    def under(self, limits: Limits, parts: Parts | None = None) -> "Standpoint":
        """With its limits, less any reset that came after today."""
        day, rows = f"{self.today:%Y-%m-%d}", len(self.record.ledger.value)
        levels = {
            key: replace(limit, resets=tuple(each for each in limit.resets if each[:10] <= day))
            for key, limit in limits.levels.items()
        }
        if parts is not None:
            parts = Parts(parts.weights.iloc[:rows], parts.prices.iloc[:rows], parts.groups)
        return replace(self, limits=replace(limits, levels=levels), parts=parts)

    def named(self, holdings: Sequence[str]) -> str:
        """For a sentence: the largest of them, and what all make of the value."""
        sizes = self.weights[list(holdings)].abs().sort_values(ascending=False, kind="stable")
        return f"{listed(list(sizes.index), _MOST_NAMED)} ({sizes.sum():.1%} of the value)"


def standpoint(portfolio: Portfolio, sources: Sources, record: Valuation) -> Standpoint:
    """Today is the last date of `record`, which is the portfolio's valuation from inception."""
    value, books = record.ledger.value, portfolio.kind.books(portfolio, sources)
    row, today = len(value) - 1, days_of(value.index[-1:])[0]
    now = todays_holdings(portfolio, sources, "never", value.index[-1])
    weights = books.weights.iloc[row]
    weights, priced = weights[weights.abs() > WEIGHT_DUST], set(now.portfolio.held)
    histories = now.sources.histories if portfolio.kind.parts else books.adjusted
    held = {name: histories[name] for name in weights.index if name in priced}
    if not held:
        raise InputError("It holds only cash today.", remedy="cash")
    closes = {name: closes_until(each, today) for name, each in held.items()}
    if not (closes := {name: each for name, each in closes.items() if len(each)}):
        raise InputError("None of its holdings has a stored price as early as this.")

    codes, benchmark = {name: each.currency for name, each in held.items()}, None
    if record.benchmark is not None:
        other = sources.histories[portfolio.benchmark]
        benchmark, codes[other.name] = closes_until(other, today), other.currency
        past = record.benchmark[days_of(record.benchmark.index) <= today]
        record = replace(record, benchmark=past)
    balances = _cash_by_currency(portfolio, sources, books, today)
    cash = {f"Cash in {code}": code for code in balances if code != sources.currency}
    cash = {name: code for name, code in cash.items() if abs(balances[code]) > WEIGHT_DUST}
    weights = pd.Series(weights.to_dict() | {n: balances[c] for n, c in cash.items()}, dtype=float)
    foreign = {n: code for n, code in (codes | cash).items() if code not in ("", sources.currency)}
    foreign = foreign if sources.currency else {}

    rebalance, targets = _rebalancing(portfolio, sources, books.weights.index, row)
    # One that is no longer priced has its proxy's prices throughout.
    quoted = set(portfolio.held if row == len(books.weights) - 1 else portfolio.ever_held)
    own_from = {name: today for name in closes if name not in quoted}
    for name in quoted.intersection(closes):
        if (first := days_of(sources.histories[name].frame.index[:1])[0]) > closes[name].index[0]:
            own_from[name] = first
    return Standpoint(
        replace(record, ledger=Ledger(value, pd.DataFrame(index=value.index))),
        weights,
        pd.Series(targets, dtype=float).reindex(weights.index, fill_value=0.0),
        rebalance,
        float(known_rates(value.index[-1:], record.cash_rate)[0]),
        combine(closes)[0],
        tuple(cash),
        foreign,
        {c: rate_until(c, sources.currency, sources.histories, today) for c in {*foreign.values()}},
        benchmark,
        own_from,
        tuple(now.notes),
    )


def currency_column(code: str) -> str:
    """Its name in a table beside prices. No stored name starts with a space."""
    return f" {code}"


def closes_until(history: History, today: pd.Timestamp) -> pd.Series:
    return daily_closes(growth(history))[:today].rename(history.name)


def rate_until(
    code: str, base: str, histories: Mapping[str, History], today: pd.Timestamp
) -> pd.Series:
    """The `base` for one of `code`, only on dates with a quote, so that none is a zero return."""
    pairs = {name: each.close for name, each in histories.items() if each.kind == "fx"}
    quoted = [days_of(pairs[name].index).unique() for name, _ in route(code, base, pairs) or ()]
    dates = quoted[0].intersection(quoted[-1]) if quoted else pd.DatetimeIndex([])
    if quoted and not (dates <= today).any():
        raise InputError(f"There is no {code} to {base} rate as early as this.")
    return exchange_rate(code, base, pairs, dates[dates <= today], intraday=False)[0]


def _rebalancing(
    portfolio: Portfolio, sources: Sources, dates: pd.Index, row: int
) -> tuple[str, dict[str, float]]:
    """The rule and the weights in force on that row. Units, trades and books have no rule."""
    if portfolio.record and "holdings" in portfolio.kind.fields:
        stages = stages_of(sources.records[portfolio.record])
        stage = [each for each in stages if not each.date or position(dates, each.date) <= row][-1]
        return ("never", {}) if stage.is_counted else (stage.rebalance, stage.holdings)
    return (portfolio.rebalance, portfolio.holdings) if portfolio.kind.has_shares else ("never", {})


def _cash_by_currency(
    portfolio: Portfolio, sources: Sources, books: Books, today: pd.Timestamp
) -> dict[str, float]:
    """As shares of the value. A member's cash that names no currency is in the member's own."""
    row = position(days_of(books.weights.index), today)
    if (counted := books.cash_shares(sources, row)) is not None:
        return counted
    size = 0 if books.money is None else books.money["value"].iloc[row]
    if portfolio.members and size > 0:
        amounts = _members_cash(portfolio, sources, today)
        return {code: float(amount / size) for code, amount in amounts.items()}
    return {sources.currency: float(1 - books.weights.iloc[row].sum())}


def _members_cash(book: Portfolio, sources: Sources, today: pd.Timestamp) -> dict[str, float]:
    """In the book's currency, of the members that may have any in another."""
    found: dict[str, float] = {}
    for member, (id, size) in zip(book.members, book.holdings.items(), strict=True):
        own = replace(sources, currency=member_currency(member, sources))
        if {own.currency, *member.cash_currencies} <= {"", sources.currency}:
            continue
        alone = replace(book, holdings={id: size}, members=(member,))
        money = book.kind.books(alone, sources).money
        if money is not None and (row := position(money.index, today)) >= 0:
            shares = _cash_by_currency(member, own, member.kind.books(member, own), today)
            for code, share in shares.items():
                found[code] = found.get(code, 0.0) + share * money["value"].iloc[row]
    return found
