"""Many series at once: matrices of association, and the measures against each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.web.figures.theme import Palette, colour_bar, diverging, faded, figure, plain
from app.web.figures.timeline import Trace

_MOST_LABELS = 40


def matrix_chart(
    table: pd.DataFrame, colours: Palette, *, figures: bool = False, reach: float | None = None
) -> go.Figure:
    """A symmetric table; with `figures`, written into the cells. Colour is full at `reach`."""
    # The diagonal and a rare pair of twins would otherwise leave all the rest pale.
    sizes = np.abs(np.nan_to_num(table.to_numpy()[np.triu_indices(len(table), 1)]))
    reach = reach or max(np.ceil(10 * np.quantile(sizes, 0.999)) / 10, 0.1)
    names = [plain(str(name)) for name in table.index]
    heat: Trace = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": table.to_numpy(np.float32),
        "zmin": -reach,
        "zmax": reach,
        "colorscale": diverging(colours),
        "colorbar": colour_bar(),
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>%{x}<br>%{z:.2f}<extra></extra>",
    }
    if figures:
        heat |= {"texttemplate": "%{z:.2f}", "textfont": {"size": 10}, "xgap": 1, "ygap": 1}
    is_small = len(names) <= _MOST_LABELS
    axis = {"type": "category", "showgrid": False, "fixedrange": is_small, "tickfont": {"size": 10}}
    axis |= {"dtick": 1} if is_small else {}
    return figure(
        [heat],
        colours,
        xaxis=axis | {"tickangle": -35 if figures else -90},
        yaxis=axis | {"autorange": "reversed"},
        margin={"t": 22},
    )


def scatter_matrix(
    dots: pd.DataFrame,
    histograms: Mapping[str, tuple[np.ndarray, np.ndarray]],
    agreement: pd.DataFrame,
    labels: Mapping[str, str],
    colours: Palette,
) -> go.Figure:
    """Dots below the diagonal, each measure's spread on it, and `agreement` above."""
    names = [plain(f"{a} and {b}") for a, b in zip(dots["first"], dots["second"], strict=True)]
    size, notes = len(labels), []
    traces: list[Trace] = []
    axes: dict[str, Any] = {}
    for row, up in enumerate(labels):
        for column, across in enumerate(labels):
            left, top = column / size, 1 - row / size
            if column > row:
                value = float(agreement[across][up])
                text = "–" if np.isnan(value) else f"{value:.2f}".replace("-", "−")
                place = {"x": left + 0.5 / size, "y": top - 0.5 / size, "text": text}
                notes.append(place | _NOTE | {"font": {"size": 14, "color": colours.text}})
                continue
            number = len(traces) + 1
            suffix = "" if number == 1 else str(number)
            low, high = histograms[across][1][[0, -1]]
            margin = 0.06 * (high - low) + 1e-3
            axes[f"xaxis{suffix}"] = _cell_axis(left, size, labels[across], row == size - 1) | {
                "anchor": f"y{suffix}",
                "range": (low - margin, high + margin),
            }
            axes[f"yaxis{suffix}"] = _cell_axis(top - 1 / size, size, labels[up], column == 0) | {
                "anchor": f"x{suffix}",
                "showticklabels": column == 0 < row,
            }
            trace = (
                _spread(*histograms[up], colours)
                if row == column
                else _dots(dots[across], dots[up], names, colours)
            )
            traces.append(trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
    return figure(
        traces, colours, annotations=notes, showlegend=False, bargap=0.05, margin={"t": 8}, **axes
    )


_NOTE = {
    "xref": "paper",
    "yref": "paper",
    "xanchor": "center",
    "yanchor": "middle",
    "showarrow": False,
}


def _cell_axis(start: float, size: int, title: str, is_outer: bool) -> dict[str, Any]:
    return {
        "domain": (max(start, 0) + 0.008, start + 1 / size - 0.008),
        "title": {"text": title if is_outer else "", "font": {"size": 11}},
        "showticklabels": is_outer,
        "tickfont": {"size": 9},
        "tickangle": 0,
        "nticks": 3,
        "showline": True,
        "mirror": True,
        "zeroline": False,
        "fixedrange": True,
    }


def _spread(counts: np.ndarray, edges: np.ndarray, colours: Palette) -> Trace:
    bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts}
    hint = "Around %{x:.2f}: %{y:,} pairs<extra></extra>"
    return bars | {"marker": {"color": colours.muted}, "hovertemplate": hint}


def _dots(across: pd.Series, up: pd.Series, names: list[str], colours: Palette) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": across.to_numpy(np.float32),
        "y": up.to_numpy(np.float32),
        "text": names,
        "marker": {"size": 3.5 if len(names) > 50 else 6, "color": faded(colours.value, 0.55)},
        "hovertemplate": "%{text}<br>%{x:.2f}, %{y:.2f}<extra></extra>",
    }
