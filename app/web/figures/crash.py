"""One period's crash and recovery, and the distributions of their times and speeds."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.thinning import thin
from app.web.figures.theme import Palette, faded, figure, titled
from app.web.figures.timeline import Trace, area, line, loss_axis, stacked, value_axis
from core.crash.laws import Law
from core.crash.survival import Durations
from core.crash.times import percent
from core.data.calendar import wall_clock
from core.drawdown import underwater

# Each moment's symbol, and how far below it its label lies. Neighbours go to opposite sides.
_MARKS = {
    "Start": ("circle-open", 26),
    "Last peak": ("triangle-down", -20),
    "Crash": ("x", 22),
    "Recovery": ("diamond", -22),
}
_BINS = 30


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
    prices: pd.Series, moments: dict[str, int], levels: tuple[float, float], colours: Palette
) -> go.Figure:
    """`moments` has the row of each one that came."""
    path = pd.DataFrame({"price": prices, "peak": prices.cummax(), "fall": 0 - underwater(prices)})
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
        place = {"x": traces[-1]["x"][0], "y": prices.iloc[row], "ax": 0, "ay": below}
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
        shown = thin(shares.to_frame()).iloc[:, 0]
        place = 0 if name == chosen else 1 + others.index(name)
        steps = np.append(0, shown.index), np.append(1, shown)
        traces.append(curve(*steps, name, place, colours, shape="hv"))
    shares_axis = titled("Share still waiting", tickformat=".0%", range=(0, 1.02))
    return figure(traces, colours, xaxis=titled(title), yaxis=shares_axis, hovermode="x unified")


def density_chart(
    spells: Durations,
    laws: dict[str, Law],
    distance: float | None,
    unit: float,
    title: str,
    colours: Palette,
) -> go.Figure:
    """Of the times, or with a `distance` of the speeds. `unit` turns either into the axis's."""
    times, counts = spells.times[spells.ended > 0], spells.ended[spells.ended > 0]
    # Times are whole bars, so each bin holds whole ones, or its height would be wrong.
    if distance is None:
        width = np.ceil(times[-1] / _BINS)
        edges = 0.5 + width * np.arange(np.ceil(times[-1] / width) + 1)
        shares = np.histogram(times.clip(0.5), edges, weights=counts)[0] / spells.count
    else:
        quickest = times[np.searchsorted(counts.cumsum(), 0.08 * counts.sum())]
        even = np.linspace(1 / times[-1], 1 / quickest, _BINS // 2)
        cuts = np.unique(np.append(np.round(1 / even) + 0.5, max(round(quickest), 1) - 0.5))
        shares = np.histogram(times, cuts, weights=counts)[0][::-1] / spells.count
        edges = distance / cuts[::-1]
    heights = shares / np.diff(edges) / unit
    bars = {"type": "bar", "name": "Seen", "marker": {"color": faded(colours.muted, 0.28)}} | {
        "x": (edges[1:] + edges[:-1]) / 2 * unit,
        "y": heights,
        "width": np.diff(edges) * unit,
        "hoverinfo": "skip",
    }
    grid, traces, highest = np.linspace(edges[0], edges[-1], 300), [bars], heights.max()
    for place, (name, law) in enumerate(laws.items()):
        density = law.density(grid) if distance is None else law.speed_density(grid, distance)
        traces.append(curve(grid * unit, density / unit, name, place, colours))
        highest = max(highest, density[3:].max() / unit)
    axes = {
        "xaxis": titled(title, rangemode="tozero", hoverformat=".3~r"),
        "yaxis": titled("Density", range=(0, 1.08 * highest), hoverformat=".3~r", tickformat="~r"),
    }
    return figure(traces, colours, hovermode="x unified", **axes)
