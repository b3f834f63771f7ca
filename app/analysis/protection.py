"""One protection strategy on one portfolio: the market that it runs in, and how it did."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from app.analysis.limits import drawdown_limit
from app.analysis.portfolio import Dates, Subject, subject
from app.analysis.risk import AVERAGE, AVERAGED, RiskSetup
from app.services import services
from core.data.align import daily_closes
from core.drawdown import underwater
from core.drawdown.measures import max_drawdown
from core.errors import NotApplicableError
from core.protection.evaluation import (
    ending_below,
    from_one,
    incidents,
    path_calmar,
    path_figures,
    rolling_years,
    unprotected,
)
from core.protection.fixed_share import FixedShare, fixed_share
from core.protection.floors import ON_A_PEAK
from core.protection.least_cost import LeastCost, least_cost
from core.protection.plan import Plan, Trading
from core.protection.strategy import Instruction, Market, Strategy
from core.risk.engine import FIGURES
from core.risk.rolling import RiskRun

FLOOR = 0.95
LIMIT = 0.2  # on drawdown, for a portfolio that has none
TARGETS = {"expected_shortfall": 0.015, "value_at_risk": 0.0125, "volatility": 0.1}
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Effect:
    """The historical path with the strategy, and without it."""

    annual_return: float
    unprotected_return: float
    max_drawdown: float
    unprotected_drawdown: float
    participation: float
    turnover: float

    @property
    def return_given_up(self) -> float:
        return self.unprotected_return - self.annual_return


@dataclass(frozen=True)
class FloorRecord:
    breaches: int
    worst_breach: float | None  # as a share of the floor
    locks: int
    locked_share: float  # of the dates


@dataclass(frozen=True)
class Years:
    """A year from every start. Each `below` is the pair that `ending_below` gives."""

    returns: pd.Series
    unprotected_returns: pd.Series
    below: tuple[float, float] | None  # None without a floor
    unprotected_below: tuple[float, float] | None  # None too for a floor that follows the peak


@dataclass(frozen=True)
class Backtest:
    subject: Subject
    strategy: Strategy
    market: Market

    @cached_property
    def plan(self) -> Plan:
        return self.strategy.plan(self.market)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        return self.plan.ledger()

    def with_drawdowns(self) -> pd.DataFrame:
        """The ledger, with the `drawdown` of its value and the `underlying_drawdown`."""
        own, underlying = (
            underwater(from_one(self.plan, self.ledger[name])).to_numpy()[1:]
            for name in ("value", "underlying")
        )
        return self.ledger.assign(drawdown=own, underlying_drawdown=underlying)

    def effect(self) -> Effect:
        own, plain = path_figures(self.plan), path_calmar(unprotected(self.plan))
        if own["annual_return"] is None or plain["annual_return"] is None:
            raise NotApplicableError("These prices are too few to give an annual return.")
        return Effect(
            own["annual_return"],
            plain["annual_return"],
            own["max_drawdown"] or 0.0,
            plain["max_drawdown"] or 0.0,
            own["participation"] or 0.0,
            own["turnover"] or 0.0,
        )

    def rival(self) -> FixedShare:
        return fixed_share(self.plan, self.plan.value)

    def fall_with_warm_up(self) -> float | None:
        """The unprotected worst fall over all the chosen dates, if the model's first window takes
        up some of them and so hides it."""
        whole = max_drawdown(daily_closes(self.subject.value))
        shown = max_drawdown(from_one(self.plan, self.ledger["underlying"]))
        return whole if whole > shown + _ROUNDING else None

    def floor_record(self) -> FloorRecord | None:
        """None for a strategy without a floor."""
        if not self.plan.floor:
            return None
        spells = incidents(self.ledger)
        breaches, locks = (spells[spells["kind"] == kind] for kind in ("breach", "lock"))
        worst = breaches["size"].max() if len(breaches) else None
        locked = locks["observations"].sum() / len(self.ledger)
        return FloorRecord(len(breaches), worst, len(locks), locked)

    def years(self) -> Years:
        plan = self.plan
        own, plain = rolling_years(plan), rolling_years(unprotected(plan))
        return Years(
            own["value"] - 1,
            plain["value"] - 1,
            ending_below(own, own["floor"]) if plan.floor else None,
            ending_below(plain, plan.floor) if plan.floor and plan.reset not in ON_A_PEAK else None,
        )

    def instruction(self, amount: float, floor: float | None, held: float | None) -> Instruction:
        """For a value of `amount`, with the `floor` in money too. None takes the backtest's."""
        share = None if floor is None else floor / amount
        return self.strategy.instruction(self.market, share, held)


def market_of(
    portfolio: int | None, dates: Dates, rate: float | None, afresh: bool = False
) -> tuple[Subject, Market]:
    """Strategies trade at daily closes. Cash earns `rate`, or else the portfolio's own.

    They run from the first price and are shown from the first of `dates`, or start there `afresh`.
    """
    chosen = subject(portfolio, dates, benchmark="", is_today=True)
    if len(shown := daily_closes(chosen.value)) < 3:
        raise NotApplicableError(
            f"A strategy needs at least 3 days of prices, and there are {len(shown)}."
        )
    closes = shown
    if chosen.is_cut and not afresh:
        closes = daily_closes(subject(portfolio, (None, dates[1]), "", is_today=True).value)
    cash = chosen.valuation.cash_rate if rate is None else rate
    return chosen, Market(closes.pct_change().iloc[1:], cash, since=shown.index[0])


def limit_of(portfolio: int | None, typed: float | None) -> tuple[float, str]:
    """The drawdown to stay within, and whose it is: "typed", "own" or "assumed"."""
    if typed is not None:
        return typed, "typed"
    own = drawdown_limit(portfolio)
    return (LIMIT, "assumed") if own is None else (own, "own")


def cheapest(market: Market, limit: float, trading: Trading) -> LeastCost:
    return services().cache.call(least_cost, replace(market, since=None), limit, trading)


def with_forecasts(market: Market, setup: RiskSetup, run: RiskRun) -> Market:
    """Each forecast goes under the last date that it saw. The market may have dates that the
    model lacks, so the date that a forecast is for would not say when it could first be used."""
    window = setup.settings.window
    if len(run.forecasts) < 2:
        raise NotApplicableError(
            f"The first {window:,} returns go into the first forecast, which leaves none to "
            "protect.",
            remedy="window or cppi",
        )
    forecasts = pd.concat([run.forecasts[FIGURES], run.tomorrow[FIGURES].to_frame().T])
    return replace(market, forecasts=forecasts.set_axis(setup.dates[window - 1 :]))


def models_behind(name: str) -> tuple[str, ...]:
    return tuple(AVERAGED) if name == AVERAGE else (name,)
