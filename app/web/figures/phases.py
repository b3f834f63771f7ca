"""Bull and bear phases over the price, by several rules, and the bear diffusion index."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, faded, titled
from app.web.figures.timeline import (
    Trace,
    area,
    boxes,
    line,
    percent_axis,
    stacked,
    value_axis,
    visible,
)


def phase_chart(
    prices: pd.Series,
    phases: Mapping[str, pd.DataFrame],
    chosen: str,
    unit: str,
    zoom: Span | None,
    colours: Palette,
) -> go.Figure:
    """The price over the `chosen` rule's phases, and under it a strip for each rule in `phases`."""
    table = phases.get(chosen)
    turns = pd.Index([]) if table is None else pd.Index(table["start"].iloc[1:])
    shown = thin(visible(prices.to_frame("price"), zoom), turns)["price"]
    traces = [line(shown, "Price", colours.value, "y2", width=1.3) | {"legendrank": 1}]
    if table is not None:
        traces += [*_shading(table, "y", 0, 1, colours, 0.16), *_markers(table, shown, colours)]
    for place, each in enumerate(phases.values()):
        strips = _shading(each, "y3", place - 0.36, place + 0.36, colours, 0.75)
        traces += [strip | {"showlegend": False} for strip in strips]
    top = (0.24, 1)
    panels = {
        "yaxis": _backdrop(top),
        "yaxis2": value_axis(unit, True, top) | {"overlaying": "y", "tickmode": "auto"},
        "yaxis3": titled("", domain=(0, 0.2), showgrid=False, range=(len(phases) - 0.5, -0.5))
        | {"tickvals": list(range(len(phases))), "ticktext": list(phases)},
    }
    return stacked(traces, panels, prices.index, zoom, colours)


def diffusion_chart(
    index: pd.DataFrame,
    phases: pd.DataFrame | None,
    provisional: int,
    zoom: Span | None,
    colours: Palette,
) -> go.Figure:
    """The last `provisional` dates cannot yet show any turn of their own, and are dotted."""
    shown = thin(visible(index, zoom), index.index[-provisional - 1 :][:1])
    since = index.index[-provisional - 1 :][0]
    share = shown["share"]
    traces = [
        area(share[share.index <= since], "In a bear phase", colours.value, "y2"),
        line(share[share.index >= since], "Provisional", colours.value, "y2", "dot"),
        line(shown["counted"], "Series counted", colours.muted, "y3", width=1.2),
    ]
    if phases is not None:
        traces += _shading(phases, "y", 0, 1, colours, 0.16)
    top = (0.24, 1)
    panels = {
        "yaxis": _backdrop(top),
        "yaxis2": percent_axis("Share of series", top, range=(0, 1.02), overlaying="y", dtick=0.25),
        "yaxis3": titled("Series", domain=(0, 0.17), tickvals=[0, index["counted"].max()])
        | {"range": (0, 1.1 * index["counted"].max())},
    }
    return stacked(traces, panels, index.index, zoom, colours)


def _backdrop(domain: tuple[float, float]) -> dict[str, Any]:
    return {"domain": domain, "range": (0, 1), "visible": False, "fixedrange": True}


def _shading(
    phases: pd.DataFrame, axis: str, low: float, high: float, colours: Palette, opacity: float
) -> list[Trace]:
    """The settled bear phases, and the current phase hatched."""
    settled, current = phases.iloc[:-1], phases.iloc[-1:]
    is_bear = bool(current["is_bear"].iloc[0])
    hatch = {
        "shape": "/",
        "size": 7,
        "solidity": 0.25,
        "bgcolor": faded(colours.surface, 0),
        "fgcolor": faded(colours.loss, min(2.5 * opacity, 1))
        if is_bear
        else faded(colours.muted, 0.7 * opacity),
    }
    name = f"{'Bear' if is_bear else 'Bull'}, provisional"
    return [
        boxes(settled[settled["is_bear"]], "Bear phase", axis, low, high)
        | {"fillcolor": faded(colours.loss, opacity)},
        boxes(current, name, axis, low, high) | {"fillpattern": hatch},
    ]


def _markers(phases: pd.DataFrame, shown: pd.Series, colours: Palette) -> list[Trace]:
    later = phases.iloc[1:]
    kinds = [
        ("Peak", later["is_bear"], "triangle-down", colours.loss),
        ("Trough", ~later["is_bear"], "triangle-up", colours.benchmark),
    ]
    return [
        line(shown[shown.index.isin(later["start"][rows])], name, colour, "y2")
        | {"mode": "markers", "marker": {"symbol": symbol, "size": 8, "color": colour}}
        | {"hoverinfo": "skip"}
        for name, rows, symbol, colour in kinds
    ]
