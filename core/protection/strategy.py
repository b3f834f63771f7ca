"""A strategy apart from any history, so that one can be tried on many; and today's instruction."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from core.data.calendar import frequency, next_date
from core.portfolio.cash import CashRate
from core.protection import kernels
from core.protection.plan import Plan, Trading, cppi_plan, dppi_plan, fixed_plan, target_plan

# On DPPI's forecast. Footnote 14 of the paper gives a Sharpe ratio of 0.6 and a risk aversion of
# 0.15, without a formula; their ratio is our reading.
SCALE = 4.0
_NO_CHANGE = 1e-9  # in exposure: what rounding leaves


@dataclass(frozen=True)
class Market:
    """A portfolio's traded returns, and a model's forecasts by the date on which each was made."""

    returns: pd.Series
    cash_rate: CashRate
    forecasts: pd.DataFrame | None = None
    since: pd.Timestamp | None = None  # the first close that is shown

    def risk(self, measure: str) -> pd.Series:
        """For each return, the latest made before its date."""
        assert self.forecasts is not None
        rows = self.forecasts.index.searchsorted(self.returns.index) - 1
        return pd.Series(self.forecasts[measure].to_numpy()[rows], self.returns.index)[rows >= 0]

    @property
    def forecasts_a_year(self) -> float:
        """By the model's own dates, which may be fewer than those on which the value moves."""
        assert self.forecasts is not None
        return frequency(self.forecasts.index).per_year

    def with_tomorrow(self) -> "Market":
        """With a return of zero on the next date, whose exposure does not depend on that return."""
        tomorrow = pd.Series(0.0, [next_date(self.returns.index)])
        return Market(pd.concat([self.returns, tomorrow]), self.cash_rate, self.forecasts)


@dataclass(frozen=True)
class Instruction:
    floor: float | None  # as a share of the value
    size: float  # the multiplier; or, without a floor, the exposure before its cap
    held: float
    wanted: float
    exposure: float  # `wanted`, or `held` if the filter skips the trade

    @property
    def trade(self) -> float:
        """The share of the value to buy; negative to sell."""
        change = self.exposure - self.held
        return change if abs(change) > _NO_CHANGE else 0.0

    @property
    def is_filtered(self) -> bool:
        return not self.trade and abs(self.wanted - self.held) > _NO_CHANGE

    @property
    def covered_loss(self) -> float:
        """With a floor, the portfolio's loss that would use up the cushion; beyond is gap risk."""
        return 1 / self.size


@dataclass(frozen=True)
class Strategy:
    kind: Literal["dppi", "cppi", "target", "fixed"]
    level: float  # the floor; the exposure; or the target: a year's for volatility, else a day's
    measure: str = "expected_shortfall"
    reset: str = "yearly"
    multiplier: float | None = None  # CPPI's, or None for the worst loss; DPPI's largest
    scale: float = 1.0
    trading: Trading = Trading()  # noqa: RUF009

    @property
    def has_floor(self) -> bool:
        return self.kind in ("cppi", "dppi")

    def plan(self, market: Market) -> Plan:
        """With forecasts, CPPI covers their dates only, so that it compares with the others."""
        return replace(self._whole_plan(market), since=market.since)

    def _whole_plan(self, market: Market) -> Plan:
        returns, rate, trading = market.returns, market.cash_rate, self.trading
        if market.forecasts is not None:
            returns = returns[returns.index > market.forecasts.index[0]]
        if self.kind == "fixed":
            return fixed_plan(returns, self.level, rate, trading)
        if self.kind == "cppi":
            return cppi_plan(
                returns, self.multiplier or "worst_loss", self.level, self.reset, rate, trading
            )
        risk = market.risk(self.measure)
        if self.kind == "dppi":
            return dppi_plan(
                returns, risk, self.level, self.reset, rate, trading, self.scale, self.multiplier
            )
        periods = market.forecasts_a_year if self.measure == "volatility" else 1
        return target_plan(returns, risk, self.level / math.sqrt(periods), rate, trading)

    def instruction(
        self, market: Market, floor: float | None = None, held: float | None = None
    ) -> Instruction:
        """For the next day. The floor and the exposure `held` are the backtest's unless given."""
        plan = self.plan(market.with_tomorrow())
        ledger = plan.ledger()
        tomorrow, size = ledger.iloc[-1], float(plan.sizes[-1])
        held = float(tomorrow["exposure"] - tomorrow["trade"]) if held is None else held
        if not plan.floor:
            floor = None
        elif floor is None:
            floor = float(tomorrow["opening_floor"] / ledger["value"].iloc[-2])
        wanted = kernels.wanted_exposure(1.0, floor or 0.0, held, size, plan.terms)
        exposure = kernels.after_filter(wanted, held, plan.terms)
        return Instruction(floor, size, held, wanted, exposure)
