"""From a stored portfolio to its cached valuation and exposure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import pandas as pd

from app.services import services
from app.workspace import Contents, Saved, SeriesInfo, SeriesRef
from core.data.answers import answered, likeliest_answer
from core.data.calendar import timestamp
from core.data.checks import Table
from core.data.doubts import Doubt
from core.data.history import History
from core.drawdown import episodes, underwater
from core.drawdown.standing import Standing, standing
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import Exposure, as_carried_back, carried_back, exposure, is_own_past
from core.portfolio.parts import Parts, parts_of
from core.portfolio.performance import Performance, performance
from core.portfolio.statement import Positions, positions
from core.portfolio.valuation import Records, Valuation, evaluate, pairs_used, sources_of

Span = tuple[pd.Timestamp, pd.Timestamp]
Dates = tuple[pd.Timestamp | None, pd.Timestamp | None]  # None leaves a side open
ALL_DATES: Dates = None, None
Stored = TypeVar("Stored", SeriesInfo, SeriesRef)


@dataclass(frozen=True)
class Basis:
    """All that a portfolio's figures rest on, without any prices: cached functions take this."""

    definition: Portfolio
    series: tuple[SeriesRef, ...]
    mended: tuple[Doubt, ...] = ()  # taken as right, and given their likeliest answers
    is_today: bool = False  # whether its valuation is of today's holdings, or of the record
    held_on: pd.Timestamp | None = None  # the date that counts as today; None for the last

    def valuation(self, dates: Dates | None = None) -> Valuation:
        """The record has every date, so that no breach is missed. Today's holdings are for
        models, and fall on the portfolio's calendar."""
        is_record = not self.is_today or is_own_past(self.definition)
        valued = replace(self, is_today=False, held_on=None) if is_record else self
        found = services().cache.call(_valuation, valued)
        if self.is_today and is_record:
            found = as_carried_back(self.definition, found)
        found = found if dates is None else found.during(*dates)
        return found.on_calendar() if self.is_today else found

    def exposure(self) -> Exposure:
        """The holdings' returns and weights."""
        return services().cache.call(_exposure, self.holdings_only())

    def today(self) -> "Basis":
        return replace(self, is_today=True)

    def positions(self, date: pd.Timestamp | None) -> Positions:
        return services().cache.call(_positions, self.holdings_only(), date)

    def parts(self) -> Parts:
        return services().cache.call(_parts, replace(self.holdings_only(), held_on=None))

    def adjusted(self) -> dict[str, History]:
        """The series whose stored prices jump at a split that its transactions explain."""
        if not (self.definition.record or self.definition.members):
            return {}
        return services().cache.call(_adjusted, replace(self.holdings_only(), held_on=None))

    def holdings_only(self) -> "Basis":
        """Without the name and the benchmark, so that a change of either keeps slow results."""
        bare = replace(self.definition, name="-", benchmark="")
        series = tuple(inputs_of(bare, {ref.name: ref for ref in self.series}))
        return replace(self, definition=bare, series=series, is_today=False)

    def histories(self) -> dict[str, History]:
        found = services().workspace.load(self.series)
        for name in {each.series for each in self.mended}:
            own = (each for each in self.mended if each.series == name)
            found[name] = answered(found[name], [likeliest_answer(found[name], d) for d in own])
        return found


@dataclass(frozen=True)
class Subject:
    """A portfolio over some dates. The last cuts the data; the first only chooses what is shown,
    so every drawdown is from the all-time peak."""

    definition: Portfolio
    valuation: Valuation  # on the dates shown
    inputs: list[SeriesInfo]
    whole: Valuation  # from its first date to the last that is shown

    @property
    def value(self) -> pd.Series:
        return self.valuation.ledger.value

    @property
    def is_cut(self) -> bool:
        """Whether there is earlier history than is shown."""
        return bool(self.value.index[0] > self.whole.ledger.value.index[0])

    @cached_property
    def drawdown(self) -> pd.Series:
        return self.shown(underwater(self.whole.ledger.value))

    @cached_property
    def trading_value(self) -> pd.Series:
        """The value on its calendar, for all that is annualised or counted in steps."""
        return self.valuation.on_calendar().ledger.value

    def shown(self, table: Table) -> Table:
        """The part of a table of the whole history that lies in the dates shown."""
        return table.iloc[table.index.searchsorted(self.value.index[0]) :]

    def standing(self) -> Standing:
        return standing(self.whole.ledger.value, self.value.index[0] if self.is_cut else None)

    def episodes(self) -> pd.DataFrame:
        """Those that reach into the dates shown, each from its own peak."""
        found = episodes(self.whole.ledger.value)
        return found[~(found["recovery"] <= self.value.index[0])] if len(found) else found

    def performance(self) -> Performance:
        rate, deepest = self.valuation.cash_rate, float(self.drawdown.max())
        return services().cache.call(performance, self.trading_value, rate, deepest)


