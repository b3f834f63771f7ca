"""Forecasts over the returns that they were for, and the parameters behind them."""

import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, faded, titled
from app.web.figures.timeline import line, percent_axis, stacked, visible
from core.risk.backtests import exceeded


def forecast_chart(forecasts: pd.DataFrame, zoom: Span | None, colours: Palette) -> go.Figure:
    shown = visible(forecasts, zoom)
    marks = [
        ("Loss beyond the VaR", exceeded(shown), "realised", 1, "circle"),
        ("Failed fit", shown["fallback"], "value_at_risk", -1, "x"),
    ]
    marked = shown.index[marks[0][1] | marks[1][1]]
    curves = shown.loc[thin(shown[["realised", "value_at_risk"]], marked).index]
    traces = [
        line(curves["realised"], "Return", faded(colours.muted, 0.6), "y", width=0.7),
        line(0 - curves["value_at_risk"], "VaR", colours.value, "y", width=1.4),
        line(0 - curves["expected_shortfall"], "ES", colours.benchmark, "y", "dot", 1.1),
    ]
    for name, rows, figure, sign, symbol in marks:
        colour = colours.loss if sign > 0 else colours.text
        dots = {"mode": "markers", "marker": {"symbol": symbol, "size": 6, "color": colour}}
        trace = line(sign * shown[figure][rows], f"{name} ({rows.sum():,})", colour, "y")
        traces += [trace | dots | {"hoverinfo": "skip"}] if rows.any() else []
    panels = {"yaxis": percent_axis("Return", (0, 1), nticks=8)}
    return stacked(traces, panels, forecasts.index, zoom, colours)


def parameter_chart(parameters: pd.DataFrame, zoom: Span | None, colours: Palette) -> go.Figure:
    """A panel for each parameter, since their sizes differ."""
    shown, count = visible(parameters, zoom), parameters.shape[1]
    traces, panels, names = [], {}, []
    for at, (name, values) in enumerate(shown.items()):
        suffix, top = str(at + 1) if at else "", 1 - at / count
        curve = thin(values.dropna())
        traces.append(line(curve, str(name), colours.value, f"y{suffix}", width=1.1))
        domain = max(top - 0.97 / count, 0), top - 0.27 / count
        panels[f"yaxis{suffix}"] = titled("", domain=domain, nticks=3, hoverformat=".4~g")
        names.append(
            {"text": str(name).capitalize(), "x": 0, "y": domain[1], "showarrow": False}
            | {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
            | {"font": {"color": colours.text, "size": 11}, "borderpad": 0}
        )
    layout = {"annotations": names, "showlegend": False, "margin": {"t": 12}}
    return stacked(traces, panels, parameters.index, zoom, colours, **layout)
