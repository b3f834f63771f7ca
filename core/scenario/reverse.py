"""A reverse stress test: the likeliest move of the holdings that reaches a limit.

Every limit on a fall is reached where `loads @ moves = -room`. If returns are normal with mean 0
and covariance `C`, the likeliest such move is `-room * C @ loads / (loads @ C @ loads)`, and it
lies `room / sqrt(steps * loads @ C @ loads)` standard deviations out over that many steps.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from core.data.calendar import frequency
from core.data.checks import Floats
from core.errors import InputError, NotApplicableError
from core.forecast.horizons import steps_a_year, steps_in
from core.portfolio.barriers import barrier_of
from core.portfolio.limits import BREACH, Limit
from core.portfolio.measures import NO_BENCHMARK, scope_of
from core.portfolio.since import days_in, first_rows
from core.scenario.aftermath import (
    UNPRICED,
    Aftermath,
    Extended,
    aftermath,
    check_benchmark,
    one_step,
    unpriced_gap,
)
from core.scenario.regression import common_prices, history_words
from core.scenario.standpoint import Standpoint, currency_column

HORIZONS = {"1d": "A day", "1w": "A week", "1m": "A month", "3m": "A quarter", "1y": "A year"}
_BENCHMARK = " benchmark"  # its column, since it may be a holding too
_BLOCK = 256  # starting dates whose later values are found in one product


@dataclass(frozen=True)
class Edge:
    """Where one limit is reached, by the whole portfolio or by one of its parts."""

    key: str
    level: float  # its breach level; or its next step, if it is past that
    whose: str
    loads: dict[str, float]
    room: float


@dataclass(frozen=True)
class Reversal:
    edge: Edge
    aftermath: Aftermath
    deviations: float
    steps: int  # in the horizon
    is_shortened: bool  # since the limit starts afresh within the horizon that was asked for
    frequency: str  # of those steps
    seen: int  # past dates from which a move as large followed within the horizon
    starts: int  # all past dates
    worst: float  # the largest such move, as a multiple of this one
    worst_dates: tuple[pd.Timestamp, pd.Timestamp]
    passed_over: dict[str, str]  # by key, why another limit could not be the nearest


class _Past:
    """Common prices in the base currency. The covariance matrix itself is never formed."""

    def __init__(self, point: Standpoint, has_benchmark: bool) -> None:
        names, others = {name: name for name in [*point.prices, *point.cash]}, {}
        if has_benchmark and point.benchmark is not None:
            names[_BENCHMARK], others[_BENCHMARK] = str(point.benchmark.name), point.benchmark
        codes = [point.foreign.get(name, "") for name in names.values()]
        others |= {currency_column(code): point.rates[code] for code in codes if code}
        table = common_prices(point.prices, others)
        local = table.reindex(columns=list(names), fill_value=1.0)
        rates = table.reindex(columns=list(map(currency_column, codes)), fill_value=1.0)
        self.prices = local * rates.to_numpy()
        self.returns = self.prices.pct_change().iloc[1:]
        self.centred = self.returns.to_numpy() - self.returns.to_numpy().mean(axis=0)
        self._places = {name: place for place, name in enumerate(names)}

    def loaded(self, edge: Edge) -> tuple[list[int], Floats]:
        """The columns and their loads, without any holding that has no prices."""
        known = {self._places[n]: load for n, load in edge.loads.items() if n in self._places}
        return list(known), np.array(list(known.values()), float)

    def driver(self, edge: Edge) -> Floats:
        columns, loads = self.loaded(edge)
        return np.asarray(self.centred[:, columns] @ loads)

    def slopes(self, edge: Edge) -> Floats:
        driver = self.driver(edge)
        return np.asarray(driver @ self.centred / (driver @ driver))

    @cached_property
    def year(self) -> int:
        return steps_a_year(self.returns.index)


def reverse(point: Standpoint, target: str | Limit = "", horizon: str = "1m") -> Reversal:
    """For the limit with that key; or if it is blank for the nearest, which takes the fewest
    standard deviations. A `Limit` is any other level of the all-time drawdown."""
    aims = {"drawdown": target} if isinstance(target, Limit) else point.limits.levels
    if isinstance(target, str) and target:
        if target not in aims:
            raise InputError("It has no such limit. It may have been removed.")
        aims = {target: aims[target]}
    pasts, passed, found = {False: _Past(point, False)}, {}, []
    other: float | str = 1.0 if point.benchmark is not None else NO_BENCHMARK
    if point.limits.those("needs_benchmark") and point.benchmark is not None:
        try:
            pasts[True] = _Past(point, True)
        except InputError as error:
            other = str(error)
    unmoved = Extended(point, one_step(point, pd.Series(), pd.Series(), other, [], []))
    for each, limit in aims.items():
        needs = scope_of(each).record.needs_benchmark
        try:
            if needs:
                check_benchmark(point, other)
            edges, past = list(_edges(point, unmoved, each, limit)), pasts[needs]
        except InputError as error:
            passed[each] = str(error)
            continue
        asked = 1 if horizon == "1d" else steps_in(horizon, past.year)
        steps, passed[each] = _steps(point, each, asked), "Nothing that it measures has ever moved."
        for edge in edges:
            if (spread := past.driver(edge).std(ddof=1)) > 1e-12:
                found.append((edge.room / spread / np.sqrt(steps), steps, asked, edge, past))
                passed.pop(each, "")

    for deviations, steps, asked, edge, past in sorted(found, key=lambda each: each[0]):
        if (moves := _likeliest(past, edge)) is None:
            passed[edge.key] = "The holdings behind it would be worth nothing before it is reached."
            continue
        passed.pop(edge.key, "")
        growth = pd.Series(1 + moves, past.prices.columns)
        if _BENCHMARK in growth:
            other = growth[_BENCHMARK]
        elif True in pasts:
            with np.errstate(invalid="ignore"):
                other = 1 - edge.room * float(np.nan_to_num(pasts[True].slopes(edge)[-1]))
        notes = [f"The covariances are those of {history_words(past.returns)}.", *point.notes]
        if gone := [name for name in point.prices.columns if growth[name] <= 0]:
            notes.append(
                f"Stopped at -100%: {point.named(gone)}. The rest moves further instead, so the "
                "move is less likely than its deviations say."
            )
        how = pd.Series("", point.weights.index)
        how[point.unpriced] = UNPRICED
        path = one_step(point, growth, how, other, unpriced_gap(point, point.unpriced), notes)
        sizes, ends = _past_moves(past, edge, steps)
        at, dates = int(sizes.argmax()), past.prices.index
        return Reversal(
            edge,
            aftermath(point, path),
            float(deviations),
            steps,
            steps < asked,
            frequency(past.returns.index).name,
            int((sizes >= 1).sum()),
            len(sizes),
            float(sizes[at]),
            (dates[at], dates[ends[at]]),
            passed,
        )
    reasons = " ".join(f"{scope_of(each).title}: {why}" for each, why in passed.items())
    raise NotApplicableError(reasons or "It has no limits.", remedy="level")


def _edges(point: Standpoint, unmoved: Extended, key: str, limit: Limit) -> Iterator[Edge]:
    """From where the limit stands at the next close if nothing moves, so after any period's end."""
    scope = scope_of(key)
    if not scope.record.is_fall:
        raise InputError("No single move of prices reaches it.")
    fall = float(scope.read(unmoved, limit.resets).values.iloc[-1])
    if (rank := limit.rank(fall)) >= BREACH and not limit.step:
        raise InputError("It is already breached.")
    level = limit.edge(max(rank + 1, BREACH))
    weights = {str(name): float(weight) for name, weight in point.weights.items()}
    if scope.record.is_own:
        barrier = barrier_of(key, replace(limit, breach=level), point.record, point.ahead(1))
        yield Edge(key, level, "", weights, barrier.room)
    elif scope.record.needs_benchmark:
        kept = (1 - level) / (1 - fall)  # of the portfolio over the benchmark
        yield Edge(key, level, "", weights | {_BENCHMARK: -kept}, 1 - kept)
    else:
        parts, rule = unmoved.parts(), scope.rule(limit.resets)
        firsts, is_group = rule.firsts(parts.weights.index), scope.record.part == "group"
        each_part = (parts.grouped if is_group else parts.holdings)(scope.of)
        if not (held := [each for each in each_part if each.held_from[-1] < len(firsts) - 1]):
            raise InputError("It holds none of that today.")
        for part in held:
            own = rule.falls(part.curve, np.maximum(firsts, part.held_from))[0][-1]
            side = float(np.sign(part.curve[-1]))  # a short position loses as its price rises
            loads = {part.name: side}
            if is_group:
                members = {n: w for n, w in weights.items() if parts.groups.get(n) == part.name}
                gross = sum(map(abs, members.values()))
                loads = {name: weight / gross for name, weight in members.items()}
            yield Edge(key, level, part.name, loads, float((level - own) / (1 - side * own)))


