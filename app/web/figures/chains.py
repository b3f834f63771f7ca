"""A lead time's chain: its moves, its probabilities and its durations, beside the random walk's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from app.web.figures.theme import Palette, colour_bar, faded, figure, titled
from app.web.figures.timeline import Trace
from core.data.checks import Floats
from core.leadtime.bootstrap import LEVEL, Estimates

_MOST_ARCS = 24
_WALK = "Random walk"
_PERCENT = {"tickformat": ".2~%", "hoverformat": ".2%", "rangemode": "tozero"}


@dataclass(frozen=True)
class Wording:
    extreme: str  # "high" or "low"
    spell: str  # "drawdown" or "drawup"
    periods: str
    colour: str

    @property
    def state(self) -> str:
        return f"{self.periods.capitalize()} since the {self.extreme}"


def chain_picture(found: Estimates, words: Wording, colours: Palette) -> go.Figure:
    """States in a row. An arc above is a reset to 0, and one below a jump from the horizon."""
    moves, horizon, today = found.moves, found.moves.horizon, found.today
    stride = 1 if horizon <= _MOST_ARCS else -(-horizon // 16)
    regular = np.arange(0, horizon, stride)
    has_room = np.minimum(np.abs(regular - today), horizon - regular) > stride / 2
    states = np.union1d(regular[has_room], [0, today, horizon])
    resets = moves.to_zero()
    jumps = [to for to in np.argsort(-moves.jump)[:_MOST_ARCS].tolist() if 0 < to < horizon]
    arcs = [
        _arc(state, 0, resets[state], horizon, words.colour, state == today)
        for state in states.tolist()
        if state and resets[state]
    ]
    arcs += [
        _arc(horizon, to, moves.jump[to], horizon, colours.muted, today == horizon, below=True)
        for to in jumps
        if moves.jump[to]
    ]
    others = states[states != today]
    row = {"type": "line", "x0": 0, "x1": horizon, "y0": 0, "y1": 0, "layer": "below"}
    onward = {"type": "scatter", "mode": "markers", "hoverinfo": "skip"} | {
        "x": (states[1:] + states[:-1]) / 2,
        "y": np.zeros(len(states) - 1),
        "marker": {"symbol": "triangle-right", "size": 7, "color": colours.muted},
    }
    times = int(found.visits[today])
    outcome = (
        f"a new {words.extreme} came next on {round(resets[today] * times):,} of {times:,} visits"
    )
    label = {
        "x": today,
        "y": 0,
        "text": f"<b>Today</b>: {outcome if times else 'never seen before'}",
        "ax": 0,
        "ay": 58,
        "xanchor": "left"
        if today < horizon / 5
        else "right"
        if today > 0.8 * horizon
        else "center",
        "standoff": 16,
        "arrowhead": 2,
        "arrowwidth": 1.4,
        "arrowcolor": colours.text,
        "bgcolor": colours.surface,
        "font": {"color": colours.text},
    }
    return figure(
        # Today's comes last, so that no neighbour covers it.
        [onward, *(_nodes(found, part, resets, words, colours) for part in (others, [today]))],
        colours,
        xaxis=titled(words.state, showgrid=False, showticklabels=False)
        | {"range": (-0.035 * horizon, 1.035 * horizon)},
        yaxis={"visible": False, "fixedrange": True, "range": (-0.72, 1.05)},
        shapes=[row | {"line": {"color": colours.muted, "width": 1}}, *arcs],
        annotations=[label],
        showlegend=False,
        margin={"l": 8, "r": 8, "t": 4},
    )


def transition_heatmap(found: Estimates, words: Wording, colours: Palette) -> go.Figure:
    matrix = found.moves.matrix()
    heat = {
        "type": "heatmap",
        "z": np.where(matrix > 0, matrix, np.nan).astype(np.float32),
        "zmin": 0,
        "zmax": 1,
        # The least chance must still show against the cells that have none.
        "colorscale": [[0, faded(words.colour, 0.12)], [1, words.colour]],
        "colorbar": colour_bar(tickformat=".0%"),
        "hoverongaps": False,
        "hovertemplate": "From %{y} to %{x}: %{z:.1%}<extra></extra>",
    }
    unseen = np.flatnonzero(found.visits == 0)
    crosses = {"type": "scatter", "mode": "markers", "x": np.zeros(len(unseen)), "y": unseen} | {
        "marker": {"symbol": "x-thin-open", "color": colours.text},
        "name": "Never left",
        "showlegend": True,
        "hovertemplate": "State %{y} was never left<extra></extra>",
    }
    edges = (-0.5, found.moves.horizon + 0.5)
    return figure(
        [heat, crosses] if len(unseen) else [heat],
        colours,
        xaxis=titled("Next state", showgrid=False, range=edges, **_whole(edges[1])),
        yaxis=titled(words.state, showgrid=False, range=edges[::-1], **_whole(edges[1])),
    )


def probability_chart(
    found: Estimates, walk: Floats | None, words: Wording, colours: Palette
) -> go.Figure:
    ergodic = _curve(found.ergodic["estimate"], "Long run", colours.text) | {"mode": "markers"}
    ergodic["marker"] = {"size": 5 if found.moves.horizon < 70 else 2, "color": colours.text}
    if found.has_bands and found.moves.horizon < 70:
        band = found.ergodic.sub(found.ergodic["estimate"], axis=0)
        ergodic["error_y"] = {"array": band["high"], "arrayminus": -band["low"]}
        ergodic["error_y"] |= {"thickness": 1, "width": 2, "color": colours.text}
    traces = [*_estimate(found.marginal, "Seen", words.colour), ergodic, *_walk(walk, colours)]
    return _by_state(traces, found.marginal, words.state, "Share of the time", colours)


def duration_chart(
    found: Estimates, other: pd.Series, walk: Floats | None, words: Wording, colours: Palette
) -> go.Figure:
    """`other` is the opposite chain's survival, under its name."""
    bars = {"type": "bar", "y": found.duration["estimate"], "name": "Lasts this long"}
    traces = [
        bars | {"marker": {"color": faded(colours.muted, 0.4)}},
        *_estimate(found.survival, "Lasts longer", words.colour),
        _curve(other, str(other.name), colours.muted, "dot"),
        *_walk(walk, colours),
    ]
    length = f"Length of a {words.spell}, {words.periods}"
    return _by_state(traces, found.survival, length, "Chance", colours)


