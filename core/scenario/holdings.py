"""Today's holdings side by side, so that any other weights are valued in one product."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from core.data.calendar import label
from core.data.checks import Floats
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_growth
from core.portfolio.ledger import Rows, rebalancing_rows
from core.portfolio.prices import Flags


class RuinError(InputError):
    """The weights would have lost everything."""


@dataclass(frozen=True)
class Holdings:
    """Each array has a value for every row of `prices`."""

    prices: pd.DataFrame  # gapless, in the base currency
    weights: pd.Series  # today's
    targets: pd.Series  # which are restored; the same, unless today's have drifted from them
    cash: Floats  # what a unit of cash has grown to
    resets: Flags  # the closes at which the weights are restored
    is_step: Flags  # the closes that a simulation counts: one a day, on the portfolio's calendar
    is_traded: Flags  # those at which every holding has a price of its own, which ES counts
    drifts: bool = False  # whether ES takes each past date's drifted weights, and not today's

    @classmethod
    def of(
        cls, prices: pd.DataFrame, weights: pd.Series, rebalance: str, cash_rate: CashRate = 0.0
    ) -> "Holdings":
        cash, every = cash_growth(prices.index, cash_rate), np.ones(len(prices), bool)
        resets = rebalancing_rows(prices.index, rebalance)
        return cls(prices, weights, weights, cash, resets, every, every)

    def rows(self, kept: Flags) -> "Holdings":
        names = "prices", "cash", "resets", "is_step", "is_traded"
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def beside(self, others: Mapping[str, pd.Series]) -> "Holdings":
        """With more columns, at no weight, from the first row on which all have a price."""
        prices = pd.concat([self.prices, pd.DataFrame(others)], axis=1)
        weights, targets = (
            each.reindex(prices.columns, fill_value=0.0) for each in (self.weights, self.targets)
        )
        wider = replace(self, prices=prices, weights=weights, targets=targets)
        return wider.rows(prices[list(others)].notna().all(axis=1).to_numpy())

    def value(self, weights: Floats) -> pd.Series:
        """At each step, had these been today's weights: `core.portfolio.value` of their targets."""
        growth = self._growth(weights * self._target_ratio)
        if (growth <= 0).any():
            raise RuinError(
                "Carried back, these weights lose all their value on "
                f"{label(self.prices.index[int((growth <= 0).argmax())])}: reduce the short "
                "positions or the borrowing."
            )
        banked = np.cumprod(np.where(self.resets, growth, 1.0))[self._bases]
        return pd.Series((banked * growth)[self.is_step], self._steps)

    def drift(self, rows: Rows) -> Floats:
        """On each of some rows, the weights held from its close, over their targets."""
        growth = self._growth(self.targets.to_numpy(), rows)
        return np.where(self.resets[rows, None], 1.0, self._relative[rows] / growth[:, None])

    def held_on(self, rows: Rows, weights: Floats) -> Floats:
        """What ES takes as held from those closes, had these been today's weights."""
        if not self.drifts:
            return np.tile(weights, (len(rows), 1))
        drifted = weights * self._target_ratio * self.drift(rows)
        return np.where(self.targets.to_numpy() == 0, weights, drifted)

    @cached_property
    def returns(self) -> Floats:
        """From each row that `is_traded` to the next."""
        prices = self.prices.to_numpy()[self.is_traded]
        return np.asarray(prices[1:] / prices[:-1] - 1)

    def _growth(self, targets: Floats, rows: Rows | slice = slice(None)) -> Floats:
        """Of the value, since the weights were last restored."""
        interest = (self.cash / self.cash[self._bases])[rows]
        return np.asarray(self._relative[rows] @ targets + (1 - targets.sum()) * interest)

    @cached_property
    def _bases(self) -> Rows:
        """For each row, the last earlier one at which the weights were set."""
        latest = np.maximum.accumulate(np.where(self.resets, np.arange(len(self.resets)), 0))
        return np.append(0, latest[:-1])

    @cached_property
    def _relative(self) -> Floats:
        prices = self.prices.to_numpy()
        return np.asarray(prices / prices[self._bases])

    @cached_property
    def _target_ratio(self) -> Floats:
        """A trade changes a holding's target in the same proportion as its weight."""
        now = self.weights.to_numpy()
        return np.asarray(
            np.divide(self.targets.to_numpy(), now, np.ones(len(now)), where=now != 0)
        )

    @cached_property
    def _steps(self) -> pd.Index:
        return self.prices.index[self.is_step]
