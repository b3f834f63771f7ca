"""The value over its underwater curve, alone and beside others; and falls by their size."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.analysis.thinning import thin
from app.analysis.together import rebased
from app.runtime import words
from app.web.figures.theme import Palette, faded, figure, plain, titled
from app.web.figures.timeline import Trace, area, line, loss_axis, stacked, value_axis, visible
from core.drawdown.profile import WindowRisk

_PURPLE = "#c06a9b"  # of the same colour-blind-safe set, for both themes
_FLOOR_DASHES = ("dash", "dashdot", "longdash", "longdashdot")
# Of the value: a floor that stays below this would squash the chart, so it starts hidden.
_NEAR = 0.4
_MOST_MARKS = 200  # of changes of holdings; a zoom shows those of a portfolio with more


@dataclass(frozen=True)
class Curves:
    """What the main chart draws."""

    curves: pd.DataFrame  # value, peak, drawdown
    turns: pd.Index  # the episodes' peaks and troughs, which thinning must keep
    unit: str
    peak_name: str
    comparison: pd.DataFrame | None  # benchmark, relative
    benchmark_name: str
    changes: pd.Index  # the dates on which its holdings changed
    floors: pd.DataFrame  # by limit, the value at which it is reached


def history_chart(
    history: Curves, colours: Palette, *, log: bool, zoom: Span | None, marked: Span | None
) -> go.Figure:
    """Stacked panels on one time axis. Only the zoomed dates are sent, so a zoom sharpens."""
    shown = visible(history.curves, zoom)
    compared = (
        None if history.comparison is None else visible(history.comparison, zoom, required=False)
    )
    # Every line keeps the same dates, so that one hover never mixes two days.
    keep = history.turns if compared is None else history.turns.append(thin(compared).index)
    floors = visible(history.floors, zoom)
    curves = thin(shown, keep.append(thin(floors.fillna(0.0)).index))
    floors, is_near = floors.loc[curves.index], floors.div(shown["value"], axis=0).max() > _NEAR
    depths = 1 - floors.div(curves["peak"], axis=0)
    deepest = pd.concat([curves["drawdown"], depths.loc[:, is_near].max()])
    traces = [
        line(curves["peak"], history.peak_name, colours.muted, "y", dash="dot", width=1.2),
        line(curves["value"], "Portfolio", colours.value, "y") | {"legendrank": 1},
        area(0 - curves["drawdown"], "Drawdown", colours.loss, "y2"),
    ]
    panels: dict[str, Any] = {
        "yaxis": value_axis(history.unit, log, (0.42, 1)),
        "yaxis2": loss_axis("Drawdown", deepest, (0, 0.37)),
    }
    if compared is not None and len(compared) > 1:
        compared = compared[compared.index.isin(curves.index) | ~compared.index.isin(shown.index)]
        start = compared.index[0]
        scaled = compared["benchmark"] * (
            history.curves["value"][start] / compared["benchmark"][start]
        )
        traces += [
            line(scaled, plain(history.benchmark_name), colours.benchmark, "y", width=1.1),
            area(0 - compared["relative"], "Drawdown against benchmark", colours.benchmark, "y3"),
        ]
        panels = {
            "yaxis": value_axis(history.unit, log, (0.53, 1)),
            "yaxis2": loss_axis("Drawdown", deepest, (0.22, 0.49)),
            "yaxis3": loss_axis("Relative", compared["relative"], (0, 0.17)),
        }
    if 0 < len(changed := shown["value"][shown.index.isin(history.changes)]) <= _MOST_MARKS:
        marker = {"symbol": "diamond", "size": 7, "color": colours.text}
        trace = line(changed, "Holdings changed", colours.text, "y")
        traces.append(trace | {"mode": "markers", "marker": marker})
    for title, dash in zip(floors.columns, cycle(_FLOOR_DASHES), strict=False):
        name = plain(f"Limit on {title[0].lower()}{title[1:]}")
        shared = {"legendgroup": name, "visible": bool(is_near[title]) or "legendonly"}
        below = line(0 - depths[title], name, colours.text, "y2", dash, 1.2)
        traces.append(line(floors[title], name, colours.text, "y", dash, 1.2) | shared)
        traces.append(below | shared | {"showlegend": False})
    shapes = [_band(marked, colours)] if marked else []
    return stacked(traces, panels, history.curves.index, zoom, colours, shapes=shapes)


def together_chart(
    curves: Mapping[str, pd.DataFrame], zoom: Span | None, colours: Palette
) -> go.Figure:
    """Each one's value over its drawdown. The first is the portfolio, which sets the dates."""
    dates = next(iter(curves.values())).index
    shown = {
        name: thin(visible(curve, zoom, required=not place))
        for place, (name, curve) in enumerate(curves.items())
    }
    looks = dict(zip(curves, _looks(colours), strict=False))
    shown = {name: curve for name, curve in shown.items() if len(curve)}
    values, traces = rebased({name: curve["value"] for name, curve in shown.items()}), []
    for name, curve in shown.items():
        (colour, dash, width), group = looks[name], {"legendgroup": plain(name)}
        fall = line(0 - curve["drawdown"], plain(name), colour, "y2", dash, width)
        traces.append(line(values[name], plain(name), colour, "y", dash, width) | group)
        traces.append(fall | group | {"showlegend": False})
    deepest = pd.Series([curve["drawdown"].max() for curve in shown.values()])
    panels = {
        "yaxis": value_axis("Value of 100", True, (0.53, 1)),
        "yaxis2": loss_axis("Drawdown", deepest, (0, 0.48)),
    }
    return stacked(traces, panels, dates, zoom, colours).update_layout(hoversubplots="single")