def _steps(point: Standpoint, key: str, asked: int) -> int:
    """No more than are left of the limit's period, or than its window holds."""
    if days_in(since := scope_of(key).since) == np.inf:
        return asked
    firsts = first_rows(point.ahead(asked).insert(0, point.today), since)
    return int((firsts[1:] == 0).sum())


def _likeliest(past: _Past, edge: Edge) -> Floats | None:
    """Where a price would pass -100% it stops there, and the others go on along the same line.
    None if that never reaches the edge."""
    (columns, loads), line = past.loaded(edge), -edge.room * past.slopes(edge)
    if line.min() >= -1:
        return line

    def is_reached(scale: float) -> bool:
        return bool(np.maximum(scale * line[columns], -1.0) @ loads <= -edge.room)

    with suppress(StopIteration):
        low, high = 0.0, next(filter(is_reached, 1.1 ** np.arange(50)))
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (low, middle) if is_reached(middle) else (middle, high)
        moves = np.maximum(high * line, -1.0)
        # Nothing over nothing meets the equation of a relative limit, but is no drawdown.
        return None if _BENCHMARK in edge.loads and moves[-1] <= -1 else moves
    return None


def _past_moves(past: _Past, edge: Edge, steps: int) -> tuple[Floats, np.ndarray]:
    """From each past close, the largest adverse move of `loads @ moves` within `steps`, as a
    multiple of the room; and the row on which it came."""
    columns, loads = past.loaded(edge)
    prices = past.prices.to_numpy()[:, columns]
    sizes, ends = [], []
    for first in range(0, len(prices) - 1, _BLOCK):
        starts = np.arange(first, min(first + _BLOCK, len(prices) - 1))
        later = np.arange(first + 1, min(starts[-1] + steps + 1, len(prices)))
        lost = loads.sum() - (loads / prices[starts]) @ prices[later].T
        lags = later - starts[:, None]
        lost[(lags < 1) | (lags > steps)] = -np.inf
        sizes.append(lost.max(axis=1) / edge.room)
        ends.append(later[lost.argmax(axis=1)])
    return np.concatenate(sizes), np.concatenate(ends)
