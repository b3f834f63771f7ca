"""The fan of future drawdowns, chances by date, and how such forecasts have fared."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.web.figures.theme import Palette, faded, figure, titled
from app.web.figures.timeline import Trace, area, line, loss_axis, percent_axis, stacked

_DASHES = ("dash", "dot", "dashdot", "longdash", "longdashdot")


def fan_chart(
    past: pd.Series,
    fan: pd.DataFrame,
    actual: pd.Series,
    others: Mapping[str, pd.Series],
    level: float | None,
    colours: Palette,
    level_name: str = "Level",
) -> go.Figure:
    """All are drawdowns by date. With a `level` they are fractions, and the centre is the median;
    without, they come in logs and are drawn as fractions, and it is the mean of those logs.
    `others` are further point forecasts."""
    if not level:
        past, actual, fan = _as_fall(past), _as_fall(actual), fan.apply(_as_fall)
        others = {name: _as_fall(values) for name, values in others.items()}
    today, centre = past.iloc[-1:], "Median" if level else "Mean"

    def onward(values: pd.Series) -> pd.Series:
        joined: pd.Series = pd.concat([today, values])
        return 0 - joined

    traces = [area(0 - past, "So far", colours.loss, "y")]
    for name, shallow, deep, opacity in (("95%", "q025", "q975", 0.14), ("50%", "q25", "q75", 0.3)):
        edges = onward(fan[shallow]), onward(fan[deep])
        traces += _band(*edges, f"{name} of paths", faded(colours.value, opacity))
    traces.append(
        line(onward(fan["q50" if level else "mean"]), centre, colours.value, "y", width=2)
    )
    traces += [
        line(onward(values), name, colours.benchmark, "y", dash, 1.2)
        for (name, values), dash in zip(others.items(), _DASHES, strict=False)
    ]
    if len(actual):
        traces.append(line(onward(actual), "What happened", colours.text, "y"))
    dates, shown = past.index.append(fan.index), [past, fan["q975"], actual]
    if level:
        mark = pd.Series(level, dates[[0, -1]])
        traces.append(line(-mark, level_name, colours.loss, "y", "dash") | {"hoverinfo": "skip"})
        shown.append(mark)
    axis = loss_axis("Drawdown", pd.concat(shown), (0, 1))
    return stacked(traces, {"yaxis": axis}, dates, None, colours).update_xaxes(fixedrange=True)


def chance_chart(
    chance: pd.DataFrame, title: str, others: Mapping[str, pd.Series], colours: Palette
) -> go.Figure:
    """By date, a `chance` from `low` to `high`, beside the same under `others` assumptions."""
    low, high = chance["low"], chance["high"]
    band = _band(low, high, "Two errors", faded(colours.value, 0.25))
    traces = [each | {"showlegend": False, "hoverinfo": "skip"} for each in band]
    traces.append(line(chance["chance"], title, colours.value, "y", width=2))
    traces += [
        line(values, name, colour, "y", dash, 1.3)
        for (name, values), dash, colour in zip(
            others.items(), _DASHES, (colours.muted, colours.benchmark), strict=False
        )
    ]
    highest = max(0.01, high.max(), *(each.max() for each in others.values()))
    axis = percent_axis("Chance by then", (0, 1), range=(0, 1.04 * highest))
    chart = stacked(traces, {"yaxis": axis | {"hoverformat": ".1%"}}, chance.index, None, colours)
    return chart.update_xaxes(fixedrange=True)


def reliability_chart(
    tables: Mapping[str, pd.DataFrame], mark: tuple[str, float] | None, colours: Palette
) -> go.Figure:
    """Each table has bands of `chance`, with the share that `happened` and their `count`. The
    `mark` is one more chance, with its name."""
    ideal = {"color": colours.muted, "width": 1, "dash": "dot"}
    traces: list[Trace] = [
        {"type": "scatter", "mode": "lines", "x": [0, 1], "y": [0, 1], "line": ideal}
        | {"name": "Ideal", "hoverinfo": "skip"}
    ]
    looks = (colours.value, "circle", 1.6), (colours.muted, "diamond-open", 0.7)
    hint = "Said %{x:.1%}, happened %{y:.1%}<br>%{customdata:,} forecasts"
    for (name, table), (colour, symbol, width) in zip(tables.items(), looks, strict=False):
        sizes = np.minimum(4 + np.sqrt(table["count"].to_numpy()), 18)
        traces.append(
            {"type": "scatter", "mode": "lines+markers", "name": name, "cliponaxis": False}
            | {"x": table["chance"], "y": table["happened"], "customdata": table["count"]}
            | {"marker": {"color": colour, "symbol": symbol, "size": sizes, "opacity": 1}}
            | {"line": {"color": colour, "width": width}, "hovertemplate": hint}
        )
    if mark:
        traces.append(
            {"type": "scatter", "mode": "lines", "x": [mark[1]] * 2, "y": [0, 1], "name": mark[0]}
            | {"line": {"color": colours.loss, "width": 1.2, "dash": "dash"}, "hoverinfo": "skip"}
        )
    axis: dict[str, Any] = {"tickformat": ".0%", "range": (-0.03, 1.03)}
    axes = {"xaxis": titled("Chance given", **axis), "yaxis": titled("Share that happened", **axis)}
    return figure(traces, colours, **axes)


def ratio_chart(ratios: pd.DataFrame, colours: Palette) -> go.Figure:
    """Each column's RMSE over that of the first, by step."""
    inks = [colours.value, colours.text, *[colours.benchmark] * 3, *[colours.loss] * 2]
    dashes = ["solid", "dot", "solid", "dash", "dot", "solid", "dash"]
    traces = [
        {"type": "scatter", "mode": "lines", "x": ratios.index, "y": values, "name": name}
        | {"line": {"color": ink, "dash": dash, "width": 1.6}}
        for (name, values), ink, dash in zip(ratios.items(), inks, dashes, strict=True)
    ]
    axes = {
        "xaxis": titled("Steps ahead"),
        "yaxis": titled("Error over the chosen model's", hoverformat=".3f"),
    }
    return figure(traces, colours, hovermode="x unified", **axes)


def _band(first: pd.Series, second: pd.Series, name: str, fill: str) -> list[Trace]:
    edges = [
        line(each, name, fill, "y", width=0) | {"legendgroup": name} for each in (first, second)
    ]
    return [edges[0] | {"showlegend": False}, edges[1] | {"fill": "tonexty", "fillcolor": fill}]


def _as_fall(logs: pd.Series) -> pd.Series:
    return pd.Series(-np.expm1(-logs.to_numpy(float)), logs.index)
