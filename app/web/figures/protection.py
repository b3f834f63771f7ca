"""A strategy's path, its years from every start, and what it gave up for what."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.portfolio import Span
from app.analysis.thinning import thin
from app.web.figures.theme import Palette, faded, figure, titled
from app.web.figures.timeline import (
    area,
    boxes,
    line,
    loss_axis,
    percent_axis,
    stacked,
    value_axis,
    visible,
)
from core.drawdown import underwater
from core.protection.least_cost import MATCHED, SEARCHED, UNPROTECTED, LeastCost
from core.protection.survey import CONSTANT_MIX

_PERCENT = {"tickformat": ".2~%", "hoverformat": ".2%"}


def path_chart(
    ledger: pd.DataFrame, incidents: pd.DataFrame, zoom: Span | None, colours: Palette
) -> go.Figure:
    """`ledger` also has the `drawdown` of the value and the `underlying_drawdown`, and the value of
    the `fixed` share."""
    breaches, locks = (incidents[incidents["kind"] == kind] for kind in ("breach", "lock"))
    shown = visible(ledger, zoom)
    shown = shown.loc[
        thin(shown[["value", "underlying", "exposure"]], pd.Index(breaches["start"])).index
    ]
    traces = [
        line(100 * shown["value"], "Protected", colours.value, "y"),
        line(100 * shown["underlying"], "Unprotected", colours.muted, "y", width=1.1),
        line(100 * shown["fixed"], "Fixed share", colours.benchmark, "y", width=1.1),
        line(100 * shown["cash"], "Cash", colours.muted, "y", "dash", 1.1),
        line(0 - shown["underlying_drawdown"], "Unprotected", colours.muted, "y2", width=1)
        | {"showlegend": False},
        area(0 - shown["drawdown"], "Protected", colours.value, "y2") | {"showlegend": False},
        area(shown["exposure"], "Exposure", colours.benchmark, "y3") | {"showlegend": False},
    ]
    deepest = shown[["drawdown", "underlying_drawdown"]].max(axis=1)
    has_floor = "floor" in ledger
    edges = (0.56, 0.52, 0.33, 0.29, 0.15) if has_floor else (0.5, 0.45, 0.22, 0.17, 0)
    panels = {
        "yaxis": value_axis("Value of 100", True, (edges[0], 1)),
        "yaxis2": loss_axis("Drawdown", deepest, (edges[2], edges[1])),
        "yaxis3": percent_axis("Exposure", (edges[4], edges[3]), rangemode="tozero"),
    }
    if has_floor:
        marks = 100 * shown["value"][shown.index.isin(breaches["start"])]
        crosses = {"mode": "markers", "marker": {"symbol": "x", "size": 8, "color": colours.loss}}
        traces += [
            line(100 * shown["floor"], "Floor", colours.loss, "y", "dot", 1.2),
            line(marks, f"Breach ({len(breaches):,})", colours.loss, "y")
            | crosses
            | {"hoverinfo": "skip"},
            boxes(locks, f"Locked in cash ({len(locks):,})", "y3", 0, shown["exposure"].max())
            | {"fillcolor": faded(colours.loss, 0.3)},
            line(shown["multiplier"], "Multiplier", colours.text, "y4", width=0.9)
            | {"showlegend": False},
        ]
        highest = 1.1 * shown["multiplier"].quantile(0.99)
        panels["yaxis4"] = titled(
            "Multiplier", domain=(0, 0.11), range=(0, highest), nticks=3, hoverformat=".1f"
        )
    return stacked(traces, panels, ledger.index, zoom, colours)


def search_chart(found: LeastCost, since: pd.Timestamp | None, colours: Palette) -> go.Figure:
    """From `since` on. Values and drawdowns still count from the account's start and own peak."""
    table = found.values.assign(
        drawdown=underwater(found.values[SEARCHED]), exposure=found.searched.exposure
    ).loc[since:]
    shown = table.loc[thin(table[[SEARCHED, UNPROTECTED, "exposure"]]).index]
    limit = pd.Series(-found.limit, shown.index[[0, -1]])
    traces = [
        line(100 * shown[SEARCHED], SEARCHED, colours.value, "y"),
        line(100 * shown[MATCHED], "Fixed share, same drawdown", colours.benchmark, "y", width=1.1),
        line(100 * shown[UNPROTECTED], UNPROTECTED, colours.muted, "y", width=1.1),
        area(0 - shown["drawdown"], "Drawdown", colours.value, "y2") | {"showlegend": False},
        line(limit, "Limit", colours.loss, "y2", "dot", 1.2) | {"hoverinfo": "skip"},
        area(shown["exposure"], "Exposure", colours.benchmark, "y3") | {"showlegend": False},
    ]
    panels = {
        "yaxis": value_axis("Value of 100", True, (0.52, 1)),
        "yaxis2": loss_axis("Drawdown", shown["drawdown"].clip(lower=found.limit), (0.24, 0.47)),
        "yaxis3": percent_axis("Exposure", (0, 0.18), rangemode="tozero"),
    }
    return stacked(traces, panels, table.index, None, colours)


