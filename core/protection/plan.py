"""A strategy laid over a history: checked, aligned, and ready for the kernels."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from core.data.calendar import date_before, label
from core.data.checks import Floats, kernel_array, observed_returns
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_returns, known_rates
from core.protection import kernels
from core.protection.floors import ON_A_PEAK, RESETS, Floors, full_floors

_IN_MONEY = [kernels.LEDGER.index(each) for each in ("value", "cost", "opening_floor", "floor")]


@dataclass(frozen=True)
class Trading:
    cost: float = 0.001  # of a round trip
    trade_filter: float = 0.02
    max_exposure: float = 1.0  # above 1 is leverage
    lag: bool = False
    reserve: bool = False  # whether the cushion keeps back all that could breach a floor but a gap

    def __post_init__(self) -> None:
        check_between(self.cost, "cost of a round trip", 0, 0.1, "0.001 is 10 basis points")
        check_between(self.trade_filter, "trade filter", 0, 0.5, "0.02 is 2% of the value")
        check_between(self.max_exposure, "largest exposure", 0.01, 100, "1 is fully invested")
        if self.lag not in (0, 1):
            raise InputError(f"The lag is one day or none, not {self.lag!r}.")


@dataclass(frozen=True)
class Plan:
    returns: pd.Series
    sizes: Floats  # for each day: the multiplier; or, without a floor, the exposure before its cap
    floor: float  # 0 for none
    reset: str
    cash_rate: CashRate
    trading: Trading
    since: pd.Timestamp | None = None  # the first close that is shown; the strategy runs before it

    @property
    def terms(self) -> kernels.Terms:
        rules, follows_peak = self.trading, float(self.reset in ON_A_PEAK)
        limits = float(rules.max_exposure), rules.cost / 2, float(rules.trade_filter)
        return float(self.floor), follows_peak, *limits, float(rules.lag), float(rules.reserve)

    @cached_property
    def closes(self) -> pd.Index:
        """The returns' dates, after the close at which the strategy starts."""
        index = self.returns.index
        if not isinstance(index, pd.DatetimeIndex):
            return pd.RangeIndex(len(index) + 1)
        return index.insert(0, date_before(index))

    @cached_property
    def hidden(self) -> int:
        """How many returns come before those that are shown."""
        return 0 if self.since is None else int((self.returns.index <= self.since).sum())

    @cached_property
    def cash(self) -> Floats:
        """What cash earns beside each return."""
        return kernel_array(cash_returns(self.closes, self.cash_rate))

    @cached_property
    def discount_rates(self) -> Floats:
        """At each close. A reserve does not count on the interest of a rate that can still fall."""
        rates = known_rates(self.closes, self.cash_rate)
        floats = isinstance(self.cash_rate, pd.Series)
        return np.minimum(rates, 0) if self.trading.reserve and floats else rates

    def varied(self, **changes: Any) -> "Plan":
        """With other sizes, floor or trading. What its dates alone fix is not worked out again."""
        plan = replace(self, **changes)
        vars(plan).update(closes=self.closes, cash=self.cash)
        return plan

    def floors(self) -> Floors:
        return full_floors(self.closes, self.reset, self.discount_rates).at(self.floor)

    @cached_property
    def value(self) -> pd.Series:
        """The ledger's, after its opening 1.0, which is a peak too."""
        return pd.Series(np.append(1.0, self._rows[0, self.hidden :]), self.closes[self.hidden :])

    @cached_property
    def _rows(self) -> Floats:
        risky, floors = kernel_array(self.returns.to_numpy()), self.floors()
        if floors.shares[0, 0] >= 1:
            raise InputError(
                f"A floor of {self.floor:.1%} leaves no cushion: even all in cash, the first "
                f"period ends at {self.floor / floors.shares[0, 0]:.1%} on the interest that it "
                "can count on. Lower the floor."
            )
        rows = kernels.walk(risky, self.cash, self.sizes, *floors, self.terms, 0.0, self.sizes)
        if not rows[0].all():
            ruin = label(self.returns.index[int(rows[0].argmin())])
            raise InputError(
                f"The strategy loses all its value on {ruin}: lower its largest exposure."
            )
        if self.hidden:
            rows[_IN_MONEY] /= rows[0, self.hidden - 1]
        return rows

    def ledger(self) -> pd.DataFrame:
        """Of the returns that are shown, with the values as 1.0 at the close before them."""
        rows, risky, shown = self._rows, self.returns.to_numpy(), slice(self.hidden, None)
        table = pd.DataFrame(rows.T[shown], self.returns.index[shown], kernels.LEDGER).assign(
            underlying=np.cumprod(1 + risky[shown]), cash=np.cumprod(1 + self.cash[shown])
        )
        if not self.floor:
            return table.drop(columns=["opening_floor", "floor"])
        return table.assign(multiplier=self.sizes[shown])


