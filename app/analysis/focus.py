"""The one series that an analysis is about: a portfolio's value, or one holding's price."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from app.analysis.portfolio import Basis, Dates, basis_of, find_portfolio, holding_dates, inputs_of
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo, SeriesRef
from core.data.calendar import between, frequency, label
from core.errors import InputError
from core.portfolio.prices import growth, growth_warnings


@dataclass(frozen=True)
class Curve:
    prices: pd.Series
    unit: str
    period: str  # what the time from one price to the next is called: "day", "month", "bar"
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class CurveRef:
    """A curve without its prices, which may be millions: cached functions take this."""

    of: Basis | SeriesRef
    dates: Dates
    is_on_calendar: bool = False  # or a record keeps the weekends that its calendar leaves out

    def load(self) -> Curve:
        return services().cache.call(_curve, self)


@dataclass(frozen=True)
class Focus:
    name: str
    ref: CurveRef
    inputs: list[SeriesInfo]
    asset: SeriesInfo | None  # the one stored price series behind it, if there is only one

    @cached_property
    def curve(self) -> Curve:
        """Loaded when it is first wanted."""
        return self.ref.load()

    def today(self) -> "Focus":
        """Today's holdings in place of the record."""
        of = self.ref.of
        return (
            replace(self, ref=replace(self.ref, of=of.today())) if isinstance(of, Basis) else self
        )

    def on_calendar(self) -> "Focus":
        """For an analysis that counts steps. Today's holdings always are."""
        return replace(self, ref=replace(self.ref, is_on_calendar=True))

    @property
    def prices(self) -> pd.Series:
        return self.curve.prices

    @property
    def axis_unit(self) -> str:
        return self.periods(2).partition(" ")[2]

    def usual_steps(self, days: int) -> int:
        """A default that was meant for days, cut to a year: 65 months would leave nothing."""
        return min(days, max(round(frequency(self.prices.index).per_year), 2))

    def periods(self, number: int) -> str:
        """Days are trading days here, unlike the calendar days of an episode."""
        period = self.curve.period
        return words.count(number, "trading day" if period == "day" else period)


def focus(portfolio: int | None, dates: Dates, holding: str = "") -> Focus:
    """Without a `holding`, the whole portfolio."""
    definition, series = find_portfolio(portfolio)
    if holding:
        if holding not in definition.ever_held or holding not in series:
            raise InputError(f"{definition.name} does not hold '{holding[:80]}': choose again.")
        return stored_focus(series[holding], holding_dates(definition, dates))
    inputs = inputs_of(definition, series)
    held = [info for info in inputs if info.name in definition.ever_held]
    asset = (
        held[0] if len(held) == 1 and not definition.record and held[0].kind == "price" else None
    )
    return Focus(
        definition.name, CurveRef(basis_of(definition, inputs, dates), dates), inputs, asset
    )


def warmed_focus(portfolio: int | None, dates: Dates, holding: str = "") -> tuple[Focus, Focus]:
    """On its calendar: over the dates shown, and with all earlier prices, to warm up on."""
    shown = focus(portfolio, dates, holding).on_calendar()
    if dates[0] is None:
        return shown, shown
    return shown, focus(portfolio, (None, dates[1]), holding).on_calendar()


def stored_focus(info: SeriesInfo, dates: Dates) -> Focus:
    """In its own currency and on its own dates, so that no carried price counts as a return."""
    return Focus(info.name, CurveRef(info.ref, dates), [info], info)


def holding_names(portfolio: int | None) -> list[str]:
    definition, _ = find_portfolio(portfolio)
    return sorted(definition.ever_held, key=str.casefold) if definition.kind.parts else []


def _curve(ref: CurveRef) -> Curve:
    if isinstance(ref.of, Basis):
        valued = ref.of.valuation(ref.dates)
        value = (valued.on_calendar() if ref.is_on_calendar else valued).ledger.value
        return Curve(
            value, valued.unit, _period(value), (valued.view, *valued.notes), valued.warnings
        )
    (history,) = services().workspace.load([ref.of]).values()
    whole = growth(history)
    prices = whole[between(whole.index, *ref.dates)]
    if len(prices) < 2:
        raise InputError(
            f"The chosen dates hold fewer than two prices of {history.name}, which runs from "
            f"{label(whole.index[0])} to {label(whole.index[-1])}."
        )
    unit = f"Price, {history.currency}" if history.currency else "Price"
    notes = (f"{history.name} alone, in its own currency and on its own dates.",)
    warnings = tuple(growth_warnings(history, since=prices.index[0]))
    return Curve(prices, unit, _period(prices), notes, warnings)


def _period(prices: pd.Series) -> str:
    return words.period(frequency(prices.index).name)
