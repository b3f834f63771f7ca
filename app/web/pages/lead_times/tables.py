"""The chosen chain state by state, and its key figures beside the random walk's."""

from typing import Any

from dash import html

from app.analysis.lead_times import COMPARED_LAGS, against_walk, by_state
from app.runtime import words
from app.web.components.blocks import card, remark
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.lead_times.common import (
    CHAIN,
    WINDOWS,
    chosen_benchmark,
    chosen_side,
    page,
    study,
)
from app.web.view import View

_STATES_HOW = (
    "A row is a state: the time since the window's high, or low. Its share of dates is the "
    "marginal distribution, and its long-run share the ergodic one. In the last state the old "
    "extreme leaves the window, and the chain jumps to the age of the next best. The last two "
    "columns count from one extreme to the next. A dash marks a state that was never left."
)
_WALK_HOW = (
    "The walk has independent normal returns with this series' volatility. Its figures are exact, "
    "except for the autocorrelations, which are simulated. Real prices have calm and wild spells, "
    "so their drawdowns usually vary more and persist longer."
)


def states_layout() -> Any:
    tools = [download_button("states")]
    return card("State by state", page.slot("states"), tools=tools, how=_STATES_HOW)


def walk_layout() -> Any:
    tools = [download_button("walk")]
    return card("Against a random walk", page.slot("walk"), tools=tools, how=_WALK_HOW)


@page.section("states", [*WINDOWS, "chain"])
def states(view: View) -> Any:
    found, side = study(view), chosen_side(view)
    figures = by_state(found.chain(side))
    titles = {
        "marginal": "Share of dates",
        "ergodic": "Long-run share",
        "reset": f"Chance of a new {side.extreme} next",
        "jump": "Chance of a jump here from the last state",
        "duration": f"{side.spell.capitalize()}s that last this long",
        "survival": f"{side.spell.capitalize()}s that last longer",
    }
    columns = [
        column("state", f"{found.focus.axis_unit.capitalize()} since the {side.extreme}", "count"),
        column("visits", "Times seen", "count", 60),
        *(column(name, title, "percent", 100) for name, title in titles.items()),
    ]
    rows = rows_of(figures.assign(state=figures.index))
    return table("states", columns, rows, most_rows=11, row_height=28)


@page.section("walk", CHAIN)
def walk_table(view: View) -> Any:
    found = study(view)
    benchmark, side = chosen_benchmark(view, found), chosen_side(view)
    if benchmark is None:
        return remark("These prices have no volatility, so no random walk is like them.")
    titles = {
        "mean": f"Mean {side.spell}",
        "deviation": "Its standard deviation",
        **{f"lag {lag}": f"Autocorrelation, lag {lag}" for lag in COMPARED_LAGS},
        "at first": f"Time at the {side.extreme}",
        "at last": f"Time with the {side.extreme} a full horizon old",
        "stays first": f"Chance that a {side.extreme} follows a {side.extreme}",
        "stays last": f"Chance that the {side.extreme} stays a full horizon old",
        "outlasts": f"{side.spell.capitalize()}s that last longer than the horizon",
    }
    rows = [
        row | {"measure": row["key"], "style": "ratio" if "lag" in row["key"] else "percent"}
        for row in rows_of(against_walk(found, benchmark).rename(index=titles))
    ]
    columns = [
        column("measure", "Measure", width=300),
        column("own", "This series", "figure", 84),
        column("walk", "Random walk", "figure", 96),
    ]
    caption = (
        f"Each {found.focus.curve.period}: volatility {100 * benchmark.volatility:.3g}%, drift "
        f"{words.number(benchmark.drift, 3)} of that."
    )
    return [html.P(caption, className="detail"), table("walk", columns, rows, row_height=30)]
