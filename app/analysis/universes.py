"""The stored series that can be compared: a portfolio's holdings, or all from one source."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import Dates, find_portfolio, holding_dates
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo, SeriesRef
from core.data.calendar import between
from core.errors import InputError
from core.leadtime.universe import Universe, comparable
from core.portfolio.prices import growth
from core.work import Progress

HOLDINGS, EVERYTHING = "holdings", "all"


@dataclass(frozen=True)
class Members:
    """A universe without its prices: cached functions take this."""

    name: str
    series: list[SeriesRef]
    dates: Dates

    def load(self, progress: Progress, like: pd.Index | None = None) -> Universe:
        series = {}
        for done, ref in enumerate(self.series):
            progress(done / len(self.series), "Reading prices")
            prices = growth(services().workspace.load([ref])[ref.name])
            series[ref.name] = prices[between(prices.index, *self.dates)]
        return comparable(series, like)


def universe_options(series: Iterable[SeriesInfo]) -> dict[str, str]:
    groups = _groups(series)
    return {HOLDINGS: "The portfolio's holdings"} | {
        key: f"{name} ({len(infos)})" for key, (name, infos) in groups.items() if len(infos) > 1
    }


def members(portfolio: int | None, dates: Dates, universe: str = HOLDINGS) -> Members:
    """`universe` is a key of `universe_options`."""
    definition, series = find_portfolio(portfolio)
    if universe == HOLDINGS:
        held = [info.ref for name, info in series.items() if name in definition.held]
        return Members("the portfolio's holdings", held, holding_dates(definition, dates))
    if universe not in (groups := _groups(series.values())):
        raise InputError("The chosen series are no longer stored: choose others.")
    name, infos = groups[universe]
    return Members(name, [info.ref for info in infos], dates)


def _groups(series: Iterable[SeriesInfo]) -> dict[str, tuple[str, list[SeriesInfo]]]:
    prices = [info for info in series if info.kind == "price"]
    groups: dict[str, tuple[str, list[SeriesInfo]]] = {}
    for info in prices:
        name = words.source(info)
        groups.setdefault(f"{info.origin}:{name}", (name, []))[1].append(info)
    return groups | {EVERYTHING: ("all stored prices", prices)}
