"""Each limited measure over time, against its levels."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from app.analysis.thinning import thin
from app.web.figures.theme import Palette
from app.web.figures.timeline import area, percent_axis, stacked
from core.portfolio.limits import Limit
from core.portfolio.measures import MEASURES, PERCENT

_GAP = 0.07


def limit_chart(
    paths: Mapping[str, pd.Series], limits: Mapping[str, Limit], colours: Palette
) -> go.Figure:
    traces, panels, lines = [], {}, []
    height = (1 + _GAP) / len(paths)
    for n, (measure, path) in enumerate(paths.items()):
        record = MEASURES[measure]
        number, sign = str(n + 1) if n else "", -1 if record.is_fall else 1
        colour = colours.loss if record.is_fall else colours.value
        shown = thin(path.to_frame("value"))["value"]
        traces.append(area(sign * shown + 0, record.title, colour, f"y{number}"))
        top = 1 - n * height
        axis = percent_axis(record.axis, (max(top - height + _GAP, 0), top), nticks=4)
        whole = {} if record.unit is PERCENT else {"tickformat": ",d", "hoverformat": ",d"}
        panels[f"yaxis{number}"] = axis | whole
        limit = limits.get(measure)
        for level, dash in ((limit.warning, "dot"), (limit.breach, "dash")) if limit else ():
            place = {"x0": 0, "x1": 1, "xref": "paper", "yref": f"y{number}", "type": "line"}
            style = {"line": {"color": colours.text, "width": 1, "dash": dash}}
            lines += [place | style | {"y0": sign * level, "y1": sign * level}] if level else []
    dates = max((path.index for path in paths.values()), key=len)
    return stacked(
        traces, panels, dates, None, colours, shapes=lines, showlegend=False, margin={"t": 8}
    )
