"""A portfolio's figures as it is and after a proposed trade, from the record's drawdown."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from app.analysis.limits import barriers
from app.analysis.outlook import on_calendar, step_name
from app.analysis.outlook_case import default_level
from app.analysis.portfolio import Basis, Dates, basis_of, find_saved, inputs_of
from app.analysis.risk import SHORTEST_WINDOW, RiskOptions, usual_window
from app.runtime import words
from app.services import services
from app.workspace import Saved, SeriesInfo, SeriesRef
from core.data.calendar import days_of
from core.drawdown import underwater
from core.drawdown.stress import stress_table
from core.errors import InputError, NotApplicableError
from core.forecast.dates import dates_ahead
from core.forecast.horizons import fewest_returns, steps_in
from core.forecast.simulation import RECOMMENDED, Simulation
from core.portfolio.barriers import Barrier
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limits
from core.portfolio.prices import Sources
from core.portfolio.statement import UNGROUPED
from core.portfolio.valuation import base_currency, sources_of
from core.scenario import ced_contributions
from core.scenario.shortfall import next_shortfall
from core.scenario.stored import Stored, stored_holdings, with_series
from core.scenario.trial import Proposal, Prospect, Trial

NO_TRADE = Proposal()
_DUST = 1e-12  # of the value: a smaller change of a weight is rounding


@dataclass(frozen=True)
class Start:
    """Where every trial starts from: all that is small enough to read for any part of a page."""

    weights: pd.Series
    unit_prices: pd.Series  # as in `Stored`, and so are the next five
    value: float | None
    currency: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    shortened: str
    drawdown: float
    barriers: dict[str, Barrier]
    has_limits: bool  # else its one barrier is a typed level, or a round one
    days: pd.DatetimeIndex  # of the closes behind it
    ahead: pd.DatetimeIndex  # of the steps to the horizon
    step_name: str
    settings: Simulation

    @property
    def within(self) -> str:
        return words.count(len(self.ahead), self.step_name)

    @property
    def open_barriers(self) -> dict[str, Barrier]:
        return {key: each for key, each in self.barriers.items() if not each.is_breached}

    @property
    def target(self) -> str:
        """The open barriers, for a sentence."""
        found = list(self.open_barriers.values())
        if len(found) == 1:
            return found[0].name
        which = "either of its" if len(found) == 2 else f"any of its {len(found)}"
        return f"{which} {'other ' * (len(found) < len(self.barriers))}limits"

    def trades(self, proposal: Proposal) -> pd.DataFrame:
        """By holding, its weight `now` and `then`, and the `trade` between them."""
        then = proposal.applied(self.weights)
        now = np.append(self.weights, np.zeros(len(then) - len(self.weights)))
        after = np.where(np.abs(then.to_numpy() - now) > _DUST, then, now)
        return pd.DataFrame({"now": now, "then": after, "trade": after - now}, then.index)


@dataclass(frozen=True)
class Case:
    """All that a what-if depends on, without any prices: cached functions take this."""

    basis: Basis
    limits: Limits  # on its own drawdown or loss
    end: pd.Timestamp | None = None
    level: float | None = None  # a drawdown, in place of the limits
    span: str = "1m"
    added: tuple[str, ...] = ()  # series that it does not hold
    added_series: tuple[SeriesRef, ...] = ()  # those, and the exchange rates that they need

    @classmethod
    def of(cls, basis: Basis, limits: Limits) -> "Case":
        return cls(basis, Limits(limits.those("is_own")))

    @cached_property
    def stored(self) -> Stored:
        call, bare = services().cache.call, self.basis.holdings_only()
        if self.added:
            return call(_widened, bare, self.end, self.added, self.added_series)
        return call(_stored, bare, self.end)

    def start(self) -> Start:
        return self._start

    def trial(self) -> Trial:
        start = self.start()
        if len(start.days) <= (fewest := fewest_returns(start.settings.steps_a_year)):
            count = (
                f"needs {fewest + 1} prices of all the holdings, and there are {len(start.days)}"
            )
            if start.shortened:
                raise InputError(f"{start.shortened}: too little common history. A trial {count}.")
            raise NotApplicableError(f"Trying a trade {count}.")
        holdings = self.stored.holdings
        return Trial(holdings, start.drawdown, start.barriers, len(start.ahead), start.settings)

    def prospect(self, proposal: Proposal = NO_TRADE) -> Prospect:
        return services().cache.call(_prospect, self, self._weights(proposal))

    def losses(self, proposal: Proposal = NO_TRADE) -> tuple[float | None, pd.DataFrame]:
        """The next step's ES, or None for too short a history; and each stress period's return."""
        return services().cache.call(_losses, self, self._weights(proposal))

    def ced_parts(self, proposal: Proposal = NO_TRADE) -> pd.Series:
        """By holding, of the CED over past runs as long as the horizon."""
        return services().cache.call(_ced_parts, self, self._weights(proposal))

    @cached_property
    def _start(self) -> Start:
        return services().cache.call(_start_of, self)

    def _weights(self, proposal: Proposal) -> pd.Series:
        """Results are kept by these, so a proposal that changes nothing gets today's very own."""
        start = self.start()
        return start.trades(proposal)["then"].reindex(start.weights.index)


