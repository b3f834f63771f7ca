"""What portfolios by weights and by units share: holdings that are stated, and may have dates."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data.calendar import between, label, position
from core.data.checks import Floats
from core.data.history import History
from core.errors import InputError
from core.portfolio.kinds.kind import RECORD, Books, PortfolioKind, index_unit, listed
from core.portfolio.ledger import Ledger
from core.portfolio.prices import Sources, gapless_prices, growth, held_warnings, side_by_side
from core.portfolio.stages import Stage, held_rows, staged_ledger, stages_of
from core.portfolio.traded import traded_over_adjusted

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio

_UNPRICED = "Left out, having no prices and no trades, so that their falls are unseen: {}."


class Stated(PortfolioKind):
    def books(self, portfolio: Portfolio, sources: Sources) -> Books:
        if not portfolio.record:
            books = self.carried_back(portfolio, sources, None)
            unpriced = [name for name in self.held(portfolio) if name not in books.weights]
            return replace(books, cautions=[_UNPRICED.format(listed(unpriced))] * bool(unpriced))
        first, *later = stages = stages_of(sources.records[portfolio.record])
        if first.date:
            return _dated(portfolio, stages, sources)
        # Valued as it was before its first change, which is why no change can alter that.
        said = {name: getattr(first, name) for name in ("method", "cash", "rebalance", "stated")}
        opening = replace(portfolio, holdings=first.holdings, record="", former=(), **said)
        if not isinstance(kind := opening.kind, Stated) or not later:
            raise InputError("Dated holdings are by weights or by units, on at least one date.")
        before = kind.carried_back(opening, sources, later[0].date)
        return _joined(before, _dated(portfolio, later, sources))

    @abstractmethod
    def carried_back(self, portfolio: Portfolio, sources: Sources, end: str | None) -> Books:
        """Its holdings alone, from as early as their prices allow until `end`."""


def prices_until(
    portfolio: Portfolio, sources: Sources, end: str | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    held = sources.series(portfolio.ever_held)
    if end:
        held = [
            replace(each, frame=each.frame[between(each.frame.index, None, end)]) for each in held
        ]
        if (late := min(held, key=lambda each: len(each.frame))).frame.shape[0] < 2:
            raise InputError(f"The holdings change on {end}, before {late.name} has two prices.")
    return gapless_prices(held, sources, portfolio.start or None)


def adjusted_units(portfolio: Portfolio, history: History, dates: list[str] | pd.Index) -> Floats:
    """What one unit, counted on each of `dates`, is of the stored prices. Later dividends are
    reinvested, and later splits change nothing."""
    factors = traded_over_adjusted(history, pd.DatetimeIndex(dates))
    return factors * portfolio.detail(history.name).multiplier


def _dated(portfolio: Portfolio, stages: list[Stage], sources: Sources) -> Books:
    amounts = pd.DataFrame([each.holdings for each in stages], dtype=float).fillna(0.0)
    # With only cash from here on, the dates are those of what it once held.
    held = sources.series(amounts.columns[(amounts != 0).any()].tolist() or portfolio.ever_held)
    amounts = amounts.reindex(columns=[each.name for each in held], fill_value=0.0)
    table = amounts.to_numpy(copy=True)
    quoted, dates = side_by_side({e.name: growth(e) for e in held}), [e.date for e in stages]
    kept, is_held = held_rows(quoted, list(map(pd.Timestamp, dates)), table)
    local = quoted.ffill()[kept]
    rates, warnings = sources.rates([each.currency for each in held], local.index)
    prices = local * rates[[each.currency for each in held]].to_numpy()
    starts = np.array([max(position(prices.index, date), 0) for date in dates])
    opening = prices.to_numpy()[starts]
    for stage, column in np.argwhere(np.isnan(opening) & (table != 0))[:1]:
        raise InputError(f"There is no {held[column].currency} exchange rate for {dates[stage]}.")
    by_units = np.array([each.is_counted for each in stages])
    sizes = np.full(len(stages), np.nan)
    if by_units.any():
        factors = np.column_stack([adjusted_units(portfolio, each, dates) for each in held])
        worth = np.nan_to_num(table * factors * opening)
        sizes = np.where(by_units, worth.sum(axis=1) + [each.cash for each in stages], np.nan)
        for stage in np.flatnonzero(sizes <= 0)[:1]:
            raise InputError(f"The units and cash of {dates[stage]} must be worth more than zero.")
        table[by_units] = (worth / sizes[:, None])[by_units]
    rules = ["never" if each.is_counted else each.rebalance for each in stages]
    ledger, weights = staged_ledger(
        prices, starts, table, rules, sources.cash_rate(portfolio.cash_rate)
    )
    ledger = Ledger(100 * ledger.value, 100 * ledger.gains)
    warnings += held_warnings(quoted[kept], is_held[kept], held) + sources.unstated(held)
    money = _money(ledger.value, starts[by_units], sizes[by_units]) if by_units.any() else None
    unit, changes = index_unit(sources.currency), list(prices.index[starts].unique())
    return Books(ledger, unit, RECORD, weights, money, changes=changes, warnings=warnings)


def _money(value: pd.Series, rows: np.ndarray, sizes: Floats) -> pd.DataFrame:
    """Stated on some rows, and following the value between. What that leaves over is a flow."""
    stated = np.maximum(np.searchsorted(rows, np.arange(len(value)), side="right") - 1, 0)
    scale = (sizes / value.to_numpy()[rows])[stated]
    return pd.DataFrame({"value": value * scale, "flow": value * np.diff(scale, prepend=scale[0])})


def _joined(before: Books, after: Books) -> Books:
    if len({getattr(each.weights.index, "tz", None) is None for each in (before, after)}) > 1:
        raise InputError("Holdings with intraday bars cannot change to daily ones, or back.")
    ledger, last = before.ledger.then(after.ledger), before.weights.index[-1]
    weights = pd.concat([before.weights, after.weights])
    weights = weights[~weights.index.duplicated(keep="last")].sort_index().fillna(0.0)
    stated = [each.money["value"] for each in (before, after) if each.money is not None]
    money, unit = None, before.unit
    if stated:
        sizes = pd.concat(stated)
        is_kept = ~sizes.index.duplicated(keep="last") & sizes.index.isin(ledger.value.index)
        sizes = sizes[is_kept].sort_index()
        money = _money(ledger.value, ledger.value.index.get_indexer(sizes.index), sizes.to_numpy())
        money["flow"] = money["flow"].where(money["flow"].abs() > 1e-9 * money["value"], 0.0)
    if not unit.startswith(index_unit("")):
        unit = "Time-weighted value"
    return Books(
        ledger,
        unit,
        RECORD,
        weights.reindex(ledger.value.index, method="ffill"),
        money,
        changes=after.changes,
        notes=[*before.notes, f"Its first holdings are taken as held until {label(last)}."],
        warnings=before.warnings + after.warnings,
    )
