"""One period's path with its four moments, and the table of all periods."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from app.analysis.crash_clock import TIMES, Clock
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.crash import period_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import LEVELS, clock_of, page
from app.web.view import View

_MOST_ROWS = 5000
_CHART_HOW = (
    "The value under its running peak, and the drawdown. The clock starts at the first "
    "price. First passage runs from there to the crash, time to crash from the last peak to the "
    "crash, and recovery time from the crash to the recovery. Without a date, the chart shows the "
    "latest period that has all four moments."
)
_TABLE_HOW = (
    "Pick a row to chart it. A time is cut short (censored) where the period ended before the "
    "crash or the recovery: it then shows how long was waited in vain. Speeds are in basis points."
)


def chart_layout() -> Any:
    tools = [controls.date("day", "Date")]
    return card(
        "From the peak to the crash, and back",
        _CHART.render(),
        tools=tools,
        how=_CHART_HOW,
        id=page.id("one"),
    )


def table_layout() -> Any:
    tools = [download_button("periods", "day")]
    return card("Every period", page.slot("periods"), tools=tools, how=_TABLE_HOW)


def one_period(view: View) -> Drawing:
    found, day = clock_of(view), view.time("day")
    wanted = day.normalize() if day else None
    place, label = found.place(wanted), found.scale.label
    shown = label(found.times.index[place])
    note = f"There are no prices for {label(wanted)}. " if wanted and label(wanted) != shown else ""
    path, moments = found.path(place)
    chart = period_chart(path, moments, (found.level, found.recovery), palette(view.is_dark))
    return chart, f"{note}{shown}: {_story(found, place)}"


@page.section("periods", LEVELS)
def periods(view: View) -> Any:
    found = clock_of(view)
    scale, times = found.scale, found.times
    shown = times.iloc[::-1].iloc[:_MOST_ROWS].copy()
    shown[list(TIMES)] *= scale.per_bar
    shown[["crash_speed", "recovery_speed"]] *= scale.speed_factor
    shown["deepest"] = 0 - shown["deepest"]
    shown["outcome"] = np.select(
        [shown["recovered"], shown["crashed"]], ["Recovered", "Not recovered"], "No crash"
    )
    shown = shown.set_axis(pd.DatetimeIndex(shown.index).strftime("%Y-%m-%d"))
    columns = [
        column("key", "Day" if scale.period == "day" else "From", "date", 104),
        column("outcome", "Outcome", width=112),
        column("deepest", "Deepest fall", "percent", 76),
        *(column(name, f"{title}, {scale.units}", "short", 96) for name, title in TIMES.items()),
        column("crash_speed", f"Speed of crash, bp per {scale.unit}", "ratio", 116),
        column("recovery_speed", f"Speed of recovery, bp per {scale.unit}", "ratio", 120),
    ]
    rows = [
        row | {"go": {"set": {"day": row["key"]}, "reveal": page.id("one")}}
        for row in rows_of(shown.drop(columns=["crashed", "recovered", "length"]))
    ]
    note = f"The latest {_MOST_ROWS:,} of {len(times):,}. Set the To date to reach earlier ones."
    return [
        html.P(note, className="detail") if len(times) > _MOST_ROWS else None,
        table("periods", columns, rows, picks="day", most_rows=9, row_height=28),
    ]


def _story(found: Clock, place: int) -> str:
    scale, row = found.scale, found.times.iloc[place]
    if not row["crashed"]:
        return f"no crash. The deepest fall was {row['deepest']:.2%}."
    story = (
        f"crashed {scale.lasting(row['first_passage'])} after the start and "
        f"{scale.lasting(row['time_to_crash'])} after the last peak"
    )
    if row["recovered"]:
        return f"{story}, and recovered {scale.lasting(row['recovery_time'])} later."
    return f"{story}, and had not recovered by the last price."


_CHART = LiveChart(page, "period", [*LEVELS, "day"], one_period, 380)
