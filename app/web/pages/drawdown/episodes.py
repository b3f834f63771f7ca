"""This fall laid over the worst earlier ones, and the table of all episodes."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.findings import overlay_sentence
from app.analysis.outlook import step_name
from app.runtime import words
from app.web.chosen import SUBJECT, subject
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import Row, column, download_button, table
from app.web.figures.drawdown import overlay_chart
from app.web.figures.theme import palette
from app.web.figures.timeline import zoom_around
from app.web.pages.drawdown.common import on_the_chart, page
from app.web.view import View
from core.data.calendar import label
from core.drawdown import episodes
from core.drawdown.overlay import from_peaks, latest_and_worst

_MOST_ROWS, _EARLIER = 2000, 5
_LENGTHS = {"start": "First stretch", "whole": "To recovery"}
_OVERLAY_HOW = (
    f"The latest fall and the {_EARLIER} deepest before it, in the whole history, each drawn from "
    "its own peak. The first stretch is three times as long as the latest fall so far. The earlier "
    "ones are here because they turned out worst, and most falls end sooner, so this is no "
    "forecast: the Outlook page gives the chances."
)
_EPISODES_HOW = (
    "An episode runs from its last date at the peak, through its lowest, to the first date back "
    "at the peak. An open episode is counted to today. One that began before the From date is "
    "listed whole. Pick a row to see it on the chart, with the holdings that did it."
)


def layout() -> list[Any]:
    return [
        card(
            "This fall against the worst earlier ones",
            _OVERLAY.render(),
            tools=[controls.segments("length", _LENGTHS)],
            how=_OVERLAY_HOW,
        ),
        card(
            "Every fall (drawdown episodes), deepest first",
            page.slot("episodes"),
            tools=[download_button("episodes", "episode")],
            how=_EPISODES_HOW,
        ),
    ]


def overlay(view: View) -> Drawing | html.Div:
    value = subject(view).whole.ledger.value
    if (found := episodes(value)).empty:
        return remark("The portfolio has never been below its peak.")
    found = latest_and_worst(found, _EARLIER)
    falls, is_open = from_peaks(value, found), pd.isna(found["recovery"].iloc[0])
    period = step_name(value)
    names = [
        f"{words.day(peak)} ({words.percent(-depth)})"
        for peak, depth in zip(found["peak"], found["depth"], strict=True)
    ]
    names[0] = f"{'This fall' if is_open else 'Latest'}: {words.day(found['peak'].iloc[0])}"
    is_whole = view.choice("length", _LENGTHS) == "whole"
    steps = None if is_whole else max(3 * len(falls[0]), 60)
    shown = {name: fall.iloc[:steps] for name, fall in zip(names, falls, strict=True)}
    chart = overlay_chart(shown, period, palette(view.is_dark))
    return chart, overlay_sentence(falls, is_open, period)


_OVERLAY = LiveChart(page, "overlay", [*SUBJECT, "length"], overlay, 380)


@page.section("episodes", SUBJECT)
def episode_table(view: View) -> Any:
    chosen = subject(view)
    value, found = chosen.value, chosen.episodes()
    if found.empty:
        return remark("The portfolio has never been below its peak in these dates.")
    columns = [
        column("depth", "Depth", "percent", 86, strong=True),
        column("peak", "Peak", "date", 106),
        column("trough", "Trough", "date", 106),
        column("recovery", "Recovery", "recovery", 106),
        column("days", "Calendar days", "count", 90),
        column("observations", "Prices after the peak", "count", 90),
    ]
    rows = [_episode_row(each, value.index) for each in found.head(_MOST_ROWS).itertuples()]
    shown = f", of which the deepest {_MOST_ROWS:,} are listed" if len(found) > _MOST_ROWS else ""
    return [
        html.P(
            f"{words.count(len(found), 'episode')}{shown}. Pick one to see it on the chart.",
            className="detail",
        ),
        table("episodes", columns, rows, picks="episode", most_rows=10),
    ]


def _episode_row(episode: Any, dates: pd.Index) -> Row:
    is_open, peak = pd.isna(episode.recovery), label(episode.peak)
    zoom = zoom_around(episode.peak, dates[-1] if is_open else episode.recovery, dates)
    return {
        "key": peak,
        "go": on_the_chart(episode=peak, zoom=zoom),
        "depth": -episode.depth,
        "peak": peak,
        "trough": label(episode.trough),
        "recovery": "open" if is_open else label(episode.recovery),
        "days": episode.days,
        "observations": episode.observations,
    }
