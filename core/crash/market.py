"""What the models are fitted to, and the calendar on which they are simulated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.crash.sessions import Positions, Sessions, cut
from core.data.align import as_of, combine, daily_closes
from core.data.checks import Floats
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import exposure
from core.portfolio.prices import gapless_prices, growth
from core.portfolio.valuation import sources_of

MOST_HOLDINGS = 20
_LEAST_SHARED = 0.5
_MOST_VALUES = 2_000_000  # simulated at once, unless one pass over the calendar takes more


@dataclass(frozen=True)
class Market:
    """`returns` and `weights` have a row for each price of `sessions`, and a column a name."""

    sessions: Sessions
    names: tuple[str, ...]
    returns: Floats  # logs, since the row before
    weights: Floats  # held over that return

    @property
    def moves(self) -> NDArray[np.bool_]:
        """The rows whose return counts: not the first, and not those that span a night."""
        counts = np.ones(len(self.returns), dtype=bool)
        counts[self.sessions.starts[:-1] if self.sessions.period == "day" else 0] = False
        return counts

    def times_and_periods(self) -> tuple[Floats, Positions]:
        """For each move: the whole bars since its period began, and that period's number."""
        clock, starts = self.sessions.clock, self.sessions.starts
        periods = np.repeat(np.arange(len(self.sessions)), np.diff(starts))[self.moves]
        return np.rint(clock[self.moves] - clock[starts[periods]]), periods

    def part(self, first: int, stop: int) -> "Market":
        rows = slice(self.sessions.starts[first], self.sessions.starts[stop])
        return Market(
            self.sessions.part(first, stop), self.names, self.returns[rows], self.weights[rows]
        )

    def repeats(self, periods: int) -> int:
        """How many passes over this calendar give that many periods, as far as memory allows."""
        return max(min(-(-periods // len(self.sessions)), _MOST_VALUES // self.returns.size), 1)

    def repeated(self, periods: int) -> "Market":
        """This calendar over and over, so that a simulation has its half days and absent bars."""
        own, times = self.sessions, self.repeats(periods)
        rows = np.tile(np.arange(len(own.prices)), times)
        sessions = replace(
            own,
            prices=own.prices[rows],
            clock=own.clock[rows],
            starts=np.append(0, np.tile(np.diff(own.starts), times).cumsum()),
            stamps=own.stamps[rows],
            labels=own.labels[np.tile(np.arange(len(own)), times)],
        )
        return Market(sessions, self.names, self.returns[rows], self.weights[rows])

    def value_steps(self) -> Floats:
        """The real value's log return on each move."""
        return np.asarray(np.diff(np.log(self.sessions.prices), prepend=0)[self.moves])

    def steps_from(self, returns: Floats) -> Floats:
        """The same, had the holdings made these returns on the moves. Cash earns nothing."""
        if len(self.names) == 1 and (self.weights == 1).all():
            return returns[:, 0]
        gains = np.einsum("ij,ij->i", np.expm1(returns.clip(max=50)), self.weights[self.moves])
        return np.asarray(np.log1p(gains.clip(-1 + 1e-12)))

    def chained(self, steps: Floats) -> Floats:
        """The log value on every row. It stands still overnight."""
        logs = np.zeros(len(self.returns))
        logs[self.moves] = steps
        return logs.cumsum()

    def sessions_after(self, returns: Floats) -> Sessions:
        """The periods' prices, had the holdings made these returns on the moves."""
        return self.sessions_from(self.chained(self.steps_from(returns)))

    def sessions_from(self, logs: Floats) -> Sessions:
        starts = self.sessions.starts
        within = logs - np.repeat(logs[starts[:-1]], np.diff(starts))
        return replace(self.sessions, prices=np.exp(within.clip(-300, 300)))


def single(sessions: Sessions, name: str = "value") -> Market:
    logs = np.log(sessions.prices)[:, None]
    return Market(sessions, (name,), np.diff(logs, axis=0, prepend=logs[:1]), np.ones(logs.shape))


def joint(
    value: pd.Series, prices: pd.DataFrame, weights: pd.DataFrame, period: str | None = None
) -> Market:
    """A portfolio's holdings, on the bars that all of them have, so that no carried price is a
    zero return. `weights` are by day, held from its close; the first also serve before it."""
    check_holdings(prices.shape[1])
    shared = prices.reindex(value.index).dropna()
    if len(shared) < max(_LEAST_SHARED * len(value), 2):
        raise InputError(
            f"The holdings all have a price on only {len(shared):,} of {len(value):,} bars."
        )
    if len(still := shared.columns[shared.min() == shared.max()]):
        raise InputError(f"{still[0]} never moves, so it cannot have a model of its own.")
    sessions = cut(value[shared.index], period)
    if sessions.period != "day":
        shared = pd.DataFrame({name: daily_closes(each) for name, each in shared.items()})
    logs = np.log(shared.loc[sessions.stamps].to_numpy())
    held = [
        as_of(weights[name], sessions.stamps, same_day=False).fillna(weights[name].iloc[0])
        for name in shared
    ]
    returns = np.diff(logs, axis=0, prepend=logs[:1])
    return Market(sessions, tuple(map(str, shared)), returns, np.column_stack(held))


def check_holdings(count: int) -> None:
    if count > MOST_HOLDINGS:
        raise InputError(
            f"Up to {MOST_HOLDINGS} holdings can be modelled one by one, and there are {count:,}."
        )


def holdings_of(
    portfolio: Portfolio, histories: Mapping[str, History]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `prices` and `weights` for `joint`, in the base currency."""
    held = [histories[name] for name in portfolio.held]
    prices = gapless_prices(held, sources_of(portfolio, histories), portfolio.start or None)[0]
    quoted = combine({each.name: growth(each) for each in held})[0].reindex(prices.index)
    return prices.where(quoted.notna()), exposure(portfolio, histories).weights
