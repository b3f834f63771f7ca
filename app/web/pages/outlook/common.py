"""What the parts of the Outlook page share: the view's prices, level and simulation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from app.analysis.focus import Focus
from app.analysis.limits import drawdown_limit
from app.analysis.outlook import YEAR, cached_outlook
from app.runtime import words
from app.services import services
from app.web.chosen import FOCUS, WHOLE, focus
from app.web.components.background import keyed_by_hand
from app.web.components.page import Page
from app.web.view import View, parse_time
from core.data.align import daily_closes
from core.data.calendar import position
from core.drawdown import underwater
from core.errors import InputError
from core.forecast.chances import Outlook
from core.forecast.dates import dates_ahead, trading_closes
from core.forecast.models import DEFAULT, MODELS, WALK
from core.forecast.simulation import FEWEST_RETURNS, PATHS, WINDOW, Simulation
from core.forecast.track_record import PATHS as RECORD_PATHS
from core.forecast.track_record import TrackRecord, track_record

page = Page("/outlook", "Outlook", "binoculars", "Monitor", bar=["portfolio", "dates"], lax=True)

REACHES = {str(YEAR): "1 year", str(2 * YEAR): "2 years", str(5 * YEAR): "5 years"}
HIGHS = ("5", "10", "15", "22", "65")
MODELLED = [*FOCUS, "model", "drift", "window", "seed"]
OUTLOOK = [*MODELLED, "level", "origin", "paths", "reach"]


@dataclass(frozen=True)
class Case:
    view: View
    focus: Focus
    closes: pd.Series  # of all the chosen dates
    drawdowns: pd.Series  # at those closes, from a peak that may have been within a day
    row: int  # from which the paths start
    settings: Simulation
    level: float
    source: str  # of the level: "limit", "typed" or "default"

    @property
    def known(self) -> pd.Series:
        return self.closes.iloc[: self.row + 1]

    @cached_property
    def peak(self) -> float:
        return float(daily_closes(self.focus.prices.cummax()).iloc[self.row])

    @property
    def steps(self) -> int:
        return int(self.view.choice("reach", REACHES, str(YEAR)))

    @cached_property
    def outlook(self) -> Outlook:
        return self.varied()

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
        return f"the {size} limit" if self.source == "limit" else f"a drawdown of {size}"

    def varied(self, **changes: Any) -> Outlook:
        settings = replace(self.settings, **changes)
        return cached_outlook(self.known, self.peak, self.level, settings, self.steps)

    def records(self) -> tuple[TrackRecord, TrackRecord]:
        """The model's and the random walk's. They serve every level and origin."""
        return self._record(self.settings.model), self._record(WALK)

    def _record(self, model: str) -> TrackRecord:
        settings = replace(self.settings, model=model, paths=RECORD_PATHS)
        closes, workers = self.closes, services().jobs.workers
        return keyed_by_hand(
            ("track record", closes, settings),
            lambda progress: track_record(closes, settings, executor=workers, progress=progress),
        )


def case_of(view: View) -> Case:
    chosen = focus(view)
    closes = trading_closes(chosen.prices)
    if len(closes) <= FEWEST_RETURNS:
        raise InputError(
            f"An outlook needs at least {FEWEST_RETURNS + 1} days of prices, and there are "
            f"{len(closes)}. Choose earlier dates, or a portfolio with a longer history."
        )
    row = len(closes) - 1
    if origin := view.text("origin"):
        row = position(closes.index, parse_time(origin))
        if row < FEWEST_RETURNS:
            raise InputError(
                f"An outlook needs {FEWEST_RETURNS + 1} days of prices behind it, so the earliest "
                f"is from {words.day(closes.index[FEWEST_RETURNS])}."
            )
    drift = view.number("drift", -90, 500)
    settings = Simulation(
        view.choice("model", MODELS, DEFAULT),
        "shrunk" if drift is None else drift / 100,
        view.whole("window", WINDOW, FEWEST_RETURNS, 10_000),
        view.whole("paths", PATHS, 1000, 100_000),
        view.whole("seed", 0, 0, 10**9),
    )
    drawdowns = daily_closes(underwater(chosen.prices))
    return Case(view, chosen, closes, drawdowns, row, settings, *_level(view, drawdowns.iloc[row]))


def _level(view: View, drawdown: float) -> tuple[float, str]:
    if (typed := view.number("level", 0.01, 99.9)) is not None:
        return typed / 100, "typed"
    if view.text("holding") in ("", WHOLE) and (limit := drawdown_limit(view.portfolio)):
        return limit, "limit"
    rounded = math.ceil((drawdown + 0.03) * 20) / 20
    return rounded if rounded < 1 else (1 + drawdown) / 2, "default"
