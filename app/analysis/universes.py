"""The stored series that can be compared: a portfolio's holdings, or all from one source."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import ALL_DATES, Dates, find_portfolio, holding_dates
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo, SeriesRef
from core.data.calendar import between
from core.errors import InputError
from core.leadtime.universe import Universe, comparable
from core.portfolio.prices import growth
from core.work import Progress

HOLDINGS, EVERYTHING = "holdings", "all"
_READ_AT_ONCE = 20
_SECONDS_A_PRICE, _SECONDS_A_PAIRED_PRICE = 1.5e-6, 9e-9


@dataclass(frozen=True)
class Members:
    """A universe without its prices: cached functions take this."""

    name: str
    series: list[SeriesRef]
    dates: Dates
    stored: int  # prices, of all the series together and on all dates

    def load(self, progress: Progress, like: pd.Index | None = None) -> Universe:
        series = {}
        for done in range(0, len(self.series), _READ_AT_ONCE):
            progress(done / len(self.series), "Reading prices")
            some = services().workspace.load(self.series[done : done + _READ_AT_ONCE])
            for name, history in some.items():
                prices = growth(history)
                is_cut = self.dates != ALL_DATES
                series[name] = prices[between(prices.index, *self.dates)] if is_cut else prices
        return comparable(series, like)

    def seconds(self, *, in_pairs: bool = False) -> float:
        """Roughly what one processor takes to study each series, and if asked each pair too."""
        pairs = _SECONDS_A_PAIRED_PRICE * self.stored * (len(self.series) - 1) / 2
        return _SECONDS_A_PRICE * self.stored + in_pairs * pairs


def universe_options(series: Iterable[SeriesInfo]) -> dict[str, str]:
    groups = _groups(series)
    return {HOLDINGS: "The portfolio's holdings"} | {
        key: f"{name} ({len(infos)})" for key, (name, infos) in groups.items() if len(infos) > 1
    }


def members(portfolio: int | None, dates: Dates, universe: str = HOLDINGS) -> Members:
    """`universe` is a key of `universe_options`."""
    definition, series = find_portfolio(portfolio)
    if universe == HOLDINGS:
        name, held = "the portfolio's holdings", set(definition.held)
        infos = [info for info in series.values() if info.name in held]
        dates = holding_dates(definition, dates)
    elif universe in (groups := _groups(series.values())):
        name, infos = groups[universe]
    else:
        raise InputError("The chosen series are no longer stored: choose others.")
    stored = sum(info.observations for info in infos)
    return Members(name, [info.ref for info in infos], dates, stored)


def _groups(series: Iterable[SeriesInfo]) -> dict[str, tuple[str, list[SeriesInfo]]]:
    prices = [info for info in series if info.kind == "price"]
    groups: dict[str, tuple[str, list[SeriesInfo]]] = {}
    for info in prices:
        name = words.source(info)
        groups.setdefault(f"{info.origin}:{name}", (name, []))[1].append(info)
    return groups | {EVERYTHING: ("all stored prices", prices)}