def years_chart(
    protected: pd.Series, plain: pd.Series, floor: float | None, colours: Palette
) -> go.Figure:
    """Histograms of yearly returns, with an edge of the bins on the floor."""
    low, high = min(protected.min(), plain.min()), max(protected.max(), plain.max())
    width, anchor = max((high - low) / 60, 1e-4), (floor or 1) - 1 - 1e-9
    edges = anchor + width * np.arange(
        np.floor((low - anchor) / width), (high - anchor) / width + 1
    )
    traces = [
        {
            "type": "bar",
            "x": (edges[1:] + edges[:-1]) / 2,
            "name": name,
            "marker": {"color": colour},
        }
        | {"y": np.histogram(returns, edges)[0] / len(returns)}
        for returns, name, colour in (
            (plain, "Unprotected", faded(colours.muted, 0.5)),
            (protected, "Protected", faded(colours.value, 0.65)),
        )
    ]
    marks: dict[str, Any] = {}
    if floor:
        place = {"x0": anchor, "x1": anchor, "y0": 0, "y1": 1, "yref": "paper"}
        label = {"x": anchor, "y": 1, "yref": "paper", "xanchor": "right", "yanchor": "top"}
        marks = {
            "shapes": [{"type": "line", **place, "line": {"color": colours.loss, "dash": "dot"}}],
            "annotations": [
                label | {"text": "Floor", "showarrow": False, "font": {"color": colours.loss}}
            ],
        }
    axes = {
        "xaxis": titled("Return over a year", **_PERCENT),
        "yaxis": titled("Share of starts", **_PERCENT),
    }
    return figure(
        traces, colours, barmode="overlay", bargap=0.05, hovermode="x unified", **axes, **marks
    )


def trade_off_chart(points: pd.DataFrame, chosen: str, colours: Palette) -> go.Figure:
    """`points` has `name`, `level` (in words), `avoided` and `given_up`; a curve for each name."""
    traces: list[dict[str, Any]] = []
    hint = "%{text}<br>%{x:.1%} avoided for %{y:.2%} a year<extra></extra>"
    for name, rows in sorted(
        points.groupby("name", sort=False), key=lambda pair: pair[0] == chosen
    ):
        is_chosen, is_plain = name == chosen, name == CONSTANT_MIX
        colour = (
            colours.value
            if is_chosen
            else colours.benchmark
            if is_plain
            else faded(colours.muted, 0.55)
        )
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers+text" if is_chosen else "lines" if is_plain else "markers",
                "x": rows["avoided"],
                "y": rows["given_up"],
                "text": rows["level"],
                "texttemplate": ["%{text}", *[" "] * (len(rows) - 2), "%{text}"],
                "textposition": "top left",
                "textfont": {"color": colours.text, "size": 11},
                "name": name if is_chosen or is_plain else "Other models",
                "showlegend": is_chosen
                or is_plain
                or not any(t["name"] == "Other models" for t in traces),
                "marker": {"color": colour, "size": 8 if is_chosen else 5},
                "line": {"color": colour, "dash": "dash" if is_plain else "solid"},
                "hovertemplate": f"{name}, {hint}",
            }
        )
    return figure(
        traces,
        colours,
        xaxis=titled("Maximum drawdown avoided, points", **_PERCENT),
        yaxis=titled("Return given up, a year", zeroline=True, **_PERCENT),
    )
