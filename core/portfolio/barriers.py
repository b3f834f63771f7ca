"""A drawdown or loss limit looking forward: where paths of the portfolio's value would touch it."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from core.data.calendar import label, wall_clock
from core.data.checks import Floats
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError
from core.portfolio.ledger import Rows
from core.portfolio.limits import Limit
from core.portfolio.measures import scope_of
from core.portfolio.readings import Rule
from core.portfolio.valuation import Valuation


@dataclass(frozen=True)
class Barrier:
    """Values are multiples of today's, and so are amounts of money. No flow is foreseen."""

    level: float
    fall: float  # today's
    references: Floats  # by step, the peak or starting value that the past gives; -inf for none
    firsts: Rows  # by step, the first step whose own value may be that
    is_trailing: bool = True  # from a peak; else from a starting value
    is_money: bool = False
    is_all_time: bool = False  # the plain drawdown in percent
    name: str = "the limit"  # for a sentence

    @classmethod
    def of_drawdown(cls, drawdown: float, level: float, steps: int) -> "Barrier":
        """At `level` below the all-time peak, from today's `drawdown`."""
        peaks = np.full(steps, 1 / (1 - drawdown))
        return cls(level, drawdown, peaks, np.zeros(steps, np.int64), is_all_time=True)

    @classmethod
    def ahead(cls, curve: pd.Series, dates: pd.Index, rule: Rule, level: float) -> "Barrier":
        """On the `dates` that follow a `curve` that ends at 1."""
        past, count = curve.to_numpy(), len(curve)
        known = wall_clock(curve.index)
        resets = [each for each in rule.resets if each[:10] <= label(known[-1])[:10]]
        firsts = replace(rule, resets=resets).firsts(known.append(dates))
        fall = rule.falls(past, firsts[:count])[0][-1]
        if rule.is_money:  # without the rounding that suits whole amounts
            start = past[firsts[count - 1] :]
            fall = max((start.max() if rule.is_trailing else start[0]) - 1, 0.0)
        later = np.maximum.accumulate(past[::-1])[::-1] if rule.is_trailing else past
        references = np.append(later, -np.inf)[np.minimum(firsts[count:], count)]
        own = np.maximum(firsts[count:] - count, 0)
        return cls(level, float(fall), references, own, rule.is_trailing, rule.is_money)

    @property
    def is_breached(self) -> bool:
        return self.fall >= self.level - TOLERANCE

    @property
    def room(self) -> float:
        """The loss, as a share of today's value, that would reach it at the next step."""
        reference = max(self.references[0], 1.0) if self.is_trailing else self.references[0]
        return float(
            1 - (reference - self.level if self.is_money else reference * (1 - self.level))
        )

    def falls(self, values: Iterable[Floats]) -> Iterator[Floats]:
        """The limit's measure at each step, from each step's values of any number of paths. Only
        the values that may yet be a reference are kept, so they can come as they are simulated."""
        kept: deque[Floats] = deque()  # the latest steps' values
        own: Floats | float = -np.inf
        for step, row in enumerate(values):
            first = int(self.firsts[step])
            kept.append(row)
            if step == 0 or first != self.firsts[step - 1]:
                since = list(kept)[first - step - 1 :]
                own = reduce(np.maximum, since) if self.is_trailing else since[0]
            elif self.is_trailing:
                own = np.maximum(own, row)
            past = self.references[step]
            reference = (
                np.maximum(own, past) if self.is_trailing else own if past == -np.inf else past
            )
            yield reference - row if self.is_money else 1 - row / reference
            later = self.firsts[np.searchsorted(self.firsts, first, side="right") :]
            wanted = max(step + 1 - int(later[0]), 1) if len(later) else 1
            while len(kept) > wanted:
                kept.popleft()

    def touched(self, values: Iterable[Floats]) -> Iterator[np.ndarray]:
        """By step, which paths have touched it up to then. Today counts."""
        so_far = np.array(self.is_breached)
        for falls in self.falls(values):
            so_far = so_far | (falls >= self.level - TOLERANCE)
            yield so_far


def barrier_of(key: str, limit: Limit, valuation: Valuation, dates: pd.Index) -> Barrier:
    """A limit whose measure `is_own`, on the `dates` that follow the record's last."""
    scope = scope_of(key)
    curve, level = scope.curve(valuation), limit.breach
    if scope.currency and valuation.money is not None:
        if (size := float(valuation.money["value"].iloc[-1])) <= 0:
            raise InputError("It is worth nothing today.")
        curve, level = 1 + (curve - curve.iloc[-1]) / size, level / size
    else:
        curve = curve / curve.iloc[-1]
    is_all_time = key == "drawdown" and not limit.resets
    name = f"the {scope.unit.text(limit.breach)} limit"
    name += "" if key == "drawdown" else f" on {scope.title[0].lower()}{scope.title[1:]}"
    found = Barrier.ahead(curve, dates, scope.rule(limit.resets), level)
    return replace(found, is_all_time=is_all_time, name=name)


def floor_of(key: str, limit: Limit, valuation: Valuation) -> pd.Series:
    """On each date, the value at which a limit whose measure `is_own` is reached."""
    scope, value = scope_of(key), valuation.ledger.value
    curve, rule = scope.curve(valuation).to_numpy(), scope.rule(limit.resets)
    references = curve[rule.falls(curve, rule.firsts(value.index))[1]]
    if not scope.currency or valuation.money is None:
        return pd.Series(references * (1 - limit.breach), value.index)
    size = valuation.money["value"].where(valuation.money["value"] > 0)
    floor = value * (1 + (references - limit.breach - curve) / size)
    return pd.Series(floor.where(floor > 0))
