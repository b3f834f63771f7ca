"""Small charts of a doubted price, and of a revision."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from app.analysis.thinning import thin
from app.web.figures.theme import Palette, figure, titled
from core.data.calendar import wall_clock

_DOTS_UP_TO = 60


def doubt_chart(prices: pd.Series, date: str, colours: Palette) -> go.Figure:
    mark = {"type": "line", "x0": date, "x1": date, "y0": 0, "y1": 1, "yref": "paper"}
    style = {"line": {"color": colours.loss, "width": 1.5, "dash": "dot"}}
    traces = [_trace(prices, "Price", colours.value)]
    return _small(traces, colours, shapes=[mark | style], showlegend=False, margin={"t": 4})


def revision_chart(prices: pd.DataFrame, colours: Palette) -> go.Figure:
    before, after = (thin(prices[name].dropna()) for name in ("before", "after"))
    traces = [
        _trace(before, "Before", colours.value),
        _trace(after, "From the source", colours.loss, dash="dash", symbol="x"),
    ]
    return _small(traces, colours)


def _trace(
    prices: pd.Series, name: str, colour: str, dash: str = "solid", symbol: str = "circle"
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": wall_clock(prices.index),
        "y": prices.to_numpy(),
        "name": name,
        "mode": "lines+markers" if len(prices) <= _DOTS_UP_TO else "lines",
        "line": {"color": colour, "width": 1.3, "dash": dash},
        "marker": {"size": 5, "symbol": symbol},
    }


def _small(traces: list[dict[str, Any]], colours: Palette, **layout: Any) -> go.Figure:
    axes = {"xaxis": {"type": "date", "fixedrange": True}, "yaxis": titled("Price")}
    return figure(traces, colours, hovermode="x", **axes, **layout)
