"""The efficient frontier, among the holdings that make it."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from app.web.figures.theme import Palette, figure, plain, titled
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
