"""A stored portfolio's `Holdings`, on the dates and by the rules of its outlook and its ES."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.data.align import as_of, daily_closes, staleness_notes
from core.data.calendar import between, days_of, frequency, label, period_ends
from core.data.history import History
from core.data.quality import LONG_GAP_DAYS
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.kinds.stated import adjusted_units
from core.portfolio.prices import Flags, Sources, gapless_prices
from core.portfolio.today import VIEW, todays_holdings
from core.portfolio.valuation import calendar_of, calendar_rows
from core.scenario.holdings import Holdings

_COARSER = 0.6  # times the portfolio's prices a year: below that, a series is of a slower kind


@dataclass(frozen=True)
class Stored:
    holdings: Holdings
    unit_prices: pd.Series  # today's, as traded, in the base currency; blank if there is none
    value: float | None  # if the portfolio has a size of its own
    currency: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    shortened: str = ""  # a sentence, if an added series starts after the holdings do


def stored_holdings(portfolio: Portfolio, sources: Sources, end: Any = None) -> Stored:
    """As held at the close of `end`, by default the last."""
    today = todays_holdings(portfolio, sources, "monthly", end)
    plain, (prices, is_quoted, notes, warnings) = today.portfolio, today.aligned()
    targets = pd.Series(plain.holdings if plain.kind.parts else 1.0, prices.columns, float)
    rule = "monthly" if plain.rebalance == "never" else plain.rebalance  # alike for one holding
    whole = Holdings.of(prices, targets, rule, sources.cash_rate(plain.cash_rate))
    whole = replace(whole, is_traded=is_quoted)
    if (inside := between(prices.index, None, end)).sum() < 2:
        raise InputError(f"The holdings' prices start on {label(prices.index[0])}.")
    holdings = _closes(whole.rows(inside), today.held)
    if portfolio.kind.is_steady(portfolio):
        drifted = targets * holdings.drift(np.array([len(holdings.prices) - 1]))[0]
        holdings = replace(holdings, weights=drifted, drifts=True)
    day = holdings.prices.index[-1:]
    return Stored(
        holdings,
        _unit_prices(holdings.prices, portfolio, sources),
        None if today.value is None else float(as_of(today.value, day).iloc[0]),
        sources.currency,
        (VIEW, *today.notes, *notes),
        tuple(dict.fromkeys([*today.warnings, *warnings])),
    )


def with_series(
    stored: Stored, names: Sequence[str], portfolio: Portfolio, sources: Sources
) -> Stored:
    """With series that it does not hold, taken on its own dates."""
    dates, columns, warnings = stored.holdings.prices.index, {}, list(stored.warnings)
    for history in sources.series(names):
        table, _, doubts = gapless_prices([history], sources, None)
        own = daily_closes(table[history.name])
        columns[history.name] = _sampled(own, dates[stored.holdings.is_step], dates)
        warnings += doubts + staleness_notes(own, dates)
    holdings, shortened = stored.holdings.beside(columns), ""
    if len(holdings.prices) < len(dates):
        youngest = max(columns, key=lambda name: columns[name].isna().sum())
        shortened = f"{youngest} has prices only from {label(holdings.prices.index[0])[:10]}"
    prices = _unit_prices(holdings.prices[list(names)], portfolio, sources)
    return replace(
        stored,
        holdings=holdings,
        unit_prices=pd.concat([stored.unit_prices, prices]),
        warnings=tuple(dict.fromkeys(warnings)),
        shortened=shortened,
    )


def _closes(holdings: Holdings, held: list[History]) -> Holdings:
    """With the rows that each figure counts, and without the bars that none does."""
    dates = holdings.prices.index
    counts = calendar_rows(dates, calendar_of(held, dates))
    steps, traded = _last_of_day(dates, counts), _last_of_day(dates, holdings.is_traded)
    kept = steps | traded | holdings.resets | (np.arange(len(dates)) == 0)
    return replace(holdings, is_step=steps, is_traded=traded).rows(kept)


def _last_of_day(dates: pd.Index, among: Flags) -> Flags:
    found = among.copy()
    if among.any():
        found[among] = period_ends(dates[among], "D")
    return found


def _sampled(own: pd.Series, steps: pd.Index, dates: pd.Index) -> pd.Series:
    """A price that had to be carried for long would pass for a hedge without any risk."""
    ours, theirs, days = frequency(days_of(steps)), frequency(own.index), days_of(dates)
    if theirs.per_year < _COARSER * ours.per_year:
        raise InputError(
            f"{own.name} has {theirs.name} prices and the portfolio {ours.name} ones, so they "
            "cannot show how the two move together."
        )
    if own.index[-1] < days[-1] - pd.Timedelta(days=LONG_GAP_DAYS):
        raise InputError(
            f"The prices of {own.name} end on {label(own.index[-1])}, and the portfolio's on "
            f"{label(days[-1])}. Refresh them, or choose an earlier last date."
        )
    found = as_of(own, dates)
    if ours.period and ours.period == theirs.period:  # whose ends may be dated a day or two apart
        by_period = own.groupby(days_of(own.index).to_period(ours.period)).last()
        found = by_period.reindex(days.to_period(ours.period), method="ffill").set_axis(dates)
    if pd.isna(found.iloc[-1]):
        raise InputError(f"The prices of {own.name} start after {label(days[-1])}.")
    return found


def _unit_prices(prices: pd.DataFrame, portfolio: Portfolio, sources: Sources) -> pd.Series:
    day = prices.index[-1:]

    def factor(name: str) -> float:
        history = sources.histories.get(name)
        if history is None or history.kind != "price" or not portfolio.detail(name).is_quoted:
            return np.nan
        return float(adjusted_units(portfolio, history, day)[0])

    return prices.iloc[-1].mul([factor(name) for name in prices.columns])
