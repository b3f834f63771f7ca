"""The securities of a history of transactions: their prices, their dates and their positions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import date_before, label
from core.data.history import Event, History
from core.data.transactions import TRADES, refuse
from core.portfolio.position import (
    CLEARLY_ADJUSTED,
    DUST,
    Entries,
    Position,
    at_stored_prices,
    at_trade_prices,
    reconciled,
    todays_units,
)
from core.portfolio.prices import Sources, growth, valued_rows
from core.portfolio.traded import splits_after

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio

_SHUT = pd.Timedelta(days=4)  # a long weekend


@dataclass(frozen=True)
class Security:
    history: History | None  # adjusted for every split; None if it has only its trades
    own: list[Event]  # the history's splits
    others: list[Event]  # its source's, which the history lacks
    jumps: list[str]  # the dates on which the stored prices were not adjusted for one

    @property
    def splits(self) -> list[Event]:
        return sorted(self.own + self.others)


def securities_of(
    portfolio: Portfolio, table: pd.DataFrame, sources: Sources
) -> dict[str, Security]:
    """Those in the column `held` of the transactions, whose splits have their ratios."""
    stated: dict[str, list[Event]] = {}
    splits = table.loc[table["type"] == "split", ["held", "date", "ratio"]]
    for name, date, ratio in splits.to_numpy():
        stated.setdefault(name, []).append(Event(date, "split", ratio))
    found = {}
    for name in filter(None, table["held"].unique()):
        own = stated.get(name, [])
        if portfolio.detail(name).pricing == "trades":
            found[name] = Security(None, own, [], [])
            continue
        if name not in sources.histories:
            refuse(table, table["held"] == name, f"no prices of {name} are stored", "security")
        (history,) = sources.series([name])
        known = [each for each in history.events if each.kind == "split"]
        closes, own, others, jumps = reconciled(daily_closes(growth(history)), own, known)
        found[name] = Security(replace(history, frame=closes.to_frame("close")), own, others, jumps)
    return found


def valuation_dates(
    table: pd.DataFrame, securities: dict[str, Security]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Prices on the valuation dates, from the day before the first transaction; and what is held
    up to each."""
    series = {
        name: each.history.frame["close"] for name, each in securities.items() if each.history
    }
    days = pd.DatetimeIndex(table["date"]).as_unit("us")
    quoted = pd.concat(series, axis=1, sort=True) if series else pd.DataFrame(index=days.unique())
    start = int(quoted.index.searchsorted(days[0]))
    eve = quoted.index[start - 1] if start else date_before(days[:1])
    opening = quoted.iloc[:start].ffill().iloc[-1:].reindex([eve])
    quoted = pd.concat([opening, quoted.iloc[start:]])
    # Units as traded would do, were it not for splits.
    units = table["units"].where(table["type"] != "split", 0.0).to_numpy(copy=True)
    for name, each in securities.items():
        if each.splits:
            own = (table["held"] == name).to_numpy()
            units[own] *= splits_after(each.splits, days[own])
    rows = quoted.index.searchsorted(days)
    columns = quoted.columns.get_indexer(pd.Index(table["held"]))
    moves = np.zeros((len(quoted) + 2, len(series) + 1))  # the last column takes what has no series
    np.add.at(moves, (rows + 1, columns), units)
    held = (np.abs(np.cumsum(moves, axis=0)) > DUST)[:-2, :-1]
    kept = valued_rows(quoted, held) if series else np.ones(len(quoted), bool)
    kept[[0, *rows[rows < len(quoted)]]] = True
    dates = quoted.index[kept]
    if not kept.all():  # a date that is left out hands its prices on to the next
        quoted = quoted.groupby(np.cumsum(kept) - kept).last().iloc[: len(dates)]
    return quoted.set_axis(dates), held[kept]


def positions_of(
    portfolio: Portfolio,
    table: pd.DataFrame,
    securities: dict[str, Security],
    prices: pd.DataFrame,
) -> dict[str, Position]:
    kinds = table["type"].to_numpy(str)
    columns: tuple[Any, ...] = (
        table["date"].to_numpy("datetime64[D]"),
        table["row"].to_numpy(),
        np.where(kinds == "split", 0.0, table["units"]),
        table["cash"].to_numpy(),
        np.isin(kinds, TRADES),
        kinds == "dividend",
        kinds == "transfer",
        table["price"].to_numpy() * [portfolio.detail(name).multiplier for name in table["held"]],
    )
    positions, valuing = {}, {}
    for name, at in table.groupby("held", sort=False).indices.items():
        if not (security := securities.get(name := str(name))):
            continue
        detail = portfolio.detail(name)
        entries = Entries(*(each[at] for each in columns))
        marks = prices[name].to_numpy()[entries.rows] if security.history else np.ones(len(at))
        units = todays_units(entries, security.own, security.others, marks * detail.multiplier)
        if security.history:
            # The first price may be that of the next session, or of the month's end.
            first, *later = security.history.frame.index[:2]
            earliest = first - max([_SHUT, *(each - first for each in later)])
            if (is_early := np.isnan(marks) | (entries.dates < np.datetime64(earliest))).any():
                refuse(table.iloc[at], is_early, f"the first price of {name} is on {label(first)}")
            given = security.history, entries, units, prices[name], detail.multiplier
            valuing[name] = partial(at_stored_prices, *given)
            position = valuing[name](detail.pricing)
        else:
            position = at_trade_prices(entries, units, len(prices))
        is_short = (position.units[entries.rows] < 0) & (units < 0)
        faults = {
            "more is sold than is held": is_short & (np.cumsum(kinds[at] == "short") == 0),
            "it has no price": np.isnan(position.worth + position.transferred)[entries.rows],
        }
        for fault, wrong in faults.items():
            if wrong.any():
                refuse(table.iloc[at], wrong, fault)
        if any(each.date > str(entries.dates[0]) for each in security.others):
            position.remarks.add("split")
        positions[name] = position
    for name in _adjusted_alike(positions, securities):
        remarks, positions[name] = positions[name].remarks, valuing[name]("adjusted")
        positions[name].remarks |= remarks - {"unadjusted"}
    return positions


def _adjusted_alike(positions: dict[str, Position], securities: dict[str, Security]) -> list[str]:
    """Series from one source are adjusted alike, so their evidence is pooled (Stouffer's method).
    These are the ones that are clear only so."""
    by_source: dict[str, dict[str, float]] = {}
    for name, each in positions.items():
        if each.evidence is not None and (history := securities[name].history):
            by_source.setdefault(history.source, {})[name] = each.evidence
    return [
        name
        for scores in by_source.values()
        if sum(scores.values()) / np.sqrt(len(scores)) >= CLEARLY_ADJUSTED
        for name, score in scores.items()
        if 0.5 < score < CLEARLY_ADJUSTED
    ]
