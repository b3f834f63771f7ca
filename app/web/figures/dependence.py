"""A pair's volatility components, the likelihood by their number, and the copula's contours."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, colour_bar, faded, figure, plain, titled
from app.web.figures.timeline import line, percent_axis, stacked, stamps, visible
from core.risk.models.copula_msm import MARGINS

# Each contour leaves outside a fifth of what the last did, which spaces them evenly in logs.
_HALF, _FIFTH = -np.log(0.5), -np.log(0.2)


def volatility_chart(
    curves: pd.DataFrame, components: pd.DataFrame, zoom: Span | None, colours: Palette
) -> go.Figure:
    """`curves` has `size`, `msm` and `garch`; `components` has a labelled column for each."""
    shown, parts = thin(visible(curves, zoom)), visible(components, zoom)
    reach = max(float((components - 1).abs().max().max()), 0.05)
    heat = {
        "type": "heatmap",
        "x": stamps(parts.index),
        "y": list(parts.columns),
        "z": parts.to_numpy(np.float32).T,
        "yaxis": "y2",
        "zmin": 1 - reach,
        "zmax": 1 + reach,
        "colorscale": [[0, colours.value], [0.5, colours.surface], [1, colours.loss]],
        "colorbar": colour_bar(
            len=0.44, y=0, yanchor="bottom", ticksuffix="×", dtick=round(0.7 * reach, 2), tick0=1
        ),
        "hovertemplate": "%{y}: variance × %{z:.2f}<extra></extra>",
        "ygap": 2,
    }
    traces = [
        line(shown["size"], "Size of the return", faded(colours.muted, 0.35), "y", width=0.7),
        line(shown["msm"], MARGINS["msm"], colours.value, "y", width=1.4),
        line(shown["garch"], MARGINS["garch"], colours.benchmark, "y", "dot", 1.4),
        heat,
    ]
    panels = {
        "yaxis": percent_axis("Volatility", (0.47, 1), rangemode="tozero"),
        "yaxis2": titled("Component", domain=(0, 0.42), type="category", dtick=1, showgrid=False),
    }
    return stacked(traces, panels, curves.index, zoom, colours)


def likelihood_chart(tables: dict[str, pd.DataFrame], colours: Palette) -> go.Figure:
    styles = (colours.value, "circle", "solid"), (colours.loss, "diamond", "dot")
    traces = [
        {
            "type": "scatter",
            "x": table.index.to_numpy(),
            "y": (table["loglik"] - table["loglik"].max()).to_numpy(),
            "name": plain(name),
            "line": {"color": colour, "width": 1.6, "dash": dash},
            "marker": {"symbol": symbol, "size": np.where(table["chosen"], 13, 6)},
        }
        for (name, table), (colour, symbol, dash) in zip(tables.items(), styles, strict=True)
    ]
    return figure(
        traces,
        colours,
        xaxis=titled("Components, k", dtick=1),
        yaxis=titled("Log-likelihood less the best", hoverformat=".2f"),
        hovermode="x unified",
    )


def copula_chart(
    points: pd.DataFrame, axis: np.ndarray, shares: np.ndarray, normal: bool, colours: Palette
) -> go.Figure:
    """The contours of `shares`, on the grid of `axis`, that enclose 50%, 90% and 98%."""
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": points.iloc[:, 0].to_numpy(np.float32),
        "y": points.iloc[:, 1].to_numpy(np.float32),
        "text": stamps(points.index),
        "marker": {"size": 3.5, "color": faded(colours.value, 0.5)},
        "hovertemplate": "%{text}: %{x:.3f}, %{y:.3f}<extra></extra>",
    }
    contours = {
        "type": "contour",
        "x": axis,
        "y": axis,
        "z": -np.log(np.maximum(1 - shares, 1e-4)).astype(np.float32),
        "contours": {
            "coloring": "none",
            "start": _HALF,
            "end": _HALF + 2.5 * _FIFTH,
            "size": _FIFTH,
        },
        "line": {"color": colours.loss, "width": 1.8},
        "hoverinfo": "skip",
    }
    reach = max(float(points.abs().max().max()) + 0.2, 3.5)
    limits, unit = (
        ((-reach, reach), "normal score") if normal else ((-0.01, 1.01), "worst (0) to best (1)")
    )
    first, second = (titled(f"{plain(str(name))}, {unit}", range=limits) for name in points)
    return figure(
        [dots, contours], colours, xaxis=first, yaxis=second, showlegend=False, margin={"t": 8}
    )