def overlay_chart(falls: Mapping[str, pd.Series], period: str, colours: Palette) -> go.Figure:
    """Drawdowns by the number of periods since their peaks. The first stands out."""
    traces: list[Trace] = []
    for (name, fall), (colour, dash, width) in zip(falls.items(), _looks(colours), strict=False):
        kept = thin(fall)
        traces.append(
            {"type": "scatter", "mode": "lines", "x": kept.index, "y": 0 - kept, "name": name}
            | {"line": {"color": colour, "dash": dash, "width": width}, "zorder": int(not traces)}
        )
    traces[0]["line"]["width"] = 3
    deepest = pd.Series([fall.max() for fall in falls.values()])
    return figure(
        traces,
        colours,
        xaxis=titled(f"{period.capitalize()}s since the peak", hoverformat=",d"),
        yaxis=loss_axis("Drawdown", deepest, (0, 1)),
        hovermode="x unified",
        margin={"t": 60},  # for a legend of two rows
    )


def _looks(colours: Palette) -> list[tuple[str, str, float]]:
    """A colour, a dash and a width for each of eight lines, the first being the subject."""
    inks = colours.loss, colours.benchmark, colours.muted, _PURPLE
    others = [(ink, dash, 1.2) for dash in ("solid", "dot") for ink in inks]
    return [(colours.value, "solid", 2), *others]


def window_histogram(risk: WindowRisk, span_name: str, colours: Palette) -> go.Figure:
    counts, edges = np.histogram(risk.maxima, bins=40, range=(0, max(risk.maxima.max(), 1e-4)))
    bars = {
        "type": "bar",
        "x": -(edges[:-1] + edges[1:]) / 2,
        "y": counts / counts.sum(),
        "customdata": np.column_stack([-edges[1:], -edges[:-1]]),
        "marker": {"color": np.where(edges[1:] > risk.dar, colours.loss, colours.value).tolist()},
        "hovertemplate": "%{customdata[0]:.1%} to %{customdata[1]:.1%}: %{y:.1%}<extra></extra>",
    }
    marks = [("DaR", risk.dar, "dash", 0.84), ("CED", risk.ced, "solid", 0.94)]
    lines = [
        {"type": "line", "x0": -loss, "x1": -loss, "y0": 0, "y1": top, "yref": "paper"}
        | {"line": {"color": colours.text, "width": 1.2, "dash": dash}}
        for _, loss, dash, top in marks
    ]
    labels = [
        {"x": -loss, "y": top, "yref": "paper", "xanchor": "left", "yanchor": "middle"}
        | {"text": f"{name} {words.percent(-loss)}", "showarrow": False}
        | {"font": {"color": colours.text}, "bgcolor": colours.surface, "xshift": 2}
        for name, loss, _, top in marks
    ]
    percent_axis = {"tickformat": ".2~%", "fixedrange": True}
    return figure(
        [bars],
        colours,
        xaxis={"title": {"text": f"Worst fall within {span_name}"}, "zeroline": False}
        | percent_axis,
        yaxis={"title": {"text": "Share of windows"}} | percent_axis,
        shapes=lines,
        annotations=labels,
        bargap=0.08,
        margin={"t": 8},
    )


def _band(span: Span, colours: Palette) -> dict[str, Any]:
    start, end = (each.tz_localize(None) for each in span)
    place = {"x0": start, "x1": end, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    return {"type": "rect", "fillcolor": faded(colours.muted, 0.14), "line": {"width": 0}, **place}
