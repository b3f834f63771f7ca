"""The efficient frontier, among the holdings that make it; and weights chosen walking forward."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from app.analysis.allocation import HINDSIGHT
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, figure, plain, titled
from app.web.figures.timeline import line, loss_axis, stacked, value_axis
from core.portfolio.allocation import CURRENT, LEAST_CDAR, Allocations


def frontier_chart(found: Allocations, picked: str, colours: Palette) -> go.Figure:
    def dots(rows: pd.DataFrame, name: str, colour: str, symbol: str, size: int) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "markers",
            "x": rows["volatility"],
            "y": rows["mean"],
            "text": [plain(str(each)) for each in rows.index],
            "customdata": [str(each) if name != "Holdings" else "" for each in rows.index],
            "name": name,
            "marker": {"color": colour, "symbol": symbol, "size": size},
            "hovertemplate": "%{text}<br>Volatility %{x:.1%}, mean %{y:.1%}<extra></extra>",
        }

    figures, frontier = found.figures, found.figures.drop([CURRENT, LEAST_CDAR])
    traces = [
        dots(found.holdings, "Holdings", colours.muted, "circle-open", 6),
        dots(frontier, "Frontier", colours.value, "circle", 7) | {"mode": "lines+markers"},
        dots(figures.loc[[LEAST_CDAR]], LEAST_CDAR, colours.benchmark, "diamond", 11),
        dots(figures.loc[[CURRENT]], CURRENT, colours.loss, "square", 10),
        dots(figures.loc[[picked]], "Picked", colours.text, "circle-open", 20),
    ]
    return figure(
        traces,
        colours,
        xaxis=titled("Volatility, a year", tickformat=".2~%"),
        yaxis=titled("Mean return, a year, in sample", tickformat=".2~%"),
    )


def forward_chart(values: pd.DataFrame, colours: Palette) -> go.Figure:
    """`values` are the growth of 1.0, which is a peak too."""
    styles = {
        LEAST_CDAR: (f"{LEAST_CDAR}, walking forward", colours.value, "solid"),
        HINDSIGHT: (HINDSIGHT, colours.benchmark, "dot"),
        CURRENT: (CURRENT, colours.muted, "solid"),
    }
    shown = thin(values[list(styles)].clip(lower=1e-9))
    falls = 1 - shown / shown.cummax().clip(lower=1)
    traces = []
    for name, (title, colour, dash) in styles.items():
        traces += [
            line(100 * shown[name], title, colour, "y", dash, 1.3),
            line(0 - falls[name], title, colour, "y2", dash, 1) | {"showlegend": False},
        ]
    panels = {
        "yaxis": value_axis("Value of 100", True, (0.42, 1)),
        "yaxis2": loss_axis("Drawdown", falls.max(axis=1), (0, 0.36)),
    }
    return stacked(traces, panels, values.index, None, colours)
