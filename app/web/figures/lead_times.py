"""Windowed drawdown over time: the channel and its lead times, the bounds, and the smoothing.
Sizes come in logs, and are drawn as ordinary percentages."""

import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, faded, figure, titled
from app.web.figures.timeline import (
    Trace,
    area,
    line,
    loss_axis,
    percent_axis,
    stacked,
    value_axis,
    visible,
)
from core.leadtime.sizes import ordinary


def channel_chart(
    channel: pd.DataFrame,
    unit: str,
    periods: str,
    horizon: int,
    zoom: Span | None,
    colours: Palette,
) -> go.Figure:
    shown = ordinary(visible(channel, zoom))
    shown = shown.loc[thin(shown[["price", "drawdown", "drawup"]]).index]
    traces = [
        line(shown["high"], "Window high", colours.muted, "y", "dot", 1),
        _filled(line(shown["low"], "Window low", colours.muted, "y", "dot", 1), colours.muted, 0.1),
        line(shown["price"], "Price", colours.text, "y", width=1.4) | {"legendrank": 1},
        area(shown["drawup"], "Drawup", colours.value, "y2"),
        area(0 - shown["drawdown"], "Drawdown", colours.loss, "y2"),
        line(shown["since_max"], "Since the high", colours.loss, "y3", width=1.4),
        line(shown["since_min"], "Since the low", colours.value, "y3", "dot", 1.4),
    ]
    ages = {"range": (-0.05 * horizon, 1.05 * horizon), "tickvals": [0, horizon // 2, horizon]}
    panels = {
        "yaxis": value_axis(unit, True, (0.58, 1)),
        "yaxis2": percent_axis("Size", (0.28, 0.54)),
        "yaxis3": titled(periods.capitalize(), domain=(0, 0.23), **ages),
    }
    return stacked(traces, panels, channel.index, zoom, colours)


def bounds_chart(curves: pd.DataFrame, zoom: Span | None, colours: Palette) -> go.Figure:
    shown = ordinary(thin(visible(curves, zoom)))
    upper = line(0 - shown["upper"], "Upper bound", colours.loss, "y", width=0.8)
    traces = [
        line(0 - shown["lower"], "Lower bound", colours.value, "y", "dot", 1),
        _filled(upper, colours.loss, 0.18),
        line(0 - shown["drawdown"], "At the close", colours.text, "y", width=1.2),
    ]
    panels = {"yaxis": loss_axis("Drawdown", shown["upper"], (0, 1))}
    return stacked(traces, panels, curves.index, zoom, colours)


def robust_chart(curves: pd.DataFrame, unit: str, zoom: Span | None, colours: Palette) -> go.Figure:
    """`curves` has `price` and `smooth`, and the `drawdown`, `smoothed` and `censored`."""
    shown = ordinary(visible(curves, zoom))
    shown = shown.loc[thin(shown[["price", "drawdown", "censored"]]).index]
    traces = [
        line(shown["price"], "Price", colours.muted, "y", width=1),
        line(shown["smooth"], "Smoothed price (hindsight)", colours.value, "y", width=1.8),
        line(0 - shown["drawdown"], "Drawdown", colours.muted, "y2", "dot", 1),
        area(0 - shown["censored"], "Censored", colours.loss, "y2"),
        line(0 - shown["smoothed"], "Of the smoothed price", colours.value, "y2", "dash", 1.6),
    ]
    panels = {
        "yaxis": value_axis(unit, True, (0.52, 1)),
        "yaxis2": loss_axis("Drawdown", shown[["drawdown", "smoothed"]].max(axis=1), (0, 0.46)),
    }
    return stacked(traces, panels, curves.index, zoom, colours)


def autocorrelation_chart(
    found: pd.DataFrame, walk: pd.Series | None, periods: str, colours: Palette
) -> go.Figure:
    curves = [
        (found["drawdown"], "Drawdown", colours.loss, "solid"),
        (found["drawup"], "Drawup", colours.value, "solid"),
        (found["since_max"], "Since the high", colours.loss, "dot"),
        (found["since_min"], "Since the low", colours.value, "dot"),
    ]
    if walk is not None:
        curves.append((walk, str(walk.name), colours.benchmark, "dash"))
    traces = [
        {"type": "scatter", "mode": "lines", "x": values.index, "y": values.to_numpy()}
        | {"name": name, "line": {"color": colour, "dash": dash, "width": 1.6}}
        for values, name, colour, dash in curves
    ]
    return figure(
        traces,
        colours,
        xaxis=titled(f"Lag, {periods}"),
        yaxis=titled("Autocorrelation", zeroline=True, hoverformat=".2f"),
        hovermode="x unified",
        legend={"orientation": "v", "x": 1, "xanchor": "right", "y": 1, "yanchor": "top"},
    )


def _filled(trace: Trace, colour: str, opacity: float) -> Trace:
    """Shaded as far as the trace before it."""
    return trace | {"fill": "tonexty", "fillcolor": faded(colour, opacity)}
