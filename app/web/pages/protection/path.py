"""The one path that history took, and a year from every start."""

from typing import Any

import pandas as pd
from dash import Input, Output, dcc, html

from app.runtime import words
from app.web.components import controls
from app.web.components.background import PendingError
from app.web.components.blocks import card, icon, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, table
from app.web.figures.protection import path_chart, years_chart
from app.web.figures.theme import palette
from app.web.figures.timeline import zoom_around
from app.web.pages.protection.common import STRATEGY, Trial, page, tried
from app.web.view import View
from core.data.calendar import label
from core.drawdown import underwater
from core.errors import InputError
from core.protection.evaluation import (
    ending_below,
    from_one,
    incidents,
    rolling_years,
    unprotected,
    year_length,
)

_PATH_HOW = (
    "Exposure is the share held in the portfolio; the rest is cash. A target holds target over "
    "forecast. With a floor it is the multiplier times the cushion above the floor: CPPI's "
    "multiplier is fixed, and DPPI's is one over the risk forecast. A floor that is reset each "
    "period protects that period only, so losses can add up across periods; for a limit on "
    "drawdown, set it on the running peak."
)
_INCIDENTS_HOW = (
    "A breach is a run of closes below the floor, after a loss beyond the cushion; its size is "
    "the most by which the value fell short. A lock is a run of days on which the rule asks for "
    "under 1% in the portfolio, so that it misses any recovery. Pick a row to zoom."
)
_YEARS_HOW = (
    "The strategy is started afresh on every date and run for a year, under one floor for that "
    "year. Neighbouring years share nearly all their days, so the evidence is thinner than the "
    "count suggests. Costs and the filter often leave a year a hair below the floor."
)


def layout() -> Any:
    tools = [
        controls.zoom(),
        controls.button([icon("download"), " Ledger"], page.id("save"), title="Download ledger"),
        dcc.Download(page.id("file")),
    ]
    return card(
        "The historical path", _PATH.render(), tools=tools, how=_PATH_HOW, id=page.id("chart")
    )


def years_layout() -> Any:
    tools = [download_button("incidents")]
    cards = [
        card("A year from every start", _YEARS.render(), how=_YEARS_HOW),
        card("Breaches and locks", page.slot("incidents"), tools=tools, how=_INCIDENTS_HOW),
    ]
    return html.Div(cards, className="columns")


@tried
def path(trial: Trial) -> Drawing:
    ledger, view = trial.ledger, trial.view
    falls = {
        name: underwater(from_one(trial.plan, ledger[values])).to_numpy()[1:]
        for name, values in (("drawdown", "value"), ("underlying_drawdown", "underlying"))
    }
    return path_chart(
        ledger.assign(**falls), incidents(ledger), view.zoom(ledger.index), palette(view.is_dark)
    )


@tried
def years(trial: Trial) -> Drawing | html.Div:
    plan = trial.plan
    if len(plan.returns) < (length := year_length(plan)):
        return remark(f"A year takes {length} returns, and there are {len(plan.returns)}.")
    ours, plain = rolling_years(plan), rolling_years(unprotected(plan))
    caption = f"{words.count(len(ours), 'start')}, {length} returns each. "
    if plan.floor:
        caption += f"Ending below the floor: {_below(ours, ours['floor'])}"
        caption += ". " if plan.reset == "peak" else f"; unprotected, {_below(plain, plan.floor)}. "
    worst = (words.percent(each["value"].min() - 1, signed=True) for each in (ours, plain))
    caption += "The worst is {}, against {}.".format(*worst)
    colours = palette(trial.view.is_dark)
    return years_chart(ours["value"] - 1, plain["value"] - 1, plan.floor or None, colours), caption


def _below(years: pd.DataFrame, floors: pd.Series | float) -> str:
    share, shortfall = ending_below(years, floors)
    return f"{words.percent(share)}, typically by {words.percent(shortfall)}" if share else "none"


@page.section("incidents", STRATEGY, slow=True)
@tried
def incident_table(trial: Trial) -> Any:
    found, dates = incidents(trial.ledger).sort_values("start", ascending=False), trial.ledger.index
    if found.empty:
        return remark("There were none." if trial.plan.floor else "A risk target has no floor.")
    columns = [
        column("kind", "Kind", width=70),
        column("start", "From", "date", 104),
        column("end", "To", "date", 104),
        column("observations", "Obs.", "count", 60),
        column("size", "Below floor", "percent", 90),
    ]
    margin = pd.Timedelta(days=45)
    rows = [
        {"key": str(at), "kind": kind.capitalize(), "start": label(start), "end": label(end)}
        | {"observations": count, "size": size}
        | {
            "go": {
                "set": {"zoom": zoom_around(start - margin, end + margin, dates)},
                "reveal": page.id("chart"),
            }
        }
        for at, kind, start, end, count, size in found.itertuples(name=None)
    ]
    return table("incidents", columns, rows, height=330, row_height=28)


@page.callback(
    Output(page.id("file"), "data"),
    Input(page.id("save"), "n_clicks"),
    page.state("headline", STRATEGY),
)
def save(_: int, parameters: dict[str, str]) -> Any:
    try:
        return _ledger_file(View(parameters))
    except (InputError, PendingError):  # the headline says why
        return None


@tried
def _ledger_file(trial: Trial) -> dict[str, str]:
    return {"content": trial.ledger.rename_axis("date").to_csv(), "filename": "ledger.csv"}


_PATH = LiveChart(page, "path", STRATEGY, path, 500, zooms=True, slow=True)
_YEARS = LiveChart(page, "years", STRATEGY, years, 290, slow=True)
