"""One period's crash and recovery, and the distributions of their times and speeds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.crash_densities import Densities
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, faded, figure, titled
from app.web.figures.timeline import Trace, area, line, loss_axis, stacked, value_axis
from core.crash.times import percent
from core.data.calendar import wall_clock

# Each moment's symbol, and how far below it its label lies. Neighbours go to opposite sides.
_MARKS = {
    "Start": ("circle-open", 26),
    "Last peak": ("triangle-down", -20),
    "Crash": ("x", 22),
    "Recovery": ("diamond", -22),
}


def curve(x: Any, y: Any, name: str, place: int, colours: Palette, **more: Any) -> Trace:
    """One of up to five lines, which differ in their dashes as well as their colours."""
    colour, dash = [
        (colours.text, "solid"),
        (colours.value, "solid"),
        (colours.loss, "dash"),
        (colours.benchmark, "dot"),
        (colours.muted, "dashdot"),
    ][place % 5]
    style = {"color": colour, "dash": dash, "width": 1.6 if place else 2.6, **more}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style}


def period_chart(
    path: pd.DataFrame, moments: dict[str, int], levels: tuple[float, float], colours: Palette
) -> go.Figure:
    """`path` has `price`, `peak` and `drawdown`, and `moments` the row of each one that came."""
    path = path.assign(fall=0 - path["drawdown"]).drop(columns="drawdown")
    shown, ends = thin(path, path.index[list(moments.values())]), path.index[[0, -1]]
    traces = [
        line(shown["peak"], "Running peak", colours.muted, "y", "dot", 1.1),
        line(shown["price"], "Value", colours.value, "y"),
        area(shown["fall"], "Drawdown", colours.loss, "y2") | {"showlegend": False},
    ]
    for name, level, colour, dash in (
        ("Crash", levels[0], colours.loss, "dash"),
        ("Recovery", levels[1], colours.benchmark, "dashdot"),
    ):
        across = pd.Series(-level, ends)
        title = f"{name} level, {percent(level)}"
        traces.append(line(across, title, colour, "y2", dash, 1.3) | {"hoverinfo": "skip"})
    labels = []
    for name, row in moments.items():
        symbol, below = _MARKS[name]
        marker = {"symbol": symbol, "size": 9, "color": colours.text}
        mark = {"mode": "markers", "marker": marker, "hoverinfo": "skip", "showlegend": False}
        traces += [
            line(path[column].iloc[[row]], name, colours.text, axis) | mark | {"cliponaxis": False}
            for column, axis in (("price", "y"), ("fall", "y2"))
        ]
        place = {"x": traces[-1]["x"][0], "y": path["price"].iloc[row], "ax": 0, "ay": below}
        arrow = {"arrowcolor": colours.muted, "arrowwidth": 1, "standoff": 5}
        text = {
            "text": name,
            "font": {"color": colours.text},
            "bgcolor": faded(colours.surface, 0.8),
        }
        labels.append(place | arrow | text)
    deepest = pd.Series([-path["fall"].min(), levels[0]])
    panels = {
        "yaxis": value_axis("Value", False, (0.46, 0.95)),
        "yaxis2": loss_axis("Drawdown", deepest, (0, 0.4)),
    }
    first, last = wall_clock(ends)
    span = first - (last - first) / 30, last + (last - first) / 30
    chart = stacked(traces, panels, path.index, span, colours, annotations=labels)
    chart.layout.xaxis.rangebreaks = None  # one day has no night to leave out
    return chart


def survival_chart(
    curves: dict[str, pd.Series], chosen: str, title: str, colours: Palette
) -> go.Figure:
    others, traces = [name for name in curves if name != chosen], []
    for name, shares in curves.items():
        shown = thin(shares)
        place = 0 if name == chosen else 1 + others.index(name)
        steps = np.append(0, shown.index), np.append(1, shown)
        traces.append(curve(*steps, name, place, colours, shape="hv"))
    shares_axis = titled("Share still waiting", tickformat=".0%", range=(0, 1.02))
    return figure(traces, colours, xaxis=titled(title), yaxis=shares_axis, hovermode="x unified")


def density_chart(
    found: Densities, names: Mapping[str, str], title: str, colours: Palette
) -> go.Figure:
    """`names` has what to call each of the curves."""
    edges, grid = found.edges, found.curves.index.to_numpy()
    bars = {"type": "bar", "name": "Seen", "marker": {"color": faded(colours.muted, 0.28)}} | {
        "x": (edges[1:] + edges[:-1]) / 2,
        "y": found.heights,
        "width": np.diff(edges),
        "hoverinfo": "skip",
    }
    traces = [bars] + [
        curve(grid, density.to_numpy(), names[str(name)], place, colours)
        for place, (name, density) in enumerate(found.curves.items())
    ]
    # A density can be without bound at the left edge, which must not set the axis.
    highest = max(found.heights.max(), found.curves.iloc[3:].max().max())
    axes = {
        "xaxis": titled(title, rangemode="tozero", hoverformat=".3~r"),
        "yaxis": titled("Density", range=(0, 1.08 * highest), hoverformat=".3~r", tickformat="~r"),
    }
    return figure(traces, colours, hovermode="x unified", **axes)