def inputs_of(portfolio: Portfolio, series: Mapping[str, Stored]) -> list[Stored]:
    """The stored series on which a portfolio's figures rest, exchange rates included."""
    currencies: dict[str, str] = {
        name: series[name].currency for name in portfolio.series_names if name in series
    }
    pairs: list[str] = [name for name, info in series.items() if info.kind == "fx"]
    return [series[name] for name in [*currencies, *pairs_used(portfolio, currencies, pairs)]]


def basis_of(portfolio: Portfolio, inputs: Sequence[SeriesInfo], dates: Dates = ALL_DATES) -> Basis:
    """Holdings that never changed share their results between all `dates`."""
    held_on = None if portfolio.kind.is_steady(portfolio) else dates[1]
    return Basis(portfolio, tuple(info.ref for info in inputs), held_on=held_on)


def described(refs: Sequence[SeriesRef]) -> list[SeriesInfo]:
    """With where each came from, which no cached result holds."""
    with services().workspace.reading() as contents:
        series = contents.series()
    return [series[ref.name] for ref in refs if ref.name in series]


def find_saved(contents: Contents, portfolio: int | None) -> Saved:
    """None is the first portfolio."""
    if portfolio is not None:
        return contents.portfolio(portfolio)
    if not (portfolios := contents.portfolios()):
        raise InputError("There are no portfolios yet.", remedy="portfolio")
    return portfolios[0]


def find_portfolio(portfolio: int | None) -> tuple[Portfolio, dict[str, SeriesInfo]]:
    """Its definition, and all the series that are stored."""
    with services().workspace.reading() as contents:
        return find_saved(contents, portfolio).definition, contents.series()


def holding_dates(definition: Portfolio, dates: Dates) -> Dates:
    """A holding on its own runs from its first price, unless the portfolio has a start date."""
    own = timestamp(definition.start).tz_localize(None) if definition.start else None
    return max(filter(None, (dates[0], own)), default=None), dates[1]


def subject(
    portfolio: int | None, dates: Dates, benchmark: str | None = None, *, is_today: bool = False
) -> Subject:
    """`benchmark` replaces the portfolio's own; blank is none. `is_today` takes today's holdings
    in place of the record."""
    definition, series = find_portfolio(portfolio)
    if benchmark is not None:
        definition = replace(definition, benchmark=benchmark)
    inputs = inputs_of(definition, series)
    return subject_of(
        replace(basis_of(definition, inputs, dates), is_today=is_today), inputs, dates
    )


def subject_of(basis: Basis, inputs: list[SeriesInfo], dates: Dates) -> Subject:
    shown = basis.valuation(dates)
    whole = shown if dates[0] is None else basis.valuation((None, dates[1]))
    return Subject(basis.definition, shown, inputs, whole)


def exposure_of(definition: Portfolio, series: Mapping[str, SeriesInfo], dates: Dates) -> Exposure:
    return basis_of(definition, inputs_of(definition, series), dates).exposure().during(*dates)


def _loaded(basis: Basis) -> tuple[Portfolio, dict[str, History], Records]:
    return basis.definition, basis.histories(), services().workspace.load_records(basis.definition)


def _valuation(basis: Basis) -> Valuation:
    loaded = _loaded(basis)
    return carried_back(*loaded, basis.held_on) if basis.is_today else evaluate(*loaded)


def _exposure(basis: Basis) -> Exposure:
    return exposure(*_loaded(basis), basis.held_on)


def _positions(basis: Basis, date: pd.Timestamp | None) -> Positions:
    return positions(basis.definition, sources_of(*_loaded(basis)), date)


def _parts(basis: Basis) -> Parts:
    return parts_of(basis.definition, sources_of(*_loaded(basis)))


def _adjusted(basis: Basis) -> dict[str, History]:
    return basis.definition.kind.books(basis.definition, sources_of(*_loaded(basis))).adjusted
