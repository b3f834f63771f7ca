"""The chosen chain state by state, and its key figures beside the random walk's."""

import math
from typing import Any

import numpy as np
from dash import html

from app.runtime import words
from app.web.components.blocks import card, remark
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.lead_times.common import CHAIN, WINDOWS, page, study
from app.web.pages.lead_times.statistics import simulated_autocorrelations
from app.web.view import View
from core.leadtime.statistics import autocorrelations, describe

_LAGS = (1, 5, 10)
_STATES_HOW = (
    "To 0 is the chance of a new extreme next. From last is the chance of jumping here from the "
    "last state. Exactly and Longer are the chances that a spell lasts this long, or longer. "
    "A dash marks a state that was never left."
)
_WALK_HOW = (
    "The walk has independent normal returns with this series' volatility. Its figures are exact, "
    "except for the autocorrelations, which are simulated. Real prices have calm and wild spells, "
    "so their drawdowns usually vary more and persist longer."
)


def layout() -> Any:
    cards = [
        card(title, page.slot(name), tools=[download_button(name)], how=how)
        for title, name, how in (
            ("State by state", "states", _STATES_HOW),
            ("Against a random walk", "walk", _WALK_HOW),
        )
    ]
    return html.Div(cards, className="columns wide-left")


@page.section("states", [*WINDOWS, "chain"])
def states(view: View) -> Any:
    chain = study(view).chain()
    moves, seen = chain.moves, chain.visits > 0
    figures = {
        "visits": chain.visits,
        "marginal": chain.marginal["estimate"],
        "ergodic": chain.ergodic["estimate"],
        "reset": np.where(seen, moves.to_zero(), np.nan),
        "jump": np.where(seen[-1], moves.jump, np.nan),
        "duration": np.where(seen & seen[0], chain.duration["estimate"], np.nan),
        "survival": np.where(seen[0], chain.survival["estimate"], np.nan),
    }
    titles = ["Marginal", "Ergodic", "To 0", "From last", "Exactly", "Longer"]
    columns = [
        column("state", "State", "count", 54),
        column("visits", "Visits", "count", 60),
        *(column(f, title, "percent", 72) for f, title in zip([*figures][1:], titles, strict=True)),
    ]
    rows = [
        {"key": str(state), "state": state, **dict(zip(figures, values, strict=True))}
        for state, values in enumerate(zip(*figures.values(), strict=True))
    ]
    return table("states", columns, rows, height=358, row_height=28)


@page.section("walk", CHAIN)
def against_walk(view: View) -> Any:
    found = study(view)
    chain, benchmark, side = found.chain(), found.benchmark(), found.side
    if benchmark is None:
        return remark("These prices have no volatility, so no random walk is like them.")
    walk, size = benchmark.walk, found.table[[side.spell]]
    moments, shares = describe(size)[side.spell], chain.marginal["estimate"].to_numpy()
    seen = np.where(chain.visits > 0, 1.0, np.nan)
    own = autocorrelations(size, max(_LAGS))[side.spell]
    simulated = simulated_autocorrelations(found, benchmark)
    deviation = math.sqrt(walk.variance) * benchmark.volatility
    rows = [
        _row(f"Mean {side.spell} (log)", moments["mean"], walk.mean * benchmark.volatility),
        _row("Its standard deviation", moments["standard deviation"], deviation),
        *(_row(f"Autocorrelation, lag {k}", own.get(k), simulated[k], "ratio") for k in _LAGS),
        _row(f"Time at the {side.extreme}", shares[0], walk.ergodic[0]),
        _row("Time in the last state", shares[-1], walk.ergodic[-1]),
        _row(f"Stays at the {side.extreme}", seen[0] * chain.moves.reset[0], walk.moves.reset[0]),
        _row("Stays in the last state", seen[-1] * chain.moves.jump[-1], walk.moves.jump[-1]),
        _row(
            "Spells past the horizon",
            seen[0] * chain.moves.survival()[-1],
            walk.moves.survival()[-1],
        ),
    ]
    columns = [
        column("measure", "Measure", width=170),
        column("own", "This series", "figure", 84),
        column("walk", "Random walk", "figure", 96),
    ]
    caption = (
        f"Each {found.focus.curve.period}: volatility {100 * benchmark.volatility:.3g}%, drift "
        f"{words.number(benchmark.drift, 3)} of that."
    )
    return [html.P(caption, className="detail"), table("walk", columns, rows, row_height=30)]


def _row(measure: str, own: float | None, walk: float, style: str = "percent") -> Row:
    return {"key": measure, "measure": measure, "own": own, "walk": walk, "style": style}
