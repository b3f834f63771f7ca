"""The one look that every figure has. Colours follow Okabe and Ito's colour-blind-safe set."""

import html
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"


@dataclass(frozen=True)
class Palette:
    text: str
    muted: str
    grid: str
    surface: str
    value: str
    loss: str
    benchmark: str


LIGHT = Palette("#1c2430", "#5d6877", "#e9ecf1", "#ffffff", "#0a66a8", "#c8500a", "#00876a")
DARK = Palette("#e4e8ee", "#9aa5b4", "#2a3341", "#181f2a", "#56b4e9", "#f0894a", "#3cc6a0")


def palette(dark: bool) -> Palette:
    return DARK if dark else LIGHT


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: str) -> str:
    """A user's text for a label: Plotly would otherwise render its tags and fill in its %{}."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def figure(traces: list[dict[str, Any]], colours: Palette, **layout: Any) -> go.Figure:
    made = go.Figure(traces, {"template": {}, **layout})
    # Checking and copying the template again for each figure took most of a small one's time.
    made._layout["template"] = {"layout": _template(colours, made)}
    return made


def _template(colours: Palette, made: go.Figure) -> dict[str, Any]:
    # Plotly draws everything a second time if labels or the legend need more room than this.
    is_titled = "title" in made._layout.get("xaxis", {})
    has_legend = made._layout.get("showlegend", len(made.data) > 1)
    margin = {"l": 70, "r": 18, "t": 42 if has_legend else 28, "b": 44 if is_titled else 30}
    axis = {
        "gridcolor": colours.grid,
        "linecolor": colours.grid,
        "zerolinecolor": colours.muted,
        "automargin": True,
        "title": {"font": {"size": 12}, "standoff": 8},
    }
    return {
        "font": {"family": FONT, "size": 12, "color": colours.muted},
        "paper_bgcolor": colours.surface,
        "plot_bgcolor": colours.surface,
        "margin": margin,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {
            "bgcolor": colours.surface,
            "bordercolor": colours.grid,
            "font": {"color": colours.text, "family": FONT},
            "namelength": -1,
        },
        "modebar": {
            "bgcolor": colours.surface,
            "color": colours.muted,
            "activecolor": colours.text,
        },
        "xaxis": axis,
        "yaxis": axis,
    }


def titled(title: str, **more: Any) -> dict[str, Any]:
    """An axis that does not zoom."""
    return {"title": {"text": title}, "fixedrange": True, "zeroline": False, **more}


def sequential(colours: Palette, colour: str) -> list[list[Any]]:
    """A colour scale from nothing to `colour`."""
    return [[0, colours.surface], [1, colour]]


def diverging(colours: Palette) -> list[list[Any]]:
    return [[0, colours.loss], [0.5, colours.surface], [1, colours.value]]


def colour_bar(**more: Any) -> dict[str, Any]:
    return {"thickness": 10, "outlinewidth": 0, "xpad": 4, **more}
