"""Returns and simulated paths, the semi-Markov kernel, clustering, and the backtest of DaR."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.web.figures.crash import curve
from app.web.figures.theme import Palette, colour_bar, faded, figure, plain, sequential, titled
from app.web.figures.timeline import Trace, area, line, loss_axis, stacked, stamps, value_axis
from core.data.checks import Floats
from core.volatility.wismc import Wismc

_LEVELS = ("Low", "Medium low", "Medium", "Medium high", "High")


def returns_chart(densities: pd.DataFrame, normal: pd.Series, colours: Palette) -> go.Figure:
    """Up to four series are told apart; more are drawn alike, and named when hovered."""
    grid, is_crowded = densities.index.to_numpy(), densities.shape[1] > 4
    traces = [curve(grid, normal.to_numpy(), "Normal", 0, colours, width=1.6)]
    for place, (name, heights) in enumerate(densities.where(densities > 0).items(), 1):
        own = curve(grid, heights.to_numpy(), plain(str(name)), place, colours, width=1.3)
        alike = {"line": {"color": faded(colours.value, 0.55), "width": 1}, "showlegend": False}
        traces.append(own | {"connectgaps": True} | (alike if is_crowded else {}))
    axis = titled("Density", type="log", range=(-4, 0.4), dtick=1, hoverformat=".3~r")
    across = titled("Return, in standard deviations", hoverformat=".1f")
    return figure(traces, colours, xaxis=across, yaxis=axis, hovermode="closest", showlegend=True)


def paths_chart(
    real: pd.DataFrame, simulated: pd.DataFrame, name: str, colours: Palette
) -> go.Figure:
    """Each has a `value`, its `peak` and its `drawdown`."""
    traces, quiet = [], {"showlegend": False}
    for path, title, colour in ((real, "Real", colours.text), (simulated, name, colours.value)):
        traces += [
            line(path["peak"], f"{title}, peak", colour, "y", "dot", 0.9) | quiet,
            line(path["value"], title, colour, "y", width=1.2),
        ]
    traces += [
        line(0 - real["drawdown"], "Real, drawdown", colours.text, "y2", width=1.1) | quiet,
        area(0 - simulated["drawdown"], f"{name}, drawdown", colours.value, "y2") | quiet,
    ]
    falls = pd.concat([real["drawdown"], simulated["drawdown"]])
    panels = {
        "yaxis": value_axis("Value", True, (0.44, 1)),
        "yaxis2": loss_axis("Drawdown", falls, (0, 0.38)),
    }
    return stacked(traces, panels, real.index, None, colours)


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
