"""Today's holdings, carried back through prices: the view for risk, stress and allocation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import label, position
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.prices import Sources, growth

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
    plain = portfolio
    if not is_steady:
        row = last = len(books.weights) - 1
        if on is not None and (row := position(books.weights.index, on)) < 0:
            raise InputError(f"Its record starts on {label(books.weights.index[0])}.")
        weights = books.weights.iloc[row]
        weights, priced = (
            weights[weights != 0],
            portfolio.held if row == last else portfolio.ever_held,
        )
        unpriced = [name for name in weights.index if name not in priced]
        for name in (each for each in unpriced if portfolio.detail(each).proxy):
            (stand_in,) = sources.series([portfolio.detail(name).proxy])
            histories[name], priced = replace(stand_in, name=name), [*priced, name]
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
        for name in (each for each in held if histories[each].kind == "account"):
            frame = growth(histories[name]).to_frame("close")
            histories[name] = replace(histories[name], kind="price", frame=frame)
    for name in plain.held if plain.kind.has_shares else ():
        chosen = portfolio.detail(name).proxy
        others = [each for each in sources.histories.values() if each.kind == "price"]
        proxy = sources.series([chosen])[0] if chosen else None
        if not (chosen or is_steady):
            proxy = likest(histories[name], [e for e in others if e.name in portfolio.ever_held])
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
    if len(history.frame) >= ENOUGH_PRICES:
        return None
    longer = [each for each in candidates if len(each.frame) > 1.25 * len(history.frame)]
    scored = [(_likeness(history, each)[0], n) for n, each in enumerate(longer)]
    scored = [(abs(correlation), n) for correlation, n in scored if np.isfinite(correlation)]
    return longer[max(scored)[1]] if scored else None


def _likeness(history: History, proxy: History) -> tuple[float, float]:
    """The correlation of their log returns, and the ratio of their volatilities; NaN if unknown."""
    both = pd.concat([daily_closes(each.close) for each in (history, proxy)], axis=1, join="inner")
    moves = np.diff(np.log(both.to_numpy()), axis=0)
    if len(moves) < _FEWEST_SHARED or not (spread := moves.std(axis=0)).all():
        return np.nan, np.nan
    return float(np.corrcoef(moves.T)[0, 1]), float(spread[0] / spread[1])


def _extended(history: History, proxy: History) -> tuple[History, float] | None:
    """Scaled to the holding's own volatility, where they share enough dates to tell it."""
    own, stand_in = daily_closes(history.close), daily_closes(proxy.close)
    earlier = stand_in[: own.index[0]]
    if len(earlier) < 2:
        return None
    correlation, ratio = _likeness(history, proxy)
    scale = 1.0 if np.isnan(ratio) else float(np.copysign(ratio, correlation))
    filled = own.iloc[0] * (earlier / earlier.iloc[-1]) ** scale
    closes = pd.concat([filled[filled.index < own.index[0]], own])
    return replace(history, frame=closes.to_frame("close")), scale
