"""Each limited measure over time, against its levels."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from app.figures.theme import Palette
from app.figures.thinning import thin
from app.figures.timeline import area, percent_axis, stacked
from core.portfolio.limits import MEASURES, Limit

_AXES = {"drawdown": "Drawdown", "days": "Days down", "shortfall": "ES"}
_GAP = 0.07


def limit_chart(
    paths: Mapping[str, pd.Series], limits: Mapping[str, Limit], colours: Palette
) -> go.Figure:
    traces, panels, lines = [], {}, []
    height = (1 + _GAP) / len(paths)
    for n, (measure, path) in enumerate(paths.items()):
        number, sign = str(n + 1) if n else "", -1 if measure == "drawdown" else 1
        colour = colours.loss if measure == "drawdown" else colours.value
        shown = thin(path.to_frame("value"))["value"]
        traces.append(area(sign * shown + 0, MEASURES[measure], colour, f"y{number}"))
        top = 1 - n * height
        axis = percent_axis(_AXES[measure], (max(top - height + _GAP, 0), top), nticks=4)
        days = {"tickformat": ",d", "hoverformat": ",d"} if measure == "days" else {}
        panels[f"yaxis{number}"] = axis | days
        limit = limits.get(measure)
        for level, dash in ((limit.warning, "dot"), (limit.breach, "dash")) if limit else ():
            place = {"x0": 0, "x1": 1, "xref": "paper", "yref": f"y{number}", "type": "line"}
            style = {"line": {"color": colours.text, "width": 1, "dash": dash}}
            lines += [place | style | {"y0": sign * level, "y1": sign * level}] if level else []
    dates = max((path.index for path in paths.values()), key=len)
    return stacked(
        traces, panels, dates, None, colours, shapes=lines, showlegend=False, margin={"t": 8}
    )