@dataclass(frozen=True)
class WhatIf:
    """A case, with what the workspace says of it."""

    case: Case
    saved: Saved
    series: dict[str, SeriesInfo]  # all that are stored

    @property
    def inputs(self) -> list[SeriesInfo]:
        return inputs_of(self.saved.definition, self.series)

    def under(self, proposal: Proposal) -> Case:
        """With the series that the proposal adds."""
        start = self.case.start()
        others = {n: each for n, each in proposal.weights.items() if n not in start.weights.index}
        for name in others.keys() - self.series.keys():
            raise InputError(
                f"'{name[:60]}' is neither held nor stored, and nothing is downloaded here.",
                remedy="series",
            )
        if not (added := sorted(name for name, weight in others.items() if weight)):
            return self.case
        needed = inputs_of(_holding(added, start.currency), self.series)
        return replace(self.case, added=tuple(added), added_series=tuple(i.ref for i in needed))

    def groups(self, names: Collection[str]) -> list[str]:
        return [self.saved.definition.detail(name).group or UNGROUPED for name in names]


def what_if(portfolio: int | None, dates: Dates, level: float | None, span: str) -> WhatIf:
    with services().workspace.reading() as contents:
        saved, series = find_saved(contents, portfolio), contents.series()
        limits = contents.monitoring.limits().get(saved.id, Limits())
    basis = basis_of(saved.definition, inputs_of(saved.definition, series), dates)
    case = replace(Case.of(basis, limits), end=dates[1], level=level, span=span)
    return WhatIf(case, saved, series)


def orders(start: Start, proposal: Proposal, value: float) -> pd.DataFrame:
    """By holding, for a portfolio worth `value`: sales first, since they pay for the purchases."""
    found = start.trades(proposal).query("trade != 0").sort_values("trade")
    amounts, prices = found["trade"].abs() * value, start.unit_prices[found.index]
    columns = {
        "side": ["buy" if each > 0 else "sell" for each in found["trade"]],
        "units": (amounts / prices).round(6),
        "price": prices.round(6),
        "amount": amounts.round(2),
        "currency": start.currency,
        "weight_now": found["now"].round(8),
        "weight_then": found["then"].round(8),
    }
    return pd.DataFrame(columns, found.index).rename_axis("holding")


def _holding(names: Collection[str], currency: str) -> Portfolio:
    return Portfolio("-", holdings=dict.fromkeys(names, 1.0), currency=currency)


def _stored(basis: Basis, end: pd.Timestamp | None) -> Stored:
    records = services().workspace.load_records(basis.definition)
    sources = sources_of(basis.definition, basis.histories(), records)
    try:
        return stored_holdings(basis.definition, sources, end)
    except InputError as error:
        raise (NotApplicableError(str(error)) if error.remedy == "cash" else error) from None


def _widened(
    basis: Basis, end: pd.Timestamp | None, names: tuple[str, ...], series: tuple[SeriesRef, ...]
) -> Stored:
    stored, histories = (
        services().cache.call(_stored, basis, end),
        services().workspace.load(series),
    )
    currencies = {name: histories[name].currency for name in names}
    currency = base_currency(_holding(names, stored.currency), currencies)
    return with_series(stored, names, basis.definition, Sources(histories, {}, currency))


def _start_of(case: Case) -> Start:
    stored = case.stored
    holdings = stored.holdings
    if len(days := days_of(holdings.prices.index[holdings.is_step])) < 3:
        fault = f"{stored.shortened}: too little common history." if stored.shortened else ""
        raise InputError(fault or "The holdings share fewer than three closes.")
    record = case.basis.valuation(None if case.end is None else (None, case.end))
    drawdown, closes = float(underwater(record.ledger.value).iloc[-1]), pd.Series(1.0, days)
    settings = on_calendar(RECOMMENDED, closes)
    ahead = dates_ahead(days, len(days) - 1, steps_in(case.span, settings.steps_a_year))
    if has_limits := bool(case.level is None and case.limits.levels):
        found = barriers(case.limits, record, ahead)
    else:
        level = case.level or default_level(drawdown)
        plain = Barrier.of_drawdown(drawdown, level, len(ahead))
        found = {"drawdown": replace(plain, name=f"a drawdown of {100 * level:.4g}%")}
    return Start(
        weights=holdings.weights,
        unit_prices=stored.unit_prices,
        value=stored.value,
        currency=stored.currency,
        notes=stored.notes,
        warnings=stored.warnings,
        shortened=stored.shortened,
        drawdown=drawdown,
        barriers=found,
        has_limits=has_limits,
        days=days,
        ahead=ahead,
        step_name=step_name(closes),
        settings=settings,
    )


def _prospect(case: Case, weights: pd.Series) -> Prospect:
    return case.trial().prospect(weights.to_numpy())


def _losses(case: Case, weights: pd.Series) -> tuple[float | None, pd.DataFrame]:
    holdings, held = case.stored.holdings, weights.to_numpy()
    count, shortfall = int(holdings.is_traded.sum()) - 1, None
    if count >= SHORTEST_WINDOW:
        shortfall = next_shortfall(
            holdings, held, min(usual_window(count), count), RiskOptions.tail
        )
    value = holdings.value(held).set_axis(case.start().days)
    periods = services().cache.call(_stress_periods, value.index)
    last, first = (value.reindex(periods[each]).to_numpy() for each in ("end", "start"))
    return shortfall, periods.assign(total_return=last / first - 1)


def _stress_periods(days: pd.Index) -> pd.DataFrame:
    """The dates that stand for each, which are the same for any weights."""
    return stress_table(pd.Series(1.0, days))[["start", "end", "complete"]]


def _ced_parts(case: Case, weights: pd.Series) -> pd.Series:
    holdings, window = case.stored.holdings, len(case.start().ahead)
    prices = holdings.prices[holdings.is_step]
    if len(prices) <= 2 * window:
        raise NotApplicableError(
            f"A CED over {case.start().within} needs {2 * window + 1} prices of all the holdings, "
            f"and there are {len(prices)}. Choose a shorter horizon."
        )
    return ced_contributions(prices, weights, window)
