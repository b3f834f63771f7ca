"""A replay against the limits' floors, and how much of each limit it uses."""

import pandas as pd
import plotly.graph_objects as go

from app.analysis.thinning import thin
from app.web.figures.theme import Palette, plain
from app.web.figures.timeline import Trace, line, percent_axis, stacked, stamps, value_axis
from core.portfolio.limits import BREACH
from core.scenario.aftermath import Aftermath

_DASHES = "dash", "dot", "dashdot", "longdash", "longdashdot"


def replay_chart(found: Aftermath, colours: Palette) -> go.Figure:
    value, today = 100 * found.value, found.value.index[0]
    path = line(shown := thin(value), "Replay", colours.value, "y", width=2.2)
    if found.then is not None:
        path["text"] = found.then[value.index.get_indexer(shown.index)].strftime("%d %b %Y")
        path["hovertemplate"] = "%{y:.1f}, as on %{text}"
    traces = [line(thin(100 * found.past), "Record", colours.muted, "y"), path]
    tested = [(each, each.values) for each in found.outcomes if each.values is not None]
    tones = colours.loss, colours.benchmark, colours.text
    breaches = []
    for n, (each, values) in enumerate(tested):
        name = plain(f"{each.scope.title}: {each.scope.unit.text(each.limit.breach)}")
        colour, dash, group = (
            tones[n % len(tones)],
            _DASHES[n % len(_DASHES)],
            {"legendgroup": str(n)},
        )
        used = pd.concat([pd.Series(each.now, [today]), values]) / each.limit.breach
        traces.append(line(thin(used), name, colour, "y2", dash, 1.4) | group)
        if (floor := found.floors.get(each.key)) is not None:
            floor_line = line(thin(100 * floor), f"{name}, floor", colour, "y", dash, 1.4)
            traces.append(floor_line | group | {"showlegend": False})
        if (date := each.reaches(BREACH)) is not None:
            breaches.append(date)
    if breaches:
        traces.append(_marks(value[sorted(set(breaches))], colours))
    panels = {"yaxis": value_axis("Value, today = 100", False, (0.38 * bool(tested), 1))}
    edge = {"type": "line", "line": {"color": colours.muted, "width": 1}}
    shapes = [edge | {"x0": today, "x1": today, "y0": 0, "y1": 1, "yref": "paper"}]
    if tested:
        panels["yaxis2"] = percent_axis("Limit used", (0, 0.31), rangemode="tozero")
        shapes.append(edge | {"x0": 0, "x1": 1, "xref": "paper", "y0": 1, "y1": 1, "yref": "y2"})
    dates = found.past.index.append(value.index[1:])
    return stacked(traces, panels, dates, None, colours, shapes=shapes)


def _marks(values: pd.Series, colours: Palette) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": stamps(values.index),
        "y": values.to_numpy(),
        "name": "First day in breach",
        "marker": {"symbol": "x", "size": 10, "color": colours.loss},
        "hoverinfo": "skip",
    }
