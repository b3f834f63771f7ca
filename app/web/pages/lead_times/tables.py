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
    figures = by_state(study(view).chain(chosen_side(view)))
    titles = ["Marginal", "Ergodic", "To 0", "From last", "Exactly", "Longer"]
    columns = [
        column("state", "State", "count", 54),
        column("visits", "Visits", "count", 60),
        *(column(f, title, "percent", 72) for f, title in zip([*figures][1:], titles, strict=True)),
    ]
    rows = rows_of(figures.assign(state=figures.index))
    return table("states", columns, rows, height=358, row_height=28)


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
        "at last": "Time in the last state",
        "stays first": f"Stays at the {side.extreme}",
        "stays last": "Stays in the last state",
        "outlasts": "Spells past the horizon",
    }
    rows = [
        row | {"measure": row["key"], "style": "ratio" if "lag" in row["key"] else "percent"}
        for row in rows_of(against_walk(found, benchmark).rename(index=titles))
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
