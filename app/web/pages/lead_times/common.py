"""What the parts of the Lead times page share."""

from typing import Any

from app.analysis.focus import warmed_focus
from app.analysis.lead_times import HORIZON, SIDES, Benchmark, LeadTimes, Side, lead_times_of
from app.analysis.portfolio import Span
from app.web.chosen import FOCUS, holding
from app.web.components import controls
from app.web.components.horizon import chosen_horizon
from app.web.components.page import Page
from app.web.view import View
from core.data.calendar import wall_clock

page = Page("/lead-times", "Lead times", "hourglass-split", "Analyse", bar=["portfolio", "dates"])

_WITHIN = 22
WINDOWS = [*FOCUS, "horizon"]
CHAIN = [*WINDOWS, "chain", "drift"]
_MOST_STEPS = 500


def study(view: View) -> LeadTimes:
    shown, whole = warmed_focus(view.portfolio, view.dates, holding(view))
    horizon = chosen_horizon(view, whole.prices, whole.usual_steps(HORIZON), windows=2)
    return lead_times_of(whole, horizon, None if shown is whole else shown.prices.index[0])


def chosen_side(view: View) -> Side:
    return SIDES[view.choice("chain", SIDES, "high")]


def chosen_steps(view: View, found: LeadTimes) -> int:
    return view.whole("within", found.focus.usual_steps(_WITHIN), 1, _MOST_STEPS)


def chosen_benchmark(view: View, found: LeadTimes) -> Benchmark | None:
    return found.benchmark(chosen_side(view), view.number("drift", -2.5, 2.5))


def zoom_control() -> Any:
    return controls.segments("zoom", {"recent": "Recent", "5y": "5Y", "all": "All"})


def chosen_zoom(view: View, found: LeadTimes) -> Span | None:
    """By default the recent past, since decades of lead times are a blur."""
    dates = wall_clock(found.shown.index)
    if view.text("zoom") in ("", "recent"):
        dates = dates[-max(250, 6 * found.horizon) :]
    elif (zoom := view.zoom(dates)) or found.start is None:
        return zoom
    return dates[0], dates[-1]


def window_name(found: LeadTimes) -> str:
    return f"{found.horizon:,}-{found.focus.curve.period}"
