"""One outlook: the prices behind it, its level, its simulations, and what then happened."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from app.analysis.focus import Focus, focus
from app.analysis.limits import drawdown_limit
from app.analysis.outlook import YEAR, cached_outlook
from app.analysis.portfolio import Dates
from app.runtime import words
from app.services import services
from core.data.align import as_of
from core.data.calendar import position
from core.drawdown import underwater
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError
from core.forecast import forecast_drawdown
from core.forecast.chances import Outlook
from core.forecast.dates import dates_ahead, trading_closes
from core.forecast.direct import DIRECT
from core.forecast.models import MODELS, WALK
from core.forecast.simulation import FEWEST_RETURNS, Simulation
from core.leadtime import lead_times

Event = Literal["breach", "recovery"]
LevelSource = Literal["limit", "typed", "default"]


@dataclass(frozen=True)
class OutlookOptions:
    settings: Simulation = field(default_factory=Simulation)
    level: float | None = None  # None takes the portfolio's limit, or else `default_level`
    origin: pd.Timestamp | None = None  # None is the last date
    steps: int = YEAR


@dataclass(frozen=True)
class OutlookCase:
    focus: Focus  # today's holdings
    closes: pd.Series  # of all the chosen dates
    drawdowns: (
        pd.Series
    )  # the record's at those closes, from a peak that may have been within a day
    row: int  # from which the paths start
    settings: Simulation
    steps: int
    level: float
    level_source: LevelSource

    @property
    def known(self) -> pd.Series:
        return self.closes.iloc[: self.row + 1]

    @property
    def drawdown(self) -> float:
        return float(self.drawdowns.iloc[self.row])

    @cached_property
    def outlook(self) -> Outlook:
        return self._varied()

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return dates_ahead(self.closes.index, self.row, self.steps)

    @cached_property
    def afterwards(self) -> pd.Series:
        """The drawdowns that followed a past origin."""
        return self.drawdowns.iloc[self.row + 1 : self.row + 1 + self.steps]

    @property
    def level_name(self) -> str:
        size = f"{100 * self.level:.4g}%"
        return f"the {size} limit" if self.level_source == "limit" else f"a drawdown of {size}"

    def is_settled(self, event: Event) -> bool:
        """Whether it is already so at the origin."""
        return self.outlook.is_breached if event == "breach" else not self.outlook.drawdown

    def came_true(self, event: Event, days: int) -> bool | None:
        """None while it has not, and some of those days are still to come."""
        real = self.afterwards.iloc[:days]
        if (real >= self.level - TOLERANCE if event == "breach" else real == 0).any():
            return True
        return False if len(real) == days else None

    def deepest_within(self, days: int) -> float | None:
        """The real drawdown that DaR forecast, so the origin's own counts. None until known."""
        real = self.afterwards.iloc[:days]
        return max(real.max(), self.outlook.drawdown) if len(real) == days else None

    def chance(self, event: Event) -> pd.DataFrame:
        """By date: the `chance`, and two errors `low` and `high` of it."""
        found = self.outlook.chances.set_axis(self.dates)
        chance, reach = found[event], 2 * found[f"{event}_error"]
        edges = {"chance": chance, "low": chance - reach, "high": chance + reach}
        return pd.DataFrame(edges).clip(0, 1)

    def other_chances(self, event: Event) -> dict[str, pd.Series]:
        """The same without the model and without the drift, where it has them."""
        others = {}
        if self.outlook.model != WALK:
            others[MODELS[WALK].title] = self._varied(model=WALK)
        if self.outlook.drift != 0:
            others["Without drift"] = self._varied(drift=0.0)
        return {name: each.chances[event].set_axis(self.dates) for name, each in others.items()}

    def fan(self, horizon: int | None, steps: int) -> pd.DataFrame:
        """By date; in fractions from the all-time peak, and in logs from a moving high."""
        fan = self._forecast(horizon, steps, drawdown=self.drawdown, **asdict(self.settings))
        if horizon:
            return fan
        logs = fan.drop(columns=["mean", "error"])
        return pd.DataFrame(-np.expm1(-logs.to_numpy()), logs.index, logs.columns)

    def real_drawdowns(self, horizon: int | None) -> tuple[pd.Series, pd.Series]:
        """Up to the origin and after it, in the units of `fan`."""
        real = lead_times(self.closes, horizon)["drawdown"] if horizon else self.drawdowns
        is_known = real.index <= self.known.index[-1]
        return real[is_known], real[~is_known]

    def direct_forecasts(self, horizon: int, steps: int) -> dict[str, pd.Series]:
        """By the predictor's title, as far as the history is long enough for them."""
        found = {}
        with suppress(InputError):
            for name, predictor in DIRECT.items():
                made = self._forecast(horizon, steps, model=name, window=self.settings.window)
                found[predictor.title] = made["mean"]
        return found

    def _varied(self, **changes: Any) -> Outlook:
        settings = replace(self.settings, **changes)
        return cached_outlook(self.known, self.drawdown, self.level, settings, self.steps)

    def _forecast(self, horizon: int | None, steps: int, **options: Any) -> pd.DataFrame:
        made = services().cache.call(forecast_drawdown, self.known, horizon, steps, **options)
        return made.set_axis(self.dates[:steps])


def outlook_case(
    portfolio: int | None, dates: Dates, holding: str, options: OutlookOptions
) -> OutlookCase:
    """Without a `holding`, of the whole portfolio, to which alone its limit applies."""
    record = focus(portfolio, dates, holding)
    closes = outlook_closes(chosen := record.today())
    drawdowns = as_of(underwater(record.prices), closes.index).fillna(0.0)
    row = len(closes) - 1 if options.origin is None else position(closes.index, options.origin)
    if row < FEWEST_RETURNS:
        raise InputError(
            f"An outlook needs {FEWEST_RETURNS + 1} days of prices behind it, so the earliest "
            f"is from {words.day(closes.index[FEWEST_RETURNS])}."
        )
    source: LevelSource
    if options.level is not None:
        level, source = options.level, "typed"
    elif not holding and (limit := drawdown_limit(portfolio)):
        level, source = limit, "limit"
    else:
        level, source = default_level(drawdowns.iloc[row]), "default"
    return OutlookCase(
        chosen, closes, drawdowns, row, options.settings, options.steps, level, source
    )


def outlook_closes(chosen: Focus) -> pd.Series:
    closes = trading_closes(chosen.prices)
    if len(closes) <= FEWEST_RETURNS:
        raise InputError(
            f"An outlook needs at least {FEWEST_RETURNS + 1} days of prices, and there are "
            f"{len(closes)}. Choose earlier dates, or a portfolio with a longer history."
        )
    return closes


def default_level(drawdown: float) -> float:
    """The first multiple of 5% that is 3 points deeper, or else halfway to a total loss."""
    rounded = math.ceil((drawdown + 0.03) * 20) / 20
    return rounded if rounded < 1 else (1 + drawdown) / 2
