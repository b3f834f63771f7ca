"""A sudden move of some prices or currencies, with the rest following or held still."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import pandas as pd

from core.data.calendar import label
from core.data.checks import check_prices
from core.data.history import History, major_unit
from core.errors import InputError, NotApplicableError
from core.forecast.horizons import fewest_returns, steps_a_year
from core.portfolio.measures import NO_BENCHMARK
from core.portfolio.weights import Weights, check_table, held_weights
from core.scenario.aftermath import UNPRICED, Path, one_step, unpriced_gap
from core.scenario.regression import common_prices, conditional_moves, history_words
from core.scenario.standpoint import Standpoint, closes_until, currency_column, rate_until

MOST_MOVES, LARGEST_RISE = 10, 100.0  # in a `Shock`
_AGAINST_HISTORY = (
    "These moves go far against how their prices have moved together, so the moves of the rest are "
    "extrapolated a long way."
)


def shock(prices: pd.DataFrame, weights: Weights, moves: Weights) -> pd.Series:
    """Each holding's part of the portfolio's return if some prices move, and the rest follow.

    A column in `moves` moves by just that. Any other holding `i` moves by its regression on all of
    those together, `cov(r_i, r_s) @ inv(cov(r_s)) @ moves`, and its part is its weight times its
    move. That is the conditional mean of jointly normal returns, as in a predictive stress test.

    The slopes are those of least squares with an intercept, on simple returns between all the rows
    on which every held or moved column has a price. The intercept is not added, since a shock takes
    no time: moves of zero give parts of zero. No price falls by more than 100%.

    Parameters
    ----------
    prices : DataFrame
        Prices by date, above zero and all in one currency. A row with a blank is left out, so the
        next return spans it in every column. Columns without a weight or a move are ignored.
    weights : mapping or Series
        By column, its fraction of the value. A negative one is short. The rest is cash.
    moves : mapping or Series
        By column, held or not, its simple return: -0.2 is a fall of 20%. A move of 0 holds that
        column still. Collinear columns may be moved together, if their moves agree.

    Returns
    -------
    Series
        By holding, in the order of `weights`: fractions of the value, which sum to its return.

    Raises
    ------
    InputError
        If a weight or a move has no column or is not a finite number, a move is -1 or less, or a
        price is not above zero. If a holding has to follow, also when there are fewer than 20
        common returns (or than two for each move), a moved column is constant, or collinear
        columns are given moves that contradict each other.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from core.scenario import shock
    >>> market = np.random.default_rng(0).normal(0, 0.01, 100)
    >>> returns = pd.DataFrame({"Index": market, "A": 1.5 * market, "B": -0.2 * market})
    >>> shock((1 + returns).cumprod(), {"A": 0.6, "B": 0.4}, {"Index": -0.1}).round(4).to_dict()
    {'A': -0.09, 'B': 0.008}
    """
    held, given = held_weights(weights, check_table(prices).columns), checked_moves(moves)
    for name in (each for each in given if each not in prices.columns):
        raise InputError(f"'{name}' has a move but no column.")
    rest = [name for name in held if name not in given]
    table = check_prices(prices[[*given, *rest]]) if given else prices
    found = dict.fromkeys(rest, 0.0)
    if given and rest:
        returns = common_prices(table, {}, len(given)).pct_change().iloc[1:]
        found = conditional_moves(returns, given).moves
    found |= given
    parts = [held[name] * found[name] + 0.0 if name in held else 0.0 for name, _ in weights.items()]
    return pd.Series(parts, [name for name, _ in weights.items()], float, "contribution")


def checked_moves(moves: Any) -> dict[Any, float]:
    if not isinstance(moves, Mapping | pd.Series):
        raise InputError("Moves must map names to returns, as {'A': -0.2} does.")
    if isinstance(moves, pd.Series) and moves.index.has_duplicates:
        raise InputError(f"'{moves.index[moves.index.duplicated()][0]}' has two moves.")
    for name, move in moves.items():
        is_number = isinstance(move, Real) and not isinstance(move, bool)
        if not (is_number and -1e300 < move < 1e300):
            raise InputError(f"The move of '{name}' must be a finite number, not {move!r:.40}.")
        if move <= -1:
            raise InputError(
                f"'{name}' cannot move by {100 * float(move):.6g}%: a move must be above -100%."
            )
    return {name: float(move) for name, move in moves.items()}


@dataclass(frozen=True)
class Shock:
    """A price moves in its own currency, and a currency against all that are not moved themselves.
    A holding's move in the base currency is `(1 + its price's) * (1 + its currency's) - 1`."""

    prices: dict[str, float] = field(default_factory=dict)  # by series, held or not
    currencies: dict[str, float] = field(default_factory=dict)
    follows: bool = True  # whether the rest does; else it is held still

    def __post_init__(self) -> None:
        moves = [*checked_moves(self.prices).values(), *checked_moves(self.currencies).values()]
        if not moves:
            raise NotApplicableError("Add a move of a holding, an index or a currency.")
        if len(moves) > MOST_MOVES or max(moves) > LARGEST_RISE:
            raise InputError(f"A shock has {MOST_MOVES} moves at most, of up to +10,000% each.")
        for code in (each for each in self.currencies if not each or major_unit(each)[0] != each):
            raise InputError(f"Write a currency as three capitals, such as USD, not '{code}'.")
        if not isinstance(self.follows, bool):
            raise InputError("The rest either follows or is held still.")

    def path(self, point: Standpoint, stored: Mapping[str, History]) -> Path:
        """At the next close. `stored` has the series that it names, and the exchange rates."""
        moves, series, notes = self._drivers(point, stored)
        held = [*point.prices, *(point.rate_column(n) for n in point.weights.index)]
        rest = [name for name in dict.fromkeys(held) if name.strip() and name not in moves]
        drivers = {n: move for n, move in moves.items() if n in series or n in point.prices}
        how = dict.fromkeys(point.prices.columns, "Held still")
        how |= dict.fromkeys(point.cash, "Its currency") | dict.fromkeys(point.unpriced, UNPRICED)
        gaps = unpriced_gap(point, [n for n in point.unpriced if self.follows and n not in moves])
        if self.follows and rest:
            if lacking := [name for name in moves if name not in drivers]:
                raise NotApplicableError(
                    f"{lacking[0]} has no current prices, so nothing can follow it. Hold the rest "
                    "still."
                )
            returns = _returns(point, series, [*drivers, *rest], len(drivers))
            found = conditional_moves(returns, drivers)
            moves = moves | found.moves
            how |= {n: f"Follows, {r:.0%} explained" for n, r in found.explained.items()}
            gaps += [_AGAINST_HISTORY] * found.is_extrapolated
            if len(returns) < fewest_returns(steps_a_year(returns.index)):
                gaps.append(f"How the rest follows is estimated from only {len(returns)} returns.")
            notes += [f"The rest follows by its regression on {history_words(returns)}."]
            notes += point.notes
            if gone := [name for name in point.prices.columns if moves[name] <= -1]:
                notes.append(f"Stopped at -100%, which it would pass: {point.named(gone)}.")
        how |= dict.fromkeys(self.prices, "As shocked")
        growth = {name: _in_base(point, moves, name) for name in point.weights.index}
        benchmark = self._benchmark(point, series, drivers, moves)
        return one_step(point, pd.Series(growth), pd.Series(how), benchmark, gaps, notes)

    def _drivers(
        self, point: Standpoint, stored: Mapping[str, History]
    ) -> tuple[dict[str, float], dict[str, pd.Series], list[str]]:
        """The given moves by column; the columns that are no holdings; and notes."""
        base, moves, notes = point.record.currency, dict(self.prices), []
        series = {currency_column(code): rate for code, rate in point.rates.items()}
        if point.benchmark is not None and point.benchmark.name not in point.prices:
            series[str(point.benchmark.name)] = point.benchmark
        exposed = [*point.weights.index]
        if point.benchmark is not None and point.limits.those("needs_benchmark"):
            exposed.append(point.benchmark.name)
        exposed += [point.rate_column(name) for name in exposed]
        for name in (each for each in self.prices if each not in point.weights):
            if name not in stored or stored[name].kind not in ("price", "account"):
                raise InputError(f"No holding or price series is named '{name}'.", remedy="series")
            series[name] = closes_until(stored[name], point.today)
            if series[name].empty:
                raise NotApplicableError(f"{name} has no prices up to {label(point.today)}.")
        if self.currencies and not base:
            raise NotApplicableError("It has no base currency for another to move against.")
        own = 1 + self.currencies.get(base, 0.0)
        for code in sorted({*self.currencies, *(point.rates if base in self.currencies else ())}):
            if code != base:
                moves[currency_column(code)] = (1 + self.currencies.get(code, 0.0)) / own - 1
            if code != base and code not in point.rates and self.follows:
                series[currency_column(code)] = rate_until(code, base, stored, point.today)
        idle = [] if self.follows else [name.strip() for name in moves if name not in exposed]
        if len(idle) == len(moves):
            raise NotApplicableError(
                f"It has nothing in {' or '.join(idle)}, and the rest is held still."
                if idle
                else f"All that it holds is in {base}: move another currency against that."
            )
        if idle:
            notes.append(f"It has nothing in {' or '.join(idle)}, and the rest is held still.")
        if base in self.currencies and moves.keys() == self.prices.keys():
            notes.append(f"All that it holds is in {base}, so that move changes nothing.")
        return moves, series, notes

    def _benchmark(
        self,
        point: Standpoint,
        series: dict[str, pd.Series],
        drivers: dict[str, float],
        moves: dict[str, float],
    ) -> float | str:
        """By a regression of its own, so that its history never shortens that of the holdings."""
        if point.benchmark is None or not point.limits.those("needs_benchmark"):
            return NO_BENCHMARK
        name = str(point.benchmark.name)
        columns = name, point.rate_column(name)
        if self.follows and (rest := [n for n in columns if n.strip() and n not in moves]):
            if not drivers:
                return "Nothing that is moved has prices for the benchmark to follow."
            try:
                returns = _returns(point, series, [*drivers, *rest], len(drivers))
                moves = moves | conditional_moves(returns, drivers).moves
            except InputError as error:
                return str(error)
        return _in_base(point, moves, name)


def _returns(
    point: Standpoint, series: dict[str, pd.Series], names: list[str], drivers: int
) -> pd.DataFrame:
    own = [name for name in names if name in point.prices]
    others = {name: series[name] for name in names if name not in point.prices}
    prices = point.prices[own] if own else others.pop(names[0]).to_frame(names[0])
    return common_prices(prices, others, drivers).pct_change().iloc[1:]


def _in_base(point: Standpoint, moves: Mapping[str, float], name: str) -> float:
    return (1 + moves.get(name, 0.0)) * (1 + moves.get(point.rate_column(name), 0.0))
