"""The two series whose dependence is studied, and how often holdings crash together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from app.analysis.closing_times import closes_differ, closing_hours
from app.analysis.portfolio import ALL_DATES, Dates, exposure_of, find_portfolio, inputs_of
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo
from core.data.calendar import frequency
from core.errors import InputError, NotApplicableError
from core.portfolio.definition import Portfolio
from core.risk.dependence import joint_extremes

RETURNS, FEWEST_RETURNS, MOST_RETURNS = 1635, 200, 5000  # the first is the paper's
WORST = 0.05  # the share of returns that count as crashes
MOST_PAIRS = 1000  # that are listed


@dataclass(frozen=True)
class Pair:
    returns: pd.DataFrame
    sources: list[SeriesInfo]
    closes_differ: bool
    outsiders: list[str]  # which the portfolio does not hold
    warnings: tuple[str, ...]

    @property
    def periods(self) -> str:
        return words.periods(frequency(self.returns.index).name)


def candidates(portfolio: int | None) -> list[str]:
    """The portfolio's holdings, and then every other stored series of prices."""
    return _candidates(*find_portfolio(portfolio))


def find_pair(
    portfolio: int | None, dates: Dates, chosen: Sequence[str] = ("", ""), latest: int = RETURNS
) -> Pair:
    """For a blank name, the largest holdings stand in, and after them the benchmark. The sample
    is the `latest` returns up to the last of the `dates`, whatever the first is."""
    definition, series = find_portfolio(portfolio)
    names = _names(chosen, definition, series)
    both = Portfolio("-", holdings=dict.fromkeys(names, 0.5), currency=definition.currency)
    exposure = exposure_of(both, series, (None, dates[1]))
    returns = exposure.returns[names].iloc[-latest:]
    if len(returns) < FEWEST_RETURNS:
        raise NotApplicableError(
            f"A copula and its margins need at least {FEWEST_RETURNS} returns, and "
            f"{words.listed(names)} have {len(returns):,} together"
            f"{', one a day' if exposure.was_intraday else ''}. Choose another pair or a later end."
        )
    with services().workspace.reading() as contents:
        stated = contents.closing_hours()
    hours = closing_hours((series[name] for name in names), stated)
    return Pair(
        returns,
        inputs_of(both, series),
        closes_differ(returns.index, exposure.was_intraday, hours),
        [name for name in names if name not in definition.held],
        exposure.warnings,
    )


def shared_extremes(returns: pd.DataFrame, tail: float = WORST) -> pd.DataFrame:
    """`joint_extremes`, the most crashes first. `crashes` and `rallies` are shares of the `days`,
    and `crash_count` and `rally_count` their numbers."""
    found = joint_extremes(returns, tail, MOST_PAIRS)
    return found.assign(
        crash_count=found["crashes"],
        rally_count=found["rallies"],
        crashes=found["crashes"] / found["days"],
        rallies=found["rallies"] / found["days"],
    )


def _candidates(definition: Portfolio, series: Mapping[str, SeriesInfo]) -> list[str]:
    names = [name for name, info in series.items() if info.kind == "price"]
    held = set(definition.held)
    return sorted(names, key=lambda name: (name not in held, name.casefold()))


def _names(
    chosen: Sequence[str], definition: Portfolio, series: Mapping[str, SeriesInfo]
) -> list[str]:
    offered = set(_candidates(definition, series))
    for name in chosen:
        if name and name not in offered:
            raise InputError(f"There are no prices named '{name[:80]}': choose again.")
    if chosen[0] and chosen[0] == chosen[1]:
        raise InputError(f"{chosen[0]} is perfectly dependent on itself: choose two series.")
    sizes = pd.Series(definition.holdings, dtype=float).reindex(definition.held)
    if definition.record or not definition.kind.has_shares:
        sizes = exposure_of(definition, series, ALL_DATES).weights.iloc[-1]
    by_size = [*sizes.abs().sort_values(ascending=False, kind="stable").index, definition.benchmark]
    spare = [name for name in dict.fromkeys(by_size) if name in offered and name not in chosen]
    if len(spare) < chosen.count(""):
        raise NotApplicableError(
            f"Dependence is between two series, and {definition.name} has fewer. Choose any two "
            "stored series above, or give the portfolio another holding or a benchmark."
        )
    return [name or spare.pop(0) for name in chosen]
