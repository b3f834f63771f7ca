"""The one series that an analysis is about: a portfolio's value, or one holding's price."""

from dataclasses import dataclass

import pandas as pd

from app import words
from app.analysis import chosen_portfolio, content_key, holding_dates, subject
from app.editing import inputs_of
from app.services import services
from app.view import Dates, View
from app.workspace import SeriesInfo
from core.data.calendar import between, frequency
from core.errors import InputError
from core.portfolio.valuation import growth, growth_warnings

FOCUS = ["portfolio", "holding", "from", "to"]
WHOLE = " whole"  # no stored name starts with a space


@dataclass(frozen=True)
class Focus:
    name: str
    prices: pd.Series
    unit: str
    period: str  # what the time from one price to the next is called: "day", "month", "bar"
    inputs: list[SeriesInfo]
    asset: SeriesInfo | None  # the one stored price series behind it, if there is only one
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def periods(self, number: int) -> str:
        """Days are trading days here, unlike the calendar days of the other pages."""
        return words.count(number, "trading day" if self.period == "day" else self.period)

    @property
    def axis_unit(self) -> str:
        return self.periods(2).partition(" ")[2]


def focus(view: View) -> Focus:
    definition, series = chosen_portfolio(view)
    if (holding := view.text("holding")) not in ("", WHOLE):
        if holding not in definition.held or holding not in series:
            raise InputError(f"{definition.name} does not hold '{holding[:80]}': choose again.")
        return stored_focus(series[holding], holding_dates(definition, view))
    return services().cache.remember(focus_key(view), lambda: _portfolio(view))


def focus_key(view: View) -> object:
    """All that `focus(view)` depends on, without loading any prices."""
    definition, series = chosen_portfolio(view)
    content = content_key(definition, inputs_of(definition, series))
    holding = "" if view.text("holding") == WHOLE else view.text("holding")
    return "focus", content, holding, view.dates


def stored_focus(info: SeriesInfo, dates: Dates) -> Focus:
    """In its own currency and on its own dates, so that no carried price counts as a return."""

    def load() -> Focus:
        with services().workspace.reading() as contents:
            history = contents.history(info)
        prices = growth(history)
        prices = prices[between(prices.index, *dates)]
        if len(prices) < 2:
            raise InputError(
                f"The chosen dates hold fewer than two prices of {info.name}, which runs from "
                f"{info.first} to {info.last}."
            )
        unit = f"Price, {info.currency}" if info.currency else "Price"
        notes = (f"{info.name} alone, in its own currency and on its own dates.",)
        warnings = tuple(growth_warnings(history, since=prices.index[0]))
        return Focus(info.name, prices, unit, _period(prices), [info], info, notes, warnings)

    return services().cache.remember(("focus", info, dates), load)


def holding_options(view: View) -> dict[str, str]:
    definition, _ = chosen_portfolio(view)
    held = [] if definition.method == "account" else sorted(definition.held, key=str.casefold)
    return {name: name for name in held}


def _portfolio(view: View) -> Focus:
    chosen = subject(view)
    held = [info for info in chosen.inputs if info.name in chosen.definition.held]
    return Focus(
        chosen.definition.name,
        chosen.value,
        chosen.valuation.unit,
        _period(chosen.value),
        chosen.inputs,
        held[0] if len(held) == 1 and held[0].kind == "price" else None,
        chosen.valuation.notes,
        chosen.valuation.warnings,
    )


def _period(prices: pd.Series) -> str:
    named = {"daily": "day", "intraday": "bar"}
    found = frequency(prices.index).name
    return named.get(found, "period" if found == "irregular" else found.removesuffix("ly"))
