"""What a limit can be set on. A new measure is one record in `MEASURES`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import pandas as pd

from core.data.calendar import frequency
from core.drawdown.relative import shared_dates
from core.errors import InputError
from core.portfolio.parts import Parts
from core.portfolio.readings import Reading, Rule, days_under_water, fall_of, worst_fall
from core.portfolio.since import INCEPTION, checked_since, days_in, since_words
from core.portfolio.valuation import Valuation

ANY_MONEY = "money"  # the currency of a portfolio that names none
NO_BENCHMARK = "It has no benchmark with prices on its dates."
_FEWEST_PRICES = 0.8  # in a period or a window, on average


class Evidence(Protocol):
    """What is known of a portfolio. Each part is computed only if a measure asks for it."""

    def valuation(self) -> Valuation: ...

    def parts(self) -> Parts: ...

    def expected_shortfall(self) -> pd.Series:
        """By date, the forecast made at that close for the day after."""

    def chance_of_breach(self) -> pd.Series:
        """The same for the month after, on the last date at least."""


@dataclass(frozen=True)
class Unit:
    name: str
    scale: int  # of a typed figure to a stored one: 10% is stored as 0.1
    most: float
    text: Callable[[float], str]


def _percent(value: float) -> str:
    """To two decimals, so that 9.96% does not read as the limit of 10%."""
    return f"{100 * value:.2f}".rstrip("0").rstrip(".") + "%"


def _days(value: float) -> str:
    return f"{round(value):,} {'day' if round(value) == 1 else 'days'}"


PERCENT, DAYS = Unit("%", 100, 1, _percent), Unit("days", 1, 36_500, _days)


def _money(currency: str) -> Unit:
    code = "" if currency == ANY_MONEY else f" {currency}"
    return Unit(currency, 1, 1e15, lambda value: f"{value:,.{2 * (0 < value < 100)}f}{code}")


@dataclass(frozen=True)
class Measure:
    name: str  # as a user chooses it
    title: str  # of a limit; {} takes the name of its part
    unit: Unit
    read: Callable[[Evidence, "Scope", Rule], Reading]
    is_fall: bool = False  # it takes a `since`, and charts draw it below zero
    is_trailing: bool = True  # from a peak; else from a starting value
    is_own: bool = False  # a fall of the portfolio's own value, which may be in money
    part: str = ""  # what its `of` names
    needs_benchmark: bool = False
    is_forecast: bool = False  # it takes seconds, and its past is never restated
    needs_model: bool = False  # the limits' risk model


@dataclass(frozen=True)
class Scope:
    """What one limit measures. A portfolio has one limit at most on each."""

    measure: str
    since: str = INCEPTION
    currency: str = ""  # blank for the measure's own unit
    of: str = ""  # a holding or a group; blank for whichever is worst

    def __post_init__(self) -> None:
        if self.measure not in MEASURES:
            names = ", ".join(MEASURES)
            raise InputError(f"The measure is one of {names}, not '{self.measure[:40]}'.")
        record = self.record
        if checked_since(self.since) != INCEPTION and not record.is_fall:
            raise InputError(f"{record.name} cannot be counted {since_words(self.since)}.")
        if self.currency and not record.is_own:
            raise InputError("Only the portfolio's own drawdown or loss can be in money.")
        if self.of and not record.part:
            raise InputError(f"{record.name} is of the whole portfolio, not of '{self.of[:40]}'.")

    @property
    def key(self) -> str:
        """As it is stored, with the limit and in the log: the measure alone where that says all."""
        if self == Scope(self.measure):
            return self.measure
        return ":".join([self.measure, self.since, self.currency, self.of])

    @property
    def record(self) -> Measure:
        return MEASURES[self.measure]

    @property
    def unit(self) -> Unit:
        return _money(self.currency) if self.currency else self.record.unit

    @property
    def title(self) -> str:
        record = self.record
        words = [record.title.format(self.of or f"any {record.part}")]
        words += [since_words(self.since)] * (self.since != INCEPTION or not record.is_trailing)
        return " ".join(words + [f"in {self.currency}"] * bool(self.currency))

    def rule(self, resets: Sequence[str] = ()) -> Rule:
        return Rule(self.since, resets, self.record.is_trailing, bool(self.currency))

    def read(self, known: Evidence, resets: Sequence[str] = ()) -> Reading:
        found = self.record.read(known, self, self.rule(resets))
        if len(dates := found.values.index) > 1 and (days := days_in(self.since)) < math.inf:
            often = frequency(dates)
            if often.period and often.per_year * days / 365.25 < _FEWEST_PRICES:
                raise InputError(f"Its prices are {often.name}, which is too seldom to tell.")
        return found

    def curve(self, valuation: Valuation) -> pd.Series:
        """The time-weighted value; or in money, the value less all flows so far."""
        if not self.currency:
            return valuation.ledger.value
        if valuation.money is None:
            raise InputError("It is by weights, so it has no value in money.")
        if self.currency not in (ANY_MONEY, valuation.currency):
            raise InputError(f"Its base currency is not {self.currency}.")
        return valuation.money["value"] - valuation.money["flow"].cumsum()


@lru_cache(1024)
def scope_of(key: str) -> Scope:
    return Scope(*key.split(":", 3))


def _own(known: Evidence, scope: Scope, rule: Rule) -> Reading:
    return fall_of(scope.curve(known.valuation()), rule)


def _relative(known: Evidence, _: Scope, rule: Rule) -> Reading:
    valued = known.valuation()
    if valued.benchmark is None:
        raise InputError(NO_BENCHMARK)
    both = shared_dates(valued.ledger.value, valued.benchmark)
    return fall_of(both["own"] / both["other"], rule)


def _holding(known: Evidence, scope: Scope, rule: Rule) -> Reading:
    parts = known.parts()
    return worst_fall(parts.weights.index, parts.holdings(scope.of), rule)


def _group(known: Evidence, scope: Scope, rule: Rule) -> Reading:
    parts = known.parts()
    return worst_fall(parts.weights.index, parts.grouped(scope.of), rule)


def _time(known: Evidence, _: Scope, rule: Rule) -> Reading:
    return days_under_water(known.valuation().ledger.value, rule)


def _shortfall(known: Evidence, *_: object) -> Reading:
    return Reading(known.expected_shortfall())


def _chance(known: Evidence, *_: object) -> Reading:
    return Reading(known.chance_of_breach())


def _fall(name: str, title: str, read: Any, **others: Any) -> Measure:
    return Measure(name, title, PERCENT, read, is_fall=True, **others)


# The keys are stored, and are part of `check --json`.
MEASURES = {
    "drawdown": _fall("Drawdown", "Drawdown", _own, is_own=True),
    "loss": _fall("Loss", "Loss", _own, is_own=True, is_trailing=False),
    "relative": _fall(
        "Drawdown against the benchmark",
        "Drawdown against the benchmark",
        _relative,
        needs_benchmark=True,
    ),
    "holding": _fall("Drawdown of a holding", "Drawdown of {}", _holding, part="holding"),
    "group": _fall("Drawdown of a group", "Drawdown of {}", _group, part="group"),
    "days": Measure("Time under water", "Time under water", DAYS, _time),
    "shortfall": Measure(
        "One-day ES", "One-day ES", PERCENT, _shortfall, is_forecast=True, needs_model=True
    ),
    "chance": Measure(
        "Chance of a breach", "Chance of a breach in a month", PERCENT, _chance, is_forecast=True
    ),
}
