"""The chance of a breach by date, as the portfolio is and after a trade."""

import pandas as pd
import plotly.graph_objects as go

from app.web.figures.theme import Palette, figure, titled


def chances_chart(now: pd.Series, then: pd.Series | None, colours: Palette) -> go.Figure:
    sides = [("Now", now, {"color": colours.muted, "dash": "dash"})]
    sides += [] if then is None else [("After the trade", then, {"color": colours.value})]
    traces = [
        {
            "name": name,
            "x": chances.index.strftime("%Y-%m-%d").tolist(),  # type: ignore[attr-defined]
            "y": chances.tolist(),
            "mode": "lines" if len(chances) > 12 else "lines+markers",
            "line": line,
            "hovertemplate": "%{y:.1%}",
        }
        for name, chances, line in sides
    ]
    top = max(0.01, *(1.05 * chances.max() for _, chances, _ in sides))
    return figure(
        traces,
        colours,
        xaxis={"type": "date", "fixedrange": True},
        yaxis=titled("Chance of a breach by then", tickformat=".1~%", range=[0, top]),
        hovermode="x unified",
        showlegend=True,
    )
