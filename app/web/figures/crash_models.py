"""The semi-Markov kernel, the clustering of volatility, and the backtest of drawdown at risk."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.web.figures.crash import curve
from app.web.figures.theme import Palette, colour_bar, faded, figure, sequential, titled
from app.web.figures.timeline import Trace, stamps
from core.data.checks import Floats
from core.volatility.wismc import Wismc

_LEVELS = ("Low", "Medium low", "Medium", "Medium high", "High")


def kernel_chart(chain: Wismc, colours: Palette) -> go.Figure:
    """A transition matrix for each level of the index, side by side."""
    states, transition = np.arange(len(chain.grid)) - len(chain.grid) // 2, chain.transition
    traces: list[Trace] = []
    edges = (states[0] - 0.5, states[-1] + 0.5)
    named = states if len(states) <= 5 else [states[0], 0, states[-1]]
    ticks = {"showgrid": False, "tickvals": named, "tickangle": 0}
    layout: dict[str, Any] = {"yaxis": titled("From state", range=edges[::-1], **ticks)}
    for level, name in enumerate(_LEVELS):
        suffix, pooled = str(level + 1) if level else "", states[chain.pooled[level]]
        on_axis = {"xaxis": f"x{suffix}", "showlegend": False}
        heat = {
            "type": "heatmap",
            "x": states,
            "y": states,
            "z": transition[level],
            "coloraxis": "coloraxis",
            "xgap": 1,
            "ygap": 1,
            "hovertemplate": "From %{y} to %{x}: %{z:.1%}<extra></extra>",
        }
        crosses = {"type": "scatter", "mode": "markers", "x": pooled, "y": pooled} | {
            "marker": {"symbol": "x-thin-open", "color": colours.text},
            "hovertemplate": "Pooled with its neighbours<extra></extra>",
        }
        traces += [heat | on_axis, crosses | on_axis]
        domain = level / len(_LEVELS), (level + 0.92) / len(_LEVELS)
        layout[f"xaxis{suffix}"] = titled(
            f"To state<br><b>{name}</b>", domain=domain, range=edges, **ticks
        )
    scale = {"colorscale": sequential(colours, colours.value), "cmin": 0}
    scale["colorbar"] = colour_bar(tickformat=".0%")
    return figure(traces, colours, coloraxis=scale, margin={"t": 8}, **layout)


def sojourn_chart(survival: Floats, colours: Palette) -> go.Figure:
    """`survival` is by level of the index and by bars. It is drawn until it leaves the axis."""
    lasting = survival.clip(1e-9)
    bars = np.arange(lasting.shape[1])[: max(int((lasting.max(axis=0) > 1e-3).sum()), 3) + 1]
    traces = [
        curve(bars, lasting[level, bars], name, level, colours, width=1.6)
        for level, name in enumerate(_LEVELS)
    ]
    chances = titled("Still in the state", type="log", range=(-3, 0.05), dtick=1, tickformat=".1~%")
    return figure(traces, colours, xaxis=titled("Bars"), yaxis=chances, hovermode="x unified")


def clustering_chart(curves: pd.DataFrame, unit: str, colours: Palette) -> go.Figure:
    traces = [
        curve(curves.index.to_numpy(), values.to_numpy(), str(name), place, colours, width=1.5)
        for place, (name, values) in enumerate(curves.items())
    ]
    axis = titled("Autocorrelation", zeroline=True, hoverformat=".3f")
    return figure(traces, colours, xaxis=titled(f"Lag, {unit}"), yaxis=axis, hovermode="x unified")


def backtest_chart(realised: pd.Series, forecasts: pd.DataFrame, colours: Palette) -> go.Figure:
    dates = stamps(realised.index)
    bars = {"type": "bar", "x": dates, "y": 0 - realised.to_numpy(), "name": "Deepest fall"}
    traces = [bars | {"marker": {"color": faded(colours.muted, 0.55), "line": {"width": 0}}}]
    traces += [
        curve(dates, 0 - values.to_numpy(), str(name), place, colours, shape="hvh", width=1.3)
        for place, (name, values) in enumerate(forecasts.items(), 1)
    ]
    reach = max(realised.max(), forecasts.median().max(), 1e-4)  # one wild fit must not set it
    axis = titled("Drawdown", tickformat=".2~%", hoverformat=".2%", range=(-1.1 * reach, 0))
    time = {"type": "date", "hoverformat": "%-d %b %Y"}
    return figure(traces, colours, xaxis=time, yaxis=axis, hovermode="x unified")
