"""Today's holdings, carried back through prices: the view for risk, stress and allocation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.data.align import daily_closes, daily_table
from core.data.calendar import label, position
from core.data.checks import Floats
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.kinds.kind import Books
from core.portfolio.prices import Aligned, Sources

VIEW = "Today's holdings, carried back."
ENOUGH_PRICES = 1250  # for the longest usual window, and a year to test it on
_MATERIAL_CASH = 0.05  # of the value
_FEWEST_SHARED = 20  # returns, to tell how like two series are


@dataclass(frozen=True)
class Today:
    """A portfolio whose own past is that view, and what to value it on."""

    portfolio: Portfolio
    sources: Sources  # with short histories extended by their proxies
    notes: list[str]
    warnings: list[str]
    value: pd.Series | None  # of the record in money, if it has a size

    @property
    def held(self) -> list[History]:
        return [self.sources.histories[name] for name in self.portfolio.held]

    def aligned(self) -> Aligned:
        """Its holdings' prices. An account's is its time-weighted value."""
        portfolio = self.portfolio
        if portfolio.kind.parts:
            return self.sources.aligned(self.held, portfolio.start or None)
        books = portfolio.kind.books(portfolio, self.sources)
        prices = books.ledger.value.to_frame(portfolio.account)
        warnings = *books.cautions, *books.warnings
        return Aligned(prices, np.ones(len(prices), bool), tuple(books.notes), warnings)


def todays_holdings(
    portfolio: Portfolio, sources: Sources, rebalance: str, on: Any = None
) -> Today:
    """Rebalanced weights that never changed stay as they are. Anything else becomes its weights at
    the close of `on`, by default the last, restored by `rebalance`. A holding whose history is
    short gets a proxy."""
    kind = portfolio.kind
    if kind.is_steady(portfolio):
        value = None if kind.has_shares else _money_value(kind.books(portfolio, sources))
        today = Today(portfolio, sources, [], [], value)
        return _with_proxies(today, portfolio, []) if kind.parts else today
    books, ever_held = kind.books(portfolio, sources), set(portfolio.ever_held)
    candidates = [
        books.adjusted.get(name, each)
        for name, each in sources.histories.items()
        if each.kind == "price" and name in ever_held
    ]
    today = _as_weights(portfolio, sources, books, rebalance, on)
    return _with_proxies(today, portfolio, candidates)


def best_proxy(history: History, candidates: list[History]) -> History | None:
    """For a short history, the much longer one whose returns follow it most closely."""
    return _best_proxies({history.name: history}, candidates).get(history.name)


def _as_weights(
    portfolio: Portfolio, sources: Sources, books: Books, rebalance: str, on: Any
) -> Today:
    """A holding without current prices takes its proxy's, or else counts as cash."""
    histories, notes, warnings = {**sources.histories, **books.adjusted}, [], []
    row = last = len(books.weights) - 1
    if on is not None and (row := position(books.weights.index, on)) < 0:
        raise InputError(f"Its record starts on {label(books.weights.index[0])}.")
    weights = books.weights.iloc[row]
    weights = weights[weights != 0]
    priced = set(portfolio.held if row == last else portfolio.ever_held)
    for name in weights.index:
        if name not in priced and (proxy := portfolio.detail(name).proxy):
            histories[name] = replace(sources.series([proxy])[0], name=name)
            priced.add(name)
            notes.append(f"{proxy} stands in for {name}.")
    if left := [name for name in weights.index if name not in priced]:
        share = weights[left].abs().sum()
        warnings.append(
            f"{', '.join(left)} ({share:.1%}) has no current prices, and counts as cash."
        )
    warnings += _foreign_cash(books, sources, row)
    held = {str(name): float(each) for name, each in weights.items() if name in priced}
    if not held:
        raise InputError("It holds only cash today.", remedy="cash")
    settings = {name: getattr(portfolio, name) for name in ("benchmark", "cash_rate", "start")}
    plain = Portfolio(
        portfolio.name, holdings=held, rebalance=rebalance, currency=sources.currency, **settings
    )
    return Today(plain, replace(sources, histories=histories), notes, warnings, _money_value(books))


