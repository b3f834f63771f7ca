"""The fan chart: from the last date, or from a past one with what then happened."""

from typing import Any

from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.figures.outlook import fan_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import HIGHS, OUTLOOK, SPAN_NAMES, SPAN_OF, case_of, page
from app.web.view import View

_PEAKS = {"all": "All-time"} | HIGHS
_STEPS = {key: name for key, name in SPAN_NAMES.items() if key != "5"}
_HOW = (
    "On each date, half the simulated paths lie in the dark band and 95% in the light one. A path "
    "can touch the level and come back, so a breach is likelier than the bands suggest. A limit "
    "with a peak or a start of its own is drawn where it lies now, and may move. Set Seen from to "
    "a past date for the fan that its prices alone gave, with what then happened. From the peak of "
    "the last few steps, the mean is taken in logs and the green lines are five simpler "
    "predictors, as in Proietti (2024). A step is the time from one price to the next. Future "
    "dates are approximate."
)


def layout() -> Any:
    tools = [controls.select("peak", "Peak", _PEAKS), controls.segments("steps", _STEPS, "65")]
    return card("Where the drawdown may go", _FAN.render(), tools=tools, how=_HOW)


def chart(view: View) -> Drawing:
    case, peak = case_of(view), view.choice("peak", _PEAKS, "all")
    horizon = None if peak == "all" else int(peak)
    steps = case.steps_in(SPAN_OF[view.choice("steps", _STEPS, "65")])
    fan, (past, later) = case.fan(horizon, steps), case.real_drawdowns(horizon)
    others = case.direct_forecasts(horizon, steps) if horizon else {}
    level, colours = None if horizon else case.level, palette(view.is_dark)
    shown = past.iloc[-max(steps, 2 * case.steps_in("1m"), 12) :]
    name = (
        "Level" if not case.barrier else "Limit" if case.barrier.is_all_time else "Limit, for now"
    )
    return fan_chart(shown, fan, later.iloc[:steps], others, level, colours, name)


_FAN = LiveChart(page, "fan", [*OUTLOOK, "peak", "steps"], chart, 420)