def cppi_plan(
    returns: pd.Series,
    multiplier: float | str,
    floor: float,
    reset: str,
    cash_rate: CashRate,
    trading: Trading,
) -> Plan:
    returns = _checked_returns(returns)
    if multiplier == "worst_loss":
        if returns.min() >= 0:
            raise InputError("These returns hold no loss from which to take a multiplier.")
        multiplier = -1 / returns.min()
    size = check_between(multiplier, "multiplier", 1e-6, 1e6, 'or give "worst_loss"')
    return Plan(
        returns, np.full(len(returns), size), _floor(floor, reset), reset, cash_rate, trading
    )


def dppi_plan(
    returns: pd.Series,
    risk: pd.Series,
    floor: float,
    reset: str,
    cash_rate: CashRate,
    trading: Trading,
    scale: float = 1.0,
    max_multiplier: float | None = None,
) -> Plan:
    returns, forecasts = _with_risk(returns, risk)
    scale = check_between(scale, "scale of the risk", 0.01, 100, "1 leaves it as it is")
    sizes = 1 / (scale * forecasts)
    if max_multiplier is not None:
        most = check_between(max_multiplier, "largest multiplier", 1e-6, math.inf, "such as 20")
        sizes = np.minimum(sizes, most)
    return Plan(returns, sizes, _floor(floor, reset), reset, cash_rate, trading)


def fixed_plan(returns: pd.Series, share: float, cash_rate: CashRate, trading: Trading) -> Plan:
    returns = _checked_returns(returns)
    return Plan(returns, np.full(len(returns), float(share)), 0.0, "never", cash_rate, trading)


def target_plan(
    returns: pd.Series, risk: pd.Series, target: float, cash_rate: CashRate, trading: Trading
) -> Plan:
    returns, forecasts = _with_risk(returns, risk)
    target = check_between(target, "target", 1e-6, 1, "0.015 is 1.5% of the value")
    return Plan(returns, target / forecasts, 0.0, "never", cash_rate, trading)


def check_between(value: object, name: str, lowest: float, highest: float, hint: str) -> float:
    if not isinstance(value, Real) or not lowest <= float(value) <= highest:
        raise InputError(
            f"The {name} must lie from {lowest:g} to {highest:g} ({hint}), not {value!r}."
        )
    return float(value)


def _floor(floor: float, reset: str) -> float:
    if reset not in RESETS:
        raise InputError(f"The reset must be one of {', '.join(RESETS)}, not {reset!r}.")
    return check_between(floor, "floor", 0, 2, "0.95 is 95% of the value")


def _checked_returns(returns: pd.Series) -> pd.Series:
    returns = observed_returns(returns)
    if returns.empty:
        raise InputError("There are no returns.")
    if returns.min() <= -1:
        raise InputError(
            f"The return at {label(returns.idxmin())} is {returns.min():g}: give returns as "
            "fractions, above -1."
        )
    return returns


def _with_risk(returns: pd.Series, risk: pd.Series) -> tuple[pd.Series, Floats]:
    """From the first forecast through the last. A day without one keeps the one before."""
    returns, risk = _checked_returns(returns), observed_returns(risk)
    if (
        risk.index.dtype.kind != returns.index.dtype.kind
        or not risk.index.isin(returns.index).any()
    ):
        raise InputError("The risk forecasts share no dates with the returns.")
    if not 0 < risk.median() < 1:
        raise InputError(
            f"The typical risk forecast is {risk.median():g}: give it as a positive fraction."
        )
    returns = returns.loc[risk.index[0] : risk.index[-1]]
    # A forecast of no risk asks for the largest exposure.
    return returns, kernel_array(risk.reindex(returns.index, method="ffill").clip(lower=1e-9))
