"""An account's own series of values and flows, time-weighted."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.portfolio.cashflows import flow_notes, period_flows, time_weighted
from core.portfolio.kinds.kind import Books, PortfolioKind, index_unit
from core.portfolio.ledger import weighted_ledger
from core.portfolio.prices import Sources, gapless_prices

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Account(PortfolioKind):
    title, fields, parts = "Account values", ("account", "flows"), ""
    when_empty = "Choose the account's value series."

    def held(self, portfolio: Portfolio) -> list[str]:
        return [portfolio.account] if portfolio.account else []

    def is_steady(self, portfolio: Portfolio) -> bool:
        return True

    def summary(self, portfolio: Portfolio) -> str:
        return "an account's value series"

    def books(self, portfolio: Portfolio, sources: Sources) -> Books:
        (account,) = sources.series([portfolio.account], "account")
        values, flows = account.close, account.frame["flow"]
        grown = time_weighted(values, flows, at_start=portfolio.flows_at_start)
        as_price = replace(account, kind="price", frame=grown.to_frame("close"))
        prices, notes, warnings = gapless_prices([as_price], sources, portfolio.start or None)
        ledger, weights = weighted_ledger(prices, np.ones(1), "never", 0.0, opening=100)
        rate = prices[account.name] / grown[prices.index]
        money = pd.DataFrame({"value": values, "flow": period_flows(values.index, flows)})
        return Books(
            ledger,
            index_unit(sources.currency),
            "The record: the account's own values, time-weighted.",
            weights,
            money.loc[prices.index].mul(rate, axis=0),
            notes=notes,
            warnings=warnings,
            cautions=flow_notes(values, flows, at_start=portfolio.flows_at_start),
            adjusted={account.name: as_price},
        )
