"""A limit's measure over time, against its levels."""

import pandas as pd
import plotly.graph_objects as go

from app.analysis.thinning import thin
from app.web.figures.theme import Palette
from app.web.figures.timeline import area, percent_axis, stacked
from core.portfolio.limits import BREACH, Limit
from core.portfolio.measures import PERCENT, Scope

_MOST_STEPS = 10


def limit_chart(
    scope: Scope, values: pd.Series, limit: Limit | None, colours: Palette
) -> go.Figure:
    sign, colour = (-1, colours.loss) if scope.record.is_fall else (1, colours.value)
    shown = thin(values)
    axis = percent_axis(scope.record.name, (0, 1))
    if scope.unit is not PERCENT:
        axis = percent_axis(scope.unit.name, (0, 1)) | {"tickformat": ",d", "hoverformat": ",d"}
    levels = []
    if limit:
        steps = min(max(limit.rank(values.max()) - BREACH + 1, 0), _MOST_STEPS) * bool(limit.step)
        levels = [(limit.edge(BREACH + n), "dash") for n in range(steps + 1)]
        levels += [(limit.warning, "dot")] if limit.warning else []
    lines = [
        {"type": "line", "x0": 0, "x1": 1, "xref": "paper", "y0": sign * level, "y1": sign * level}
        | {"line": {"color": colours.text, "width": 1, "dash": dash}}
        for level, dash in levels
    ]
    trace = area(sign * shown + 0, scope.record.name, colour, "y")
    layout = {"shapes": lines, "showlegend": False, "margin": {"t": 8}}
    return stacked([trace], {"yaxis": axis}, values.index, None, colours, **layout)
