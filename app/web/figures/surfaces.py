"""CDaR and CUaR over horizon and level, and the three parts of their factorisation."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.analysis.cross_section import risk_terciles, square_root_profile
from app.web.figures.theme import Palette, faded, figure, plain, sequential, titled
from app.web.figures.timeline import Trace
from core.leadtime.surface import Factorisation

_THIRDS = ("Least risky third", "Middle third", "Riskiest third")
MOST_CURVES = 450


def contour_chart(
    down: pd.DataFrame, up: pd.DataFrame, periods: str, colours: Palette
) -> go.Figure:
    """Side by side, with the same lines, so that the two compare."""
    top = max(down.to_numpy().max(), up.to_numpy().max(), 1e-6)
    power = 10 ** np.floor(np.log10(top / 18))
    step = power * min(each for each in (1, 2, 2.5, 5, 10) if each * power >= top / 18)
    traces = [
        {
            "type": "contour",
            "x": surface.index,
            "y": surface.columns,
            "z": surface.to_numpy().T,
            "xaxis": axis,
            "name": name,
            "colorscale": sequential(colours, faded(colour, 0.8)),
            "showscale": False,
            "contours": {"start": step, "end": top, "size": step, "showlabels": True}
            | {"labelformat": ".3~%", "labelfont": {"size": 11, "color": colours.text}},
            "line": {"color": colours.muted, "width": 0.6},
            "hovertemplate": "Horizon %{x}, level %{y:.1%}: %{z:.2%}",
        }
        for surface, name, colour, axis in (
            (down, "CDaR", colours.loss, "x"),
            (up, "CUaR", colours.value, "x2"),
        )
    ]
    return figure(
        traces,
        colours,
        xaxis=titled(f"Horizon, {periods}", domain=(0, 0.485)),
        xaxis2=titled(f"Horizon, {periods}", domain=(0.515, 1)),
        yaxis=titled("Level", tickformat=".0%"),
        annotations=[
            _heading("CDaR: size of falls", 0, colours),
            _heading("CUaR: size of rises", 0.515, colours),
        ],
    )


def factor_chart(found: Factorisation, marked: str, periods: str, colours: Palette) -> go.Figure:
    risk = found.summary["risk"]
    counts, edges = np.histogram(risk, bins=min(30, max(5, len(risk) // 2)))
    bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts, "showlegend": False}
    hint = "Around %{x:.1f}: %{y} series<extra></extra>"
    traces = [bars | {"marker": {"color": colours.muted}, "hovertemplate": hint}]
    thirds = [each[:: -(-len(risk) // MOST_CURVES)] for each in risk_terciles(found)]
    opacity = float(np.clip(4 / np.sqrt(len(risk)), 0.4, 0.8))
    for number, profiles in ((2, found.horizon_profiles), (3, found.level_profiles)):
        shades = (colours.value, colours.muted, colours.loss)
        curves = [
            _bundle(profiles.loc[names], label, faded(colour, opacity), 1)
            for names, label, colour in zip(thirds, _THIRDS, shades, strict=False)
        ]
        if marked in profiles.index:
            curves.append(_bundle(profiles.loc[[marked]], plain(marked), colours.text, 2))
        elif not curves:
            curves.append(_bundle(profiles, "Each series", colours.value, 1.6))
        place = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showlegend": number == 2}
        traces += [curve | place | {"legendgroup": curve["name"]} for curve in curves]
    rule = square_root_profile(found.horizon_profiles.columns).to_frame().T
    square_root = _bundle(rule, "Square-root rule", colours.benchmark, 2, "dash")
    return figure(
        [*traces, square_root | {"xaxis": "x2", "yaxis": "y2"}],
        colours,
        xaxis=titled("Risk factor", domain=(0, 0.26)),
        yaxis=titled("Series", **({"dtick": 1} if counts.max() < 6 else {})),
        xaxis2=titled(f"Horizon, {periods}", domain=(0.34, 0.63), anchor="y2"),
        yaxis2=titled("Horizon profile", anchor="x2", rangemode="tozero"),
        xaxis3=titled("Level", domain=(0.71, 1), anchor="y3", tickformat=".0%"),
        yaxis3=titled("Level profile", anchor="x3", rangemode="tozero"),
        bargap=0.08,
    )


def _bundle(
    profiles: pd.DataFrame, name: str, colour: str, width: float, dash: str = "solid"
) -> Trace:
    """Many curves as one trace with gaps, since hundreds of traces draw slowly."""
    gap = np.full((len(profiles), 1), np.nan)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.tile(np.append(profiles.columns, np.nan), len(profiles)).astype(np.float32),
        "y": np.hstack([profiles.to_numpy(), gap]).ravel().astype(np.float32),
        "name": name,
        "line": {"color": colour, "width": width, "dash": dash},
        "hoverinfo": "skip",
    }


def _heading(text: str, left: float, colours: Palette) -> dict[str, Any]:
    place = {"x": left, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "left"}
    return place | {
        "yanchor": "bottom",
        "text": text,
        "showarrow": False,
        "font": {"color": colours.text},
    }
