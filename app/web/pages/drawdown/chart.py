"""The main chart, with its controls."""

from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from app.analysis.findings import fall_of
from app.analysis.limits import find_limits, limit_floors
from app.runtime import words
from app.web.chosen import COMPARED, compared
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import LiveChart
from app.web.figures.drawdown import Curves, history_chart
from app.web.figures.theme import palette
from app.web.pages.drawdown.common import page, zoom_control, zoom_of
from app.web.view import View
from core.data.calendar import SPANS, returns_in
from core.drawdown import underwater
from core.drawdown.curve import running_peak
from core.drawdown.relative import against_benchmark
from core.errors import InputError

_PEAKS = {"all": "All-time"} | {span: f"Rolling {name}" for span, (name, _) in SPANS.items()}
_SCALES = {"log": "Log", "linear": "Linear"}
_TURNS_KEPT = 2000
_HOW = (
    "The top panel is the portfolio's value under its running peak; the gap between them is the "
    "drawdown, drawn below. A dashed line is the floor that a limit sets, from that limit's own "
    "peak or starting value. One that is very far off is only in the legend, until it is clicked. "
    "The grey band is the fall that is explained below. Auto zooms to that fall, or to the dates "
    "in the top bar if From is set. On the log scale, equal falls in percent look equally large. "
    "The benchmark is scaled to meet the portfolio at the left edge, and Relative is the drawdown "
    "of the portfolio divided by it. A rolling peak forgets older highs, on this chart only. Drag "
    "to zoom, and double-click to see it all."
)


def layout() -> Any:
    tools = [
        controls.select("peak", "Peak", _PEAKS),
        controls.segments("scale", _SCALES),
        zoom_control(),
    ]
    return card("Value and drawdown", _CHART.render(), tools=tools, how=_HOW)


def figure(view: View) -> Figure:
    chosen = compared(view)
    value, benchmark = chosen.whole.ledger.value, chosen.valuation.benchmark
    span = view.choice("peak", _PEAKS, "all")
    window = None if span == "all" else returns_in(span, value.index)
    drawdown = underwater(value, window=window)
    peak_name = "Running peak"
    if window:
        peak_name = f"Peak of {SPANS[span][0]} (now {words.percent(-drawdown.iloc[-1])})"
    deepest = chosen.episodes().head(_TURNS_KEPT)
    lines = {"value": value, "peak": running_peak(value, window=window), "drawdown": drawdown}
    floors = limit_floors(find_limits(view.portfolio)[1], chosen.whole)
    curves = Curves(
        chosen.shown(pd.DataFrame(lines)),
        turns=pd.Index(pd.concat([deepest["peak"], deepest["trough"]])),
        unit=chosen.valuation.unit,
        peak_name=peak_name,
        comparison=None
        if benchmark is None
        else chosen.shown(against_benchmark(value, benchmark, window=window)),
        benchmark_name=chosen.definition.benchmark,
        changes=pd.DatetimeIndex(chosen.valuation.changes),
        floors=chosen.shown(pd.DataFrame(floors, value.index)),
    )
    try:
        fall = fall_of(chosen, view.text("episode"))
    except InputError:  # the holdings' card says so
        fall = None
    return history_chart(
        curves,
        palette(view.is_dark),
        log=view.choice("scale", _SCALES) != "linear",
        zoom=zoom_of(view, chosen, fall, is_picked=bool(fall and view.text("episode"))),
        marked=(fall.start, fall.end) if fall else None,
    )


_CHART = LiveChart(page, "graph", [*COMPARED, "peak", "scale", "episode"], figure, 480, zooms=True)
