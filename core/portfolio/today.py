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
from core.portfolio.prices import Sources

VIEW = "Today's holdings, carried back."
ENOUGH_PRICES = 1250  # for the longest usual window, and a year to test it on
_FEWEST_SHARED = 20  # returns, to tell how like two series are


@dataclass(frozen=True)
class Today:
    """A portfolio whose own past is that view, and the series to value it on."""

    portfolio: Portfolio
    histories: dict[str, History]
    notes: list[str]
    warnings: list[str]
    value: pd.Series | None  # of the record in money, if it has a size


def todays_holdings(
    portfolio: Portfolio, sources: Sources, rebalance: str, on: Any = None
) -> Today:
    """Rebalanced weights that never changed stay as they are. Anything else becomes its weights at
    the close of `on`, by default the last, restored by `rebalance`. A holding whose history is
    short gets a proxy."""
    histories, notes, warnings, value = dict(sources.histories), [], [], None
    is_steady = portfolio.kind.is_steady(portfolio)
    if not is_steady or not portfolio.kind.has_shares:
        books = portfolio.kind.books(portfolio, sources)
        value = None if books.money is None else books.money["value"]
    plain, ever_held = portfolio, set(portfolio.ever_held)
    candidates = []
    if not is_steady:
        histories |= books.adjusted
        stored = (name for name, each in sources.histories.items() if each.kind == "price")
        candidates = [histories[name] for name in stored if name in ever_held]
        row = last = len(books.weights) - 1
        if on is not None and (row := position(books.weights.index, on)) < 0:
            raise InputError(f"Its record starts on {label(books.weights.index[0])}.")
        weights = books.weights.iloc[row]
        weights = weights[weights != 0]
        priced = set(portfolio.held if row == last else portfolio.ever_held)
        unpriced = [name for name in weights.index if name not in priced]
        for name in (each for each in unpriced if portfolio.detail(each).proxy):
            (stand_in,) = sources.series([portfolio.detail(name).proxy])
            histories[name] = replace(stand_in, name=name)
            priced.add(name)
            notes.append(f"{stand_in.name} stands in for {name}.")
        if left := [name for name in unpriced if name not in priced]:
            share = weights[left].abs().sum()
            warnings.append(
                f"{', '.join(left)} ({share:.1%}) has no current prices, and counts as cash."
            )
        held = {str(name): float(each) for name, each in weights.items() if name in priced}
        if not held:
            raise InputError("It holds only cash today.", remedy="cash")
        settings = {name: getattr(portfolio, name) for name in ("benchmark", "cash_rate", "start")}
        plain = Portfolio(
            portfolio.name,
            holdings=held,
            rebalance=rebalance,
            currency=sources.currency,
            **settings,
        )
    names = plain.held if plain.kind.has_shares else []
    unchosen = {name: histories[name] for name in names if not portfolio.detail(name).proxy}
    suggested = _likest(unchosen, candidates)
    for name in names:
        chosen = portfolio.detail(name).proxy
        proxy = sources.series([chosen])[0] if chosen else suggested.get(name)
        if proxy and (longer := _extended(histories[name], proxy)):
            histories[name], scale = longer
            first = label(sources.histories[name].close.index[0])
            notes.append(
                f"Before {first}, {name} is {scale:.2f} times the returns of {proxy.name}, "
                f"{'its' if chosen else 'a suggested'} proxy."
            )
    return Today(plain, histories, notes, warnings, value)


def likest(history: History, candidates: list[History]) -> History | None:
    """For a short history, the much longer one whose returns follow it most closely."""
    return _likest({history.name: history}, candidates).get(history.name)


def _likest(histories: dict[str, History], candidates: list[History]) -> dict[str, History]:
    """`likest` of each that has one. The candidates are laid side by side only once."""
    short = {name: each for name, each in histories.items() if len(each.frame) < ENOUGH_PRICES}
    if not short or not candidates:
        return {}
    table = daily_table({str(n): each.close for n, each in enumerate(candidates)})
    lengths, found = np.array([len(each.frame) for each in candidates]), {}
    for name, history in short.items():
        if (is_longer := lengths > 1.25 * len(history.frame)).any():
            scores = np.abs(_likeness(daily_closes(history.close), table)[0])
            scores[~(is_longer & np.isfinite(scores))] = -1
            if scores.max() >= 0:
                found[name] = candidates[np.flatnonzero(scores == scores.max())[-1]]
    return found


def _likeness(own: pd.Series, others: pd.DataFrame) -> Floats:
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
    correlation, ratio = _likeness(own, stand_in.to_frame())[:, 0]
    scale = 1.0 if np.isnan(ratio) else float(np.copysign(ratio, correlation))
    filled = own.iloc[0] * (earlier / earlier.iloc[-1]) ** scale
    closes = pd.concat([filled[filled.index < own.index[0]], own])
    return replace(history, frame=closes.to_frame("close")), scale
