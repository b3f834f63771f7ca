"""The one path that history took, and a year from every start."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.protection import Backtest
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.download import CsvDownload
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, table
from app.web.figures.protection import path_chart, years_chart
from app.web.figures.theme import palette
from app.web.figures.timeline import zoom_around
from app.web.pages.protection.common import STRATEGY, backtested, page, to_path
from app.web.view import View
from core.data.calendar import label
from core.protection.evaluation import incidents, year_length

_PATH_HOW = (
    "Exposure is the share held in the portfolio; the rest is cash. A target holds target over "
    "forecast. With a floor it is the multiplier times the cushion above the floor: CPPI's "
    "multiplier is fixed, and DPPI's is one over the scaled risk forecast. A floor that is reset "
    "each period protects that period only, so losses can add up across periods. One on the "
    "running peak limits the drawdown, but can lock in cash for good; one on the 1-year peak "
    "cannot, and limits the fall within any year. The fixed share is the plain alternative: the "
    "constant exposure that had the same worst fall, restored daily without costs."
)
_INCIDENTS_HOW = (
    "A breach is a run of closes below the floor, after a loss beyond the cushion; its size is "
    "the most by which the value fell short. A lock is a run of days on which the rule holds or "
    "asks for under 1% in the portfolio, so that it misses any recovery. Pick a row to see it."
)
_YEARS_HOW = (
    "The strategy is started afresh on every date and run for a year, under one floor for that "
    "year. Neighbouring years share nearly all their days, so the evidence is thinner than the "
    "count suggests."
)


def layout() -> Any:
    tools = [controls.zoom(), *_LEDGER.render()]
    return card("The historical path", _PATH.render(), tools=tools, how=_PATH_HOW)


def years_layout() -> Any:
    tools = [download_button("incidents")]
    cards = [
        card("A year from every start", _YEARS.render(), how=_YEARS_HOW),
        card("Breaches and locks", page.slot("incidents"), tools=tools, how=_INCIDENTS_HOW),
    ]
    return html.Div(cards, className="columns")


@backtested
def path(view: View, backtest: Backtest) -> Drawing:
    ledger, colours = backtest.with_drawdowns(), palette(view.is_dark)
    ledger = ledger.assign(fixed=backtest.rival().value)
    return path_chart(ledger, incidents(ledger), view.zoom(ledger.index), colours)


@backtested
def years(view: View, backtest: Backtest) -> Drawing | html.Div:
    plan = backtest.plan
    if len(backtest.ledger) < (length := year_length(plan)):
        return remark(f"A year takes {length} returns, and there are {len(backtest.ledger)}.")
    found = backtest.years()
    own, plain = found.returns, found.unprotected_returns
    caption = f"{words.count(len(own), 'start')}, {length} returns each. "
    if found.below:
        caption += f"Ending below the floor: {_below(*found.below)}"
        if found.unprotected_below:
            caption += f"; unprotected, {_below(*found.unprotected_below)}"
        caption += ". "
    worst = (words.percent(each.min(), signed=True) for each in (own, plain))
    caption += "The worst year is {}, against {} unprotected.".format(*worst)
    return years_chart(own, plain, plan.floor or None, palette(view.is_dark)), caption


def _below(share: float, shortfall: float) -> str:
    return f"{words.percent(share)}, typically by {words.percent(shortfall)}" if share else "none"


@page.section("incidents", STRATEGY, slow=True)
@backtested
def incident_table(_: View, backtest: Backtest) -> Any:
    dates = backtest.ledger.index
    found = incidents(backtest.ledger).sort_values("start", ascending=False)
    if found.empty:
        return remark("There were none." if backtest.plan.floor else "A risk target has no floor.")
    columns = [
        column("kind", "Kind", width=70),
        column("start", "From", "date", 104),
        column("end", "To", "date", 104),
        column("observations", "Dates in it", "count", 70),
    ]
    if found["size"].notna().any():
        columns.append(column("size", "Below floor", "percent", 90))
    margin = pd.Timedelta(days=45)
    rows = [
        {"key": str(at), "kind": kind.capitalize(), "start": label(start), "end": label(end)}
        | {"observations": count, "size": size}
        | {"go": to_path(zoom=zoom_around(start - margin, end + margin, dates))}
        for at, kind, start, end, count, size in found.itertuples(name=None)
    ]
    return table("incidents", columns, rows, most_rows=10, row_height=28)


@backtested
def ledger_file(_: View, backtest: Backtest) -> tuple[str, pd.DataFrame]:
    return "ledger", backtest.ledger


_LEDGER = CsvDownload(page, "ledger", STRATEGY, ledger_file)
_PATH = LiveChart(page, "path", STRATEGY, path, 500, zooms=True, slow=True)
_YEARS = LiveChart(page, "years", STRATEGY, years, 290, slow=True)
