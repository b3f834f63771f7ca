"""One outlook: the prices behind it, its level, its simulations, and what then happened."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from app.analysis.focus import Focus, focus
from app.analysis.limits import barriers, find_limits
from app.analysis.outlook import cached_outlook, depth_of, nearest, on_calendar, step_name
from app.analysis.portfolio import Basis, Dates
from app.runtime import words
from app.services import services
from core.data.align import as_of
from core.data.calendar import between, position
from core.drawdown import underwater
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError, NotApplicableError
from core.forecast import forecast_drawdown
from core.forecast.chances import Outlook
from core.forecast.dates import dates_ahead, trading_closes
from core.forecast.direct import DIRECT
from core.forecast.horizons import YEAR, fewest_returns, horizons_of, steps_a_year, steps_in
from core.forecast.models import EWMA, MODELS
from core.forecast.simulation import RECOMMENDED, Simulation
from core.leadtime import lead_times
from core.portfolio.barriers import Barrier

RIVAL = f"Plain {MODELS[EWMA].title}"

Event = Literal["breach", "recovery"]
LevelSource = Literal["limit", "typed", "default"]


@dataclass(frozen=True)
class OutlookOptions:
    settings: Simulation = RECOMMENDED  # whose `steps_a_year` gives way to that of the prices
    level: float | None = None  # None takes the portfolio's nearest limit, or else `default_level`
    origin: pd.Timestamp | None = None  # None is the last date
    years: int = 1


@dataclass(frozen=True)
class OutlookCase:
    focus: Focus  # today's holdings
    closes: pd.Series  # all of them up to the To date
    drawdowns: pd.Series  # the record's at those closes, from its all-time peak
    start: pd.Timestamp | None  # the From date, which only chooses what is shown
    row: int  # from which the paths start
    settings: Simulation
    years: int
    level: float  # a drawdown from the all-time peak: for a limit, that at which it now lies
    level_source: LevelSource
    barrier: Barrier | None = None  # the nearest limit, with its own peak and resets
    followed: np.ndarray | None = None  # the record's values after a past origin, over that one's

    @property
    def steps(self) -> int:
        return self.years * self.settings.steps_a_year

    @property
    def horizons(self) -> tuple[int, ...]:
        return horizons_of(self.settings.steps_a_year)

    def steps_in(self, span: str) -> int:
        return steps_in(span, self.settings.steps_a_year)

    @cached_property
    def step_name(self) -> str:
        return step_name(self.closes)

    @property
    def unit(self) -> str:
        """In short, for a tile or a column: "day", "week", "month"."""
        return self.step_name.removeprefix("trading ")

    @property
    def known(self) -> pd.Series:
        return self.closes.iloc[: self.row + 1]

    @property
    def drawdown(self) -> float:
        return float(self.drawdowns.iloc[self.row])

    @cached_property
    def outlook(self) -> Outlook:
        return self._under(self.settings)

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return dates_ahead(self.closes.index, self.row, self.steps)

    @cached_property
    def afterwards(self) -> pd.Series:
        """The drawdowns that followed a past origin."""
        return self.drawdowns.iloc[self.row + 1 : self.row + 1 + self.steps]

    @property
    def level_name(self) -> str:
        return self.barrier.name if self.barrier else self.depth_name

    @property
    def depth_name(self) -> str:
        """What a track record is of, which knows only the all-time peak."""
        if self.barrier and self.barrier.is_all_time:
            return self.barrier.name
        return f"a drawdown of {100 * self.level:.4g}%"

    def is_settled(self, event: Event) -> bool:
        """Whether it is already so at the origin."""
        return self.outlook.is_breached if event == "breach" else not self.outlook.drawdown

    def came_true(self, event: Event, days: int) -> bool | None:
        """None while it has not, and some of those days are still to come."""
        real = self.afterwards.iloc[:days]
        happened = real >= self.level - TOLERANCE if event == "breach" else real == 0
        if event == "breach" and self.barrier and self.followed is not None:
            happened = pd.Series(list(self.barrier.touched(self.followed[:days])), dtype=bool)
        if happened.any():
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
        """The same by the rival, and without the drift, where those differ."""
        others = {}
        if (rival := self.settings.rival()) != self.settings:
            others[RIVAL] = self._under(rival)
        if self.outlook.drift != 0:
            others["Without drift"] = self._under(replace(self.settings, drift=0.0))
        return {name: each.chances[event].set_axis(self.dates) for name, each in others.items()}

    def fan(self, horizon: int | None, steps: int) -> pd.DataFrame:
        """By date; in fractions from the all-time peak, and in logs from a moving high."""
        fan = self._forecast(horizon, steps, drawdown=self.drawdown, **asdict(self.settings))
        if horizon:
            return fan
        logs = fan.drop(columns=["mean", "error"])
        return pd.DataFrame(-np.expm1(-logs.to_numpy()), logs.index, logs.columns)

    def real_drawdowns(self, horizon: int | None) -> tuple[pd.Series, pd.Series]:
        """From the From date up to the origin, and after it, in the units of `fan`."""
        real = lead_times(self.closes, horizon)["drawdown"] if horizon else self.drawdowns
        is_known = real.index <= self.known.index[-1]
        past = real[is_known]
        return past.iloc[-max(between(past.index, self.start).sum(), 1) :], real[~is_known]

    def direct_forecasts(self, horizon: int, steps: int) -> dict[str, pd.Series]:
        """By the predictor's title, as far as the history is long enough for them."""
        found = {}
        with suppress(InputError):
            for name, predictor in DIRECT.items():
                made = self._forecast(horizon, steps, model=name, window=self.settings.window)
                found[predictor.title] = made["mean"]
        return found

    def _under(self, settings: Simulation) -> Outlook:
        known, level = self.known, self.level
        return cached_outlook(known, self.drawdown, level, settings, self.steps, self.barrier)

    def _forecast(self, horizon: int | None, steps: int, **options: Any) -> pd.DataFrame:
        made = services().cache.call(forecast_drawdown, self.known, horizon, steps, **options)
        return made.set_axis(self.dates[:steps])


