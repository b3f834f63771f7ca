"""How each of a portfolio's holdings stands on its own: in its currency, and on its dates."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from app.analysis.portfolio import Subject, basis_of, holding_dates
from app.analysis.thinning import sparkline
from app.services import services
from app.workspace import SeriesRef
from core.data.calendar import between, days_of, label
from core.data.history import History
from core.drawdown import underwater
from core.drawdown.standing import standing
from core.portfolio.prices import growth
from core.work import Progress, unwatched

Priced: TypeAlias = SeriesRef | History  # as it is stored, or without the jump of a split
_COLUMNS = ["drawdown", "peak", "days", "worst", "move", "as_of", "spark"]
_SPARK_POINTS = 40


@dataclass(frozen=True)
class Days:
    """The portfolio's own dates, to which its holdings' figures are cut."""

    start: pd.Timestamp | None  # its stated start; without one, a holding's whole history counts
    shown: pd.Timestamp  # the first that is shown, from which a maximum is looked for
    previous: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def of(cls, chosen: Subject) -> "Days":
        today = chosen.standing()
        start = holding_dates(chosen.definition, (None, None))[0]
        return cls(start, chosen.value.index[0], today.previous, today.as_of)


def weights_of(chosen: Subject) -> pd.Series:
    """At the last close, largest first; a short position counts by its size."""
    held = basis_of(chosen.definition, chosen.inputs).positions(chosen.value.index[-1])
    return held.table["weight"].sort_values(ascending=False, key=abs, kind="stable")


def priced(chosen: Subject) -> dict[str, Priced]:
    """All that it has ever held and that has a stored series."""
    held = set(chosen.definition.ever_held)
    adjusted = basis_of(chosen.definition, chosen.inputs).adjusted()
    return {i.name: adjusted.get(i.name, i.ref) for i in chosen.inputs if i.name in held}


def own_prices(series: Priced, days: Days) -> pd.Series:
    if isinstance(series, SeriesRef):
        series = services().workspace.load([series])[series.name]
    prices = growth(series).dropna()
    return prices[between(prices.index, days.start, days.last)]


def own_standings(refs: list[Priced], days: Days, progress: Progress = unwatched) -> pd.DataFrame:
    """By holding: its `drawdown` from its `peak`, calendar `days` since, its `worst` in the dates
    shown, its `move` since the portfolio's previous day, its `as_of` date, and a `spark` line.
    One with fewer than two prices is left out."""
    rows = {}
    for done, ref in enumerate(refs):
        progress(done / len(refs), "Reading the holdings' prices")
        if len(prices := own_prices(ref, days)) > 1:
            rows[ref.name] = _own_standing(prices, days)
    return pd.DataFrame(list(rows.values()), list(rows), _COLUMNS)


def _own_standing(prices: pd.Series, days: Days) -> tuple[object, ...]:
    shown, previous, last = days_of(pd.DatetimeIndex([days.shown, days.previous, days.last]))
    own_days = days_of(prices.index)
    today = standing(prices, min(shown, own_days[-1]))
    # The last price by the previous day; or the day's first, if the portfolio has only one day.
    before = int(own_days.searchsorted(previous, side="right")) - 1
    before = before if previous < last else int(own_days.searchsorted(last))
    move = prices.iloc[-1] / prices.iloc[before] - 1 if 0 <= before < len(prices) else np.nan
    spark = [round(depth, 4) for depth in sparkline(underwater(prices), _SPARK_POINTS)]
    figures = today.drawdown, label(today.peak), today.days_under_water, today.max_drawdown
    return *figures, move, label(today.as_of), spark
