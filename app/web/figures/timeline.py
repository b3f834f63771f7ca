"""What the charts over time share: one zoomed date axis, lines, areas and their axes."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.web.figures.theme import Palette, faded, figure
from core.data.calendar import is_intraday, wall_clock
from core.errors import InputError

Trace = dict[str, Any]


def stacked(
    traces: list[Trace],
    panels: dict[str, Any],
    dates: pd.Index,
    zoom: Span | None,
    colours: Palette,
    **layout: Any,
) -> go.Figure:
    """Panels, named yaxis, yaxis2 and so on from the top, over one time axis."""
    dates = wall_clock(dates)
    time_axis = {
        "type": "date",
        "anchor": f"y{len(panels) if len(panels) > 1 else ''}",
        "range": zoom or (dates[0], dates[-1]),
        "hoverformat": "%-d %b %Y %H:%M" if is_intraday(dates) else "%-d %b %Y",
        "rangebreaks": _closed_hours(dates),
        "spikemode": "across",
        "spikethickness": 1,
        "spikecolor": colours.muted,
    }
    panels = {name: axis | _log_ticks(name, axis, traces) for name, axis in panels.items()}
    hover = {"hovermode": "x unified", "hoversubplots": "axis"}
    return figure(traces, colours, xaxis=time_axis, **hover, **panels, **layout)


def visible(table: pd.DataFrame, zoom: Span | None, *, required: bool = True) -> pd.DataFrame:
    """The rows in the zoom, and one beyond each edge so that lines reach it."""
    if zoom is None:
        return table
    dates = wall_clock(table.index)
    if zoom[0] > dates[-1] or zoom[1] < dates[0]:
        if required:
            raise InputError("The zoom holds no prices. Choose All to see the whole history.")
        return table.iloc[:0]
    first, last = (dates <= zoom[0]).sum() - 1, (dates < zoom[1]).sum()
    return table.iloc[max(first, 0) : last + 1]


def stamps(dates: pd.Index) -> Any:
    clock = wall_clock(dates)
    return np.datetime_as_string(clock.to_numpy(), unit="D" if clock.is_normalized else "s")


def line(
    values: pd.Series, name: str, colour: str, axis: str, dash: str = "solid", width: float = 1.6
) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": stamps(values.index),
        "y": values.to_numpy(),
        "yaxis": axis,
        "name": name,
        "line": {"color": colour, "width": width, "dash": dash},
    }


def area(values: pd.Series, name: str, colour: str, axis: str) -> Trace:
    fill = {"fill": "tozeroy", "fillcolor": faded(colour, 0.22)}
    return line(values, name, colour, axis, width=1.1) | fill


def boxes(spells: pd.DataFrame, name: str, axis: str, low: float, high: float) -> Trace:
    """From each `start` to its `end`, as one outline, since hundreds of shapes draw slowly."""
    starts, ends = (stamps(pd.DatetimeIndex(spells[edge])) for edge in ("start", "end"))
    return {
        "type": "scatter",
        "mode": "none",
        "x": np.column_stack([starts, starts, ends, ends]).ravel(),
        "y": np.tile([low, high, high, low], len(spells)),
        "yaxis": axis,
        "fill": "toself",
        "name": name,
        "hoverinfo": "skip",
    }


def value_axis(unit: str, log: bool, domain: tuple[float, float]) -> dict[str, Any]:
    return {
        "title": {"text": unit + (" (log)" if log else "")},
        "type": "log" if log else "linear",
        "minorloglabels": "complete",
        "nticks": 4 if log else 0,  # or Plotly labels every digit of a decade, over each other
        "tickformat": ",~r",
        "hoverformat": ",.6~r",
        "domain": domain,
        "fixedrange": True,
        "zeroline": False,
    }


def percent_axis(title: str, domain: tuple[float, float], **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "tickformat": ".2~%",
        "hoverformat": ".2%",
        "nticks": 3 if domain[1] - domain[0] < 0.2 else 5,
        "domain": domain,
        "fixedrange": True,
        **more,
    }


def loss_axis(title: str, drawdown: pd.Series, domain: tuple[float, float]) -> dict[str, Any]:
    deepest = max(drawdown.max(), 1e-3)
    return percent_axis(title, domain, range=(-1.06 * deepest, 0.02 * deepest))


def zoom_around(start: pd.Timestamp, end: pd.Timestamp, dates: pd.Index) -> str:
    """The URL's zoom for a stretch, with a margin but no further than the prices go."""
    margin = (end - start) / 12
    edges = max(start - margin, dates[0]), min(end + margin, dates[-1])
    return "~".join(f"{edge:%Y-%m-%dT%H:%M:%S}" for edge in edges)


def _log_ticks(name: str, axis: dict[str, Any], traces: list[Trace]) -> dict[str, Any]:
    """Over about a decade Plotly labels every digit, and the labels run into each other."""
    if axis.get("type") != "log":
        return {}
    own = (each for each in traces if each.get("yaxis") == name.replace("axis", ""))
    values = np.concatenate([[], *(each["y"] for each in own if each.get("visible", True) is True)])
    values = values[values > 0]
    return {"dtick": "D2"} if len(values) and 4 < values.max() / values.min() < 100 else {}


def _closed_hours(dates: pd.DatetimeIndex) -> list[dict[str, Any]]:
    """Nights and weekends without bars, which would otherwise fill most of an intraday chart."""
    if not is_intraday(dates):
        return []
    hours = dates.hour + dates.minute / 60
    breaks: list[dict[str, Any]] = (
        [{"bounds": ["sat", "mon"]}] if dates.day_of_week.max() < 5 else []
    )
    if hours.max() - hours.min() < 18:
        breaks.append({"pattern": "hour", "bounds": [hours.max() + 1 / 60, hours.min()]})
    return breaks
