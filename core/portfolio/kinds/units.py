"""Numbers of units, and a cash balance."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from core.data.calendar import label, position
from core.errors import InputError
from core.portfolio.cash import cash_growth
from core.portfolio.kinds.kind import BACKTEST, Books, counted, unit_of
from core.portfolio.kinds.stated import Stated, adjusted_units, prices_until
from core.portfolio.ledger import Ledger, rebalancing_rows, targeted_ledger
from core.portfolio.prices import Sources

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio

# Carried back to lower prices, a loan or a short grows into leverage that was never held.
_MOST_LEVERAGE = 1.25  # times that on the date of the count


class Units(Stated):
    title, fields, amount = "Units held", ("holdings", "cash"), "number of units"

    def summary(self, portfolio: Portfolio) -> str:
        return f"{counted(self.held(portfolio))} by units"

    def carried_back(self, portfolio: Portfolio, sources: Sources, end: str | None) -> Books:
        """The cash of any date is what grows into the counted balance at the cash rate."""
        prices, notes, warnings = prices_until(portfolio, sources, end)
        dates, cash_rate = prices.index, sources.cash_rate(portfolio.cash_rate)
        day = portfolio.stated or "2199-01-01"
        row = max(position(dates, day), 0)
        units = [
            portfolio.holdings[each.name] * adjusted_units(portfolio, each, [day])[0]
            for each in sources.series(prices.columns)
        ]
        worth = prices.to_numpy() * units
        interest = cash_growth(dates, cash_rate)
        values = worth.sum(axis=1) + portfolio.cash * interest / interest[row]
        if values[row] <= 0:
            raise InputError(
                f"These units and cash are worth {values[row]:,.2f} on {label(dates[row])}: "
                "a portfolio must start above zero. Add the cash that backs the short positions."
            )
        leverage = np.abs(worth).sum(axis=1) / np.where(values > 0, values, np.inf)
        most = np.inf if portfolio.start else _MOST_LEVERAGE * max(leverage[row], 1)
        resets, first = np.full(len(dates), -1), 0
        if values[:row].min(initial=1) <= 0 or leverage[:row].max(initial=0) > most:
            resets[:row] = np.where(rebalancing_rows(dates, "monthly")[:row], 0, -1)
            resets[row], first = 0, row
            notes.append(
                f"Before {label(dates[row])} its weights are carried back, and not its units, "
                "which would have been leveraged far more."
            )
        ledger, weights = targeted_ledger(prices, worth[[first]] / values[first], resets, cash_rate)
        scale = values[first] / ledger.value.iloc[first]
        ledger = Ledger(ledger.value * scale, ledger.gains * scale)
        money = ledger.value.to_frame("value").assign(flow=0.0)
        unit = unit_of("Value", sources.currency)
        return Books(ledger, unit, BACKTEST, weights, money, notes=notes, warnings=warnings)