def reset_chart(
    within: pd.DataFrame, walk: Floats | None, marked: int, words: Wording, colours: Palette
) -> go.Figure:
    traces = [*_estimate(within, "This series", words.colour), *_walk(walk, colours, first=1)]
    mark = {"type": "line", "x0": marked, "x1": marked, "y0": 0, "y1": 1, "yref": "paper"}
    chart = _by_state(
        traces, within, f"Within, {words.periods}", f"Chance of a new {words.extreme}", colours
    )
    line = {"color": colours.muted, "width": 1, "dash": "dot"}
    return chart.update_layout(shapes=[mark | {"line": line}], yaxis_range=(0, 1.02))


def _by_state(
    traces: list[Trace], table: pd.DataFrame, across: str, up: str, colours: Palette
) -> go.Figure:
    return figure(
        traces,
        colours,
        xaxis=titled(across, **_whole(len(table))),
        yaxis=titled(up, **_PERCENT),
        hovermode="x unified",
        margin={"t": 60},  # for a legend of two rows
    )


def _whole(length: float) -> dict[str, Any]:
    return {"dtick": 1} if length < 8 else {}


def _curve(values: pd.Series, name: str, colour: str, dash: str = "solid") -> Trace:
    place = {"x": values.index.to_numpy(), "y": values.to_numpy(), "name": name}
    return {"type": "scatter", "mode": "lines", **place, "line": {"color": colour, "dash": dash}}


def _estimate(table: pd.DataFrame, name: str, colour: str) -> list[Trace]:
    curve = _curve(table["estimate"], name, colour)
    if "low" not in table:
        return [curve]
    outline = _curve(pd.concat([table["low"], table["high"][::-1]]), f"{LEVEL:.0%} band", colour)
    shade = {"fill": "toself", "fillcolor": faded(colour, 0.18), "line": {"width": 0}}
    return [outline | shade | {"hoverinfo": "skip", "legendrank": 2000}, curve]


def _walk(values: Floats | None, colours: Palette, first: int = 0) -> list[Trace]:
    if values is None:
        return []
    curve = pd.Series(values, np.arange(len(values)) + first)
    return [_curve(curve, _WALK, colours.benchmark, "dash")]


def _nodes(
    found: Estimates, states: Any, resets: Floats, words: Wording, colours: Palette
) -> Trace:
    states, marginal = np.asarray(states), found.marginal["estimate"].to_numpy()
    shares, seen = marginal[states], found.visits[states] > 0
    is_today = states == found.today
    sizes = (16 if found.moves.horizon < 100 else 24) + 22 * shares / marginal.max()
    hints = [
        f"State {state}: {share:.1%} of the time<br>New {words.extreme} next: {resets[state]:.1%}"
        if found.visits[state]
        else f"State {state}: never {'left' if state == found.today else 'visited'}"
        for state, share in zip(states, shares, strict=True)
    ]
    fills = np.where(is_today, colours.text, colours.surface)
    edges = np.where(seen, words.colour, colours.muted)
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": states,
        "y": np.zeros(len(states)),
        "text": states.astype(str),
        "textfont": {"size": 10, "color": np.where(is_today, colours.surface, colours.text)},
        "hovertext": hints,
        "hoverinfo": "text",
        "marker": {
            "size": sizes,
            "symbol": np.where(seen, "circle", "square").tolist(),
            "color": fills.tolist(),
            "opacity": 1,
            "line": {"color": edges.tolist(), "width": np.where(seen, 1.6, 0.5).tolist()},
        },
    }


def _arc(
    start: int, end: int, chance: float, horizon: int, colour: str, bold: bool, below: bool = False
) -> dict[str, Any]:
    height = (0.25 + 1.05 * (start - end) / horizon) * (-0.6 if below else 1)
    return {
        "type": "path",
        "path": f"M {start},0 C {start},{height} {end},{height} {end},0",
        "line": {"color": faded(colour, 1 if bold else 0.35), "width": 0.6 + 9 * chance},
        "layer": "below",
    }
