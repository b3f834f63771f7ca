"""The fan chart: from the last date, or from a past one with what then happened."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from app.services import services
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.figures.outlook import fan_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import HIGHS, OUTLOOK, Case, case_of, page
from app.web.view import View
from core.errors import InputError
from core.forecast import forecast_drawdown
from core.forecast.direct import DIRECT
from core.leadtime import lead_times

_PEAKS = {"all": "the all-time peak"} | {days: f"the {days}-day high" for days in HIGHS}
_STEPS = {"22": "22 days", "65": "65", "250": "250"}
_HOW = (
    "On each date, half the simulated paths lie in the dark band and 95% in the light one. A path "
    "can touch the level and come back, so a breach is likelier than the bands suggest. Set Seen "
    "from to a past date for the fan that its prices alone gave, with what then happened. From a "
    "moving high, drawdown is in logs, as in Proietti (2024), and the green lines are that "
    "paper's five direct predictors. Future dates are approximate."
)


def layout() -> Any:
    tools = [controls.select("peak", "Below", _PEAKS), controls.segments("steps", _STEPS, "65")]
    return card("Where the drawdown may go", _FAN.render(), tools=tools, how=_HOW)


def fan_of(case: Case, horizon: int | None, steps: int) -> pd.DataFrame:
    """By date; in fractions from the all-time peak, and in logs from a moving high."""
    cache, settings = services().cache, asdict(case.settings)
    fan = cache.call(forecast_drawdown, case.known, horizon, steps, peak=case.peak, **settings)
    fan = fan.set_axis(case.dates[:steps])
    return fan if horizon else fan.drop(columns=["mean", "error"]).apply(lambda x: -np.expm1(-x))


def chart(view: View) -> Drawing:
    case, peak = case_of(view), view.choice("peak", _PEAKS, "all")
    horizon, steps = None if peak == "all" else int(peak), int(view.choice("steps", _STEPS, "65"))
    fan, others, origin = fan_of(case, horizon, steps), {}, case.known.index[-1]
    if horizon:
        real = lead_times(case.closes, horizon)["drawdown"]
        with suppress(InputError):  # too short a history for them; the fan stands alone
            for name, predictor in DIRECT.items():
                options: dict[str, Any] = {"model": name, "window": case.settings.window}
                made = services().cache.call(
                    forecast_drawdown, case.known, horizon, steps, **options
                )
                others[predictor.title] = made["mean"].set_axis(fan.index)
    else:
        real = case.drawdowns
    past, actual = real[real.index <= origin], real[real.index > origin].iloc[:steps]
    level = None if horizon else case.level
    return fan_chart(
        past.iloc[-max(steps, 44) :], fan, actual, others, level, palette(view.is_dark)
    )


_FAN = LiveChart(page, "fan", [*OUTLOOK, "peak", "steps"], chart, 330)
