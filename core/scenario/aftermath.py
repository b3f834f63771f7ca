"""The record carried on through a scenario, and what each limit then reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn, cast

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import days_of, label
from core.data.checks import Floats
from core.data.quality import LONG_GAP_DAYS
from core.drawdown import underwater
from core.errors import InputError
from core.portfolio.barriers import floor_of
from core.portfolio.cash import cash_growth
from core.portfolio.ledger import INTEREST, Ledger, rebalancing_rows
from core.portfolio.limits import BREACH, Limit
from core.portfolio.measures import Scope, scope_of
from core.portfolio.parts import Parts
from core.portfolio.valuation import Valuation
from core.scenario.standpoint import Standpoint

NOTHING = 1e-13  # what is left of a price or a value that is gone, since limits divide by it
UNPRICED = "No prices: held still"
_FEWEST_SHOWN = 20  # closes of the record before the scenario


@dataclass(frozen=True)
class Path:
    """What a scenario does to prices in the base currency, as multiples of today's."""

    growth: pd.DataFrame  # by date after today, and by holding
    how: pd.Series  # by holding: where its move comes from, in words
    benchmark: pd.Series | str  # on those of the dates that it has; or why it has none
    then: pd.DatetimeIndex | None = None  # of a replay: the past dates that today and those repeat
    gaps: tuple[str, ...] = ()  # reasons why a limit that is not reached might yet have been
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """One limit in a scenario."""

    key: str
    limit: Limit
    fault: str = ""  # why it cannot be tested; the rest is then blank
    now: float = np.nan
    values: pd.Series | None = None  # by date after today
    whose: str = ""  # the holding or group that first breaches it, or else comes nearest

    @property
    def scope(self) -> Scope:
        return scope_of(self.key)

    @property
    def worst(self) -> float:
        return np.nan if self.values is None else float(self.values.max())

    @property
    def rank(self) -> int:
        """The worst that it reaches, as in `Limit.ranks`; 0 if it is not tested."""
        return 0 if self.values is None else self.limit.rank(self.worst)

    def reaches(self, rank: int) -> pd.Timestamp | None:
        """The first date at that rank or beyond."""
        if self.values is None or self.rank < rank:
            return None
        row = int((self.limit.ranks(self.values.to_numpy()) >= rank).argmax())
        return cast(pd.Timestamp, self.values.index[row])


@dataclass(frozen=True)
class Aftermath:
    value: pd.Series  # from 1 today; it stops on the date on which all is lost, if there is one
    then: pd.DatetimeIndex | None  # the past date that each of those repeats
    past: pd.Series  # the record's last closes, up to today's 1
    drawdown: pd.Series  # from the all-time peak, on the dates of `value`
    holdings: pd.DataFrame  # `weight`, `move`, `how`, and `part`, which sums to the return
    outcomes: tuple[Outcome, ...]
    floors: dict[str, pd.Series]  # by key, where a drawdown or loss limit lies, as `value` is
    size: float | None  # today's value in money
    currency: str
    gaps: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]  # about the record's data

    @property
    def total(self) -> float:
        return float(self.value.iloc[-1] - 1)

    @property
    def is_ruined(self) -> bool:
        return bool(self.value.iloc[-1] <= 2 * NOTHING)

    def step(self, date: pd.Timestamp) -> int:
        """1 for the first date after today."""
        return int(self.value.index.searchsorted(date))