def outlook_case(
    portfolio: int | None, dates: Dates, holding: str, options: OutlookOptions
) -> OutlookCase:
    """Without a `holding`, of the whole portfolio, to which alone its limit applies."""
    record = whole_history(portfolio, dates, holding)
    closes, depths = outlook_closes(chosen := record.today()), underwater(record.prices)
    drawdowns = as_of(depths, closes.index).fillna(0.0)
    drawdowns.iloc[-1] = depths.iloc[-1]  # the record may go on into a weekend
    settings = on_calendar(options.settings, closes)
    row = len(closes) - 1 if options.origin is None else position(closes.index, options.origin)
    if row < (fewest := fewest_returns(settings.steps_a_year)):
        raise InputError(
            f"An outlook needs {fewest + 1} prices behind it, so the earliest is from "
            f"{words.day(closes.index[fewest])}."
        )
    drawdown = float(drawdowns.iloc[row])
    level = options.level or default_level(drawdown)
    source: LevelSource = "default" if options.level is None else "typed"
    case = OutlookCase(
        chosen, closes, drawdowns, dates[0], row, settings, options.years, level, source
    )
    limits, basis = find_limits(portfolio)[1], record.ref.of
    if options.level is not None or not isinstance(basis, Basis) or not limits.those("is_own"):
        return case
    known = basis.valuation((None, case.known.index[-1]))
    found = barriers(limits, known, case.dates).values()
    barrier = nearest(found, case.known, drawdown, settings)
    followed = as_of(record.prices, closes.index[row + 1 :]) / known.ledger.value.iloc[-1]
    return replace(
        case,
        level=depth_of(barrier, drawdown),
        level_source="limit",
        barrier=barrier,
        followed=followed.to_numpy(),
    )


def whole_history(portfolio: int | None, dates: Dates, holding: str) -> Focus:
    """Up to the To date. Neither the peak nor a model's window starts at the From date."""
    return focus(portfolio, (None, dates[1]), holding)


def outlook_closes(chosen: Focus) -> pd.Series:
    closes = trading_closes(chosen.prices)
    year = steps_a_year(closes.index) if len(closes) > 1 else YEAR
    if len(closes) <= (fewest := fewest_returns(year)):
        unit = step_name(closes).removeprefix("trading ") if len(closes) > 1 else "day"
        raise NotApplicableError(
            f"An outlook needs at least {fewest + 1} {unit}s of prices, and there are "
            f"{len(closes)}. Choose a later To date, or a portfolio with a longer history."
        )
    return closes


def default_level(drawdown: float) -> float:
    """The first multiple of 5% that is 3 points deeper, or else halfway to a total loss."""
    rounded = math.ceil((drawdown + 0.03) * 20) / 20
    return rounded if rounded < 1 else (1 + drawdown) / 2
