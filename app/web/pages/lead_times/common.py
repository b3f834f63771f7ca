"""What the parts of the Lead times page share."""

from dataclasses import dataclass

import pandas as pd

from app.analysis.focus import Focus
from app.analysis.portfolio import Span
from app.services import services
from app.web.chosen import FOCUS, focus
from app.web.components.horizon import chosen_horizon
from app.web.components.page import Page
from app.web.view import View
from core.errors import InputError
from core.leadtime import lead_times
from core.leadtime.bootstrap import Estimates, estimates
from core.leadtime.walk import Walk, drift_and_volatility, gaussian_walk

page = Page(
    "/lead-times", "Lead times", "hourglass-split", "Analyse", bar=["portfolio", "dates"], lax=True
)

HORIZON = 22
WITHIN = 22
WINDOWS = [*FOCUS, "horizon"]
CHAIN = [*WINDOWS, "chain", "drift"]
_FEWEST_STEPS, _MOST_STEPS = 66, 500


@dataclass(frozen=True)
class Side:
    extreme: str
    spell: str
    age: str  # the columns of `lead_times`; that of the size is named as the spell
    sign: int  # a walk's drift, as this chain meets it


SIDES = {
    "high": Side("high", "drawdown", "since_max", 1),
    "low": Side("low", "drawup", "since_min", -1),
}


@dataclass(frozen=True)
class Benchmark:
    walk: Walk
    drift: float  # of the prices, in standard deviations a period
    volatility: float


@dataclass(frozen=True)
class Study:
    """The view's series, with its lead times."""

    view: View
    focus: Focus
    horizon: int
    table: pd.DataFrame

    @property
    def side(self) -> Side:
        return SIDES[self.view.choice("chain", SIDES, "high")]

    @property
    def within(self) -> int:
        return self.view.whole("within", WITHIN, 1, _MOST_STEPS)

    @property
    def window(self) -> str:
        return f"{self.horizon:,}-{self.focus.curve.period}"

    @property
    def zoom(self) -> Span | None:
        """By default the recent past, since decades of lead times are a blur."""
        if self.view.text("zoom") not in ("", "recent"):
            return self.view.zoom(self.table.index)
        recent = self.table.index[-max(250, 6 * self.horizon) :]
        return recent[0].tz_localize(None), recent[-1].tz_localize(None)

    def chain(self, side: Side | None = None) -> Estimates:
        states, steps = self.table[(side or self.side).age], max(self.within, _FEWEST_STEPS)
        return services().cache.call(estimates, states.to_numpy(), self.horizon, steps)

    def benchmark(self) -> Benchmark | None:
        """None for prices without any volatility."""
        chosen = self.view.number("drift", -2.5, 2.5)
        try:
            own, volatility = drift_and_volatility(self.focus.prices)
        except InputError:
            return None
        drift = own if chosen is None else chosen
        return Benchmark(gaussian_walk(self.side.sign * drift, self.horizon), drift, volatility)


def study(view: View) -> Study:
    chosen = focus(view)
    horizon = chosen_horizon(view, chosen.prices, HORIZON, windows=2)
    return Study(view, chosen, horizon, lead_times(chosen.prices, horizon))