class Extended:
    """The `Evidence` of a record that goes on along a path, without any flow.

    In a replay the portfolio rebalances by its own rule, and cash earns today's rate. A shock takes
    no time, so neither happens.
    """

    def __init__(self, point: Standpoint, path: Path) -> None:
        self._point, self._path = point, path
        dates = path.growth.index.insert(0, point.today)
        growth = np.vstack([np.ones(len(point.weights)), np.maximum(path.growth, NOTHING)])
        cash, resets = np.ones(len(dates)), np.zeros(len(dates), bool)
        if path.then is not None:
            cash = cash_growth(dates, point.interest)
            resets = rebalancing_rows(dates, point.rebalance)
        values, self._shares, self.gains = _held(point, growth, cash, resets)
        self.value, self.growth = pd.Series(values, dates[: len(values)]), growth[: len(values)]
        own = point.record.ledger.value.index
        self._stamps = _stamped(self.value.index[1:], own)
        self._index = own.append(self._stamps)

    def valuation(self) -> Valuation:
        return self._valuation

    def parts(self) -> Parts:
        return self._parts

    def expected_shortfall(self) -> NoReturn:
        raise InputError("It is a forecast, which a scenario does not give.")

    chance_of_breach = expected_shortfall

    @cached_property
    def _valuation(self) -> Valuation:
        record, later = self._point.record, self.value.to_numpy()[1:]
        own, money = record.ledger.value.to_numpy(), record.money
        value = pd.Series(np.append(own, own[-1] * np.maximum(later, NOTHING)), self._index)
        if money is not None:
            ahead = {"value": money["value"].iloc[-1] * later, "flow": 0.0}
            money = pd.concat([money, pd.DataFrame(ahead, self._stamps)])
        ledger = Ledger(value, pd.DataFrame(index=self._index))
        return replace(record, ledger=ledger, money=money, benchmark=self._benchmark())

    def _benchmark(self) -> pd.Series | None:
        past, later = self._point.record.benchmark, self._path.benchmark
        if past is None or isinstance(later, str):
            return None
        later = later[: self.value.index[-1]].clip(lower=NOTHING)
        zone, stamps = pd.DatetimeIndex(past.index).tz, _stamped(later.index, self._index)
        stamps = (
            stamps.tz_convert(zone) if zone and stamps.tz else _stamped(later.index, past.index)
        )
        return pd.Series(np.append(past, later * past.iloc[-1]), past.index.append(stamps))

    @cached_property
    def _parts(self) -> Parts:
        if (past := self._point.parts) is None:
            raise InputError("It has no holdings to measure.")
        names = past.weights.columns
        columns = self._point.weights.index.get_indexer(names)  # -1 for one that was sold
        shares = np.where(columns >= 0, self._shares[1:, columns], 0.0)
        prices = past.prices[names].to_numpy()
        later = prices[-1] * np.where(columns >= 0, self.growth[1:, columns], 1.0)
        return Parts(
            pd.DataFrame(np.vstack([past.weights.to_numpy(), shares]), self._index, names),
            pd.DataFrame(np.vstack([prices, later]), self._index, names),
            past.groups,
        )