def _foreign_cash(books: Books, sources: Sources, row: int) -> list[str]:
    shares = books.cash_shares(sources, row) or {}
    return [
        f"Cash in {code} ({share:.1%}) counts as {sources.currency} here, so the risk of its "
        "exchange rate is left out. Replays and shocks include it."
        for code, share in shares.items()
        if code not in ("", sources.currency) and abs(share) >= _MATERIAL_CASH
    ]


def _money_value(books: Books) -> pd.Series | None:
    return None if books.money is None else books.money["value"]


def _with_proxies(today: Today, portfolio: Portfolio, candidates: list[History]) -> Today:
    """Each holding extended by the proxy that `portfolio` names, or by the best of `candidates`."""
    histories, notes = dict(today.sources.histories), list(today.notes)
    chosen = {name: portfolio.detail(name).proxy for name in today.portfolio.held}
    unchosen = {name: histories[name] for name, named in chosen.items() if not named}
    suggested = _best_proxies(unchosen, candidates)
    for name, named in chosen.items():
        proxy = today.sources.series([named])[0] if named else suggested.get(name)
        if proxy and (longer := _extended(histories[name], proxy)):
            first = label(histories[name].close.index[0])
            histories[name], scale = longer
            notes.append(
                f"Before {first}, {name} is {scale:.2f} times the returns of {proxy.name}, "
                f"{'its' if named else 'a suggested'} proxy."
            )
    return replace(today, sources=replace(today.sources, histories=histories), notes=notes)


def _best_proxies(histories: dict[str, History], candidates: list[History]) -> dict[str, History]:
    """`best_proxy` of each that has one. The candidates are laid side by side only once."""
    short = {name: each for name, each in histories.items() if len(each.frame) < ENOUGH_PRICES}
    if not short or not candidates:
        return {}
    table = daily_table({str(n): each.close for n, each in enumerate(candidates)})
    lengths, found = np.array([len(each.frame) for each in candidates]), {}
    for name, history in short.items():
        if (is_longer := lengths > 1.25 * len(history.frame)).any():
            scores = np.abs(_correlations(daily_closes(history.close), table)[0])
            scores[~(is_longer & np.isfinite(scores))] = -1
            if scores.max() >= 0:
                found[name] = candidates[np.flatnonzero(scores == scores.max())[-1]]
    return found


def _correlations(own: pd.Series, others: pd.DataFrame) -> Floats:
    """For each of `others`, on the dates that it shares with `own`: the correlation of their log
    returns, and under it the ratio of their volatilities. NaN if unknown."""
    rows = others.index.get_indexer(own.index)
    mine, theirs = np.log(own.to_numpy()[rows >= 0]), others.to_numpy().T[:, rows[rows >= 0]]
    present, found = ~np.isnan(theirs), np.full((2, len(theirs)), np.nan)
    alike: dict[bytes, list[int]] = {}  # those that share the same dates
    for column, shared in enumerate(present):
        alike.setdefault(shared.tobytes(), []).append(column)
    for columns in alike.values():
        if np.count_nonzero(shared := present[columns[0]]) > _FEWEST_SHARED:
            moves = np.diff(np.vstack([mine[shared], np.log(theirs[columns][:, shared])]))
            moves -= moves.mean(axis=1, keepdims=True)
            spread = np.sqrt(np.einsum("it,it->i", moves, moves))
            spread[spread == 0] = np.nan
            together = np.einsum("it,t->i", moves[1:], moves[0])
            found[:, columns] = together / (spread[0] * spread[1:]), spread[0] / spread[1:]
    return found


def _extended(history: History, proxy: History) -> tuple[History, float] | None:
    """Scaled to the holding's own volatility, where they share enough dates to tell it."""
    own, stand_in = daily_closes(history.close), daily_closes(proxy.close)
    earlier = stand_in[: own.index[0]]
    if len(earlier) < 2:
        return None
    correlation, ratio = _correlations(own, stand_in.to_frame())[:, 0]
    scale = 1.0 if np.isnan(ratio) else float(np.copysign(ratio, correlation))
    filled = own.iloc[0] * (earlier / earlier.iloc[-1]) ** scale
    closes = pd.concat([filled[filled.index < own.index[0]], own])
    return replace(history, frame=closes.to_frame("close")), scale