def aftermath(point: Standpoint, path: Path) -> Aftermath:
    """Each limit is read as it is every morning, from the record and the path as one history."""
    known = Extended(point, path)
    value, whole, record = known.value, known.valuation(), point.record
    outcomes = tuple(_outcome(point, path, known, key) for key in point.limits.levels)
    opening, shown = record.ledger.value.iloc[-1], max(len(value) // 3, _FEWEST_SHOWN)
    past = daily_closes(record.ledger.value).iloc[-shown:] / opening
    floors = {
        each.key: daily_closes(floor_of(each.key, each.limit, whole))[past.index[0] :] / opening
        for each in outcomes
        if each.scope.record.is_own and not each.fault
    }
    figures = {"move": known.growth[-1] - 1, "part": known.gains[:-1]}
    holdings = pd.DataFrame({"weight": point.weights, "how": path.how}).assign(**figures)
    if abs(interest := known.gains[-1]) > NOTHING:
        rest = {"weight": 1 - point.weights.sum(), "how": "Today's rate", "part": interest}
        holdings = pd.concat([holdings, pd.DataFrame(rest, [INTEREST])])
    return Aftermath(
        value,
        None if path.then is None else path.then[: len(value)],
        past,
        underwater(whole.ledger.value).iloc[-len(value) :].set_axis(value.index),
        holdings,
        outcomes,
        floors,
        None if record.money is None else float(record.money["value"].iloc[-1]),
        record.currency,
        path.gaps,
        path.notes,
        record.warnings,
    )


def one_step(
    point: Standpoint,
    growth: pd.Series,
    how: pd.Series,
    benchmark: float | str,
    gaps: list[str],
    notes: list[str],
) -> Path:
    """A move at the next close. A holding that `growth` lacks stays as it is."""
    names, date = point.weights.index, point.ahead(1)
    table = pd.DataFrame([growth.reindex(names, fill_value=1.0).to_numpy()], date, names)
    other = benchmark if isinstance(benchmark, str) else pd.Series(benchmark, date)
    return Path(table, how.reindex(names), other, None, tuple(gaps), tuple(notes))


def unpriced_gap(point: Standpoint, names: list[str]) -> list[str]:
    return [f"Held still, for lack of any current prices: {point.named(names)}."] if names else []


def check_benchmark(point: Standpoint, moves: object) -> None:
    """`moves` is a text if the scenario has none for it. It goes on from its last price, which must
    be recent, or the portfolio's moves since then would count against it."""
    if isinstance(moves, str):
        raise InputError(moves)
    if (past := point.record.benchmark) is not None:
        last = days_of(past.index[-1:])[0]
        if (point.today - last).days > LONG_GAP_DAYS:
            raise InputError(f"The benchmark has no price since {label(last)}.")


def _outcome(point: Standpoint, path: Path, known: Extended, key: str) -> Outcome:
    scope, limit = scope_of(key), point.limits.levels[key]
    try:
        if scope.record.needs_benchmark:
            check_benchmark(point, path.benchmark)
        reading = scope.read(known, limit.resets)
        is_later = reading.values.index > point.today
        if is_later.all() or not is_later.any():
            raise InputError("It has too few dates in common with the scenario.")
    except InputError as error:
        return Outcome(key, limit, str(error))
    values = reading.values[is_later]
    found = Outcome(key, limit, "", float(reading.values[~is_later].iloc[-1]), values)
    if reading.whose is None:
        return found
    day = found.reaches(BREACH) or values.index[int(values.argmax())]
    return replace(found, whose=reading.whose[day])


def _held(
    point: Standpoint, growth: Floats, cash: Floats, resets: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """By row, the value from 1 and the shares held from its close; and each holding's gain, with
    that on cash last. Unlike a record it may lose everything, and stops there."""
    prices, last = np.column_stack([growth, cash]), len(cash) - 1
    held, targets = (np.append(each, 1 - each.sum()) for each in (point.weights, point.targets))
    values, shares, gains = np.ones(last + 1), np.tile(held, (last + 1, 1)), 0 * held
    first = 0
    for end in [*(np.flatnonzero(resets[1:last]) + 1), last]:
        worth = prices[first : end + 1] / prices[first] * (held * values[first])
        totals = values[first] + (worth - worth[0]).sum(axis=1)
        if (is_gone := totals <= 2 * NOTHING).any():
            end = last = first + int(is_gone.argmax())
            worth, totals = worth[: end - first + 1], totals[: end - first + 1]
        values[first : end + 1], gains = totals, gains + worth[-1] - worth[0]
        shares[first : end + 1] = worth / np.maximum(totals, NOTHING)[:, None]
        if end == last:
            break
        first, held = end, targets
    return values[: last + 1], shares[: last + 1, :-1], gains


def _stamped(days: pd.Index, like: pd.Index) -> pd.DatetimeIndex:
    """Days that can follow rows with a zone: at noon, which no change of the clocks skips."""
    if (zone := pd.DatetimeIndex(like).tz) is None:
        return days_of(days)
    return (days_of(days) + pd.Timedelta(hours=12)).tz_localize(zone)
