"""Returns in named stress periods, and month by month."""

from typing import Any

import pandas as pd
from dash import html

from app.runtime import words
from app.services import services
from app.web.chosen import COMPARED, SUBJECT, compared, subject
from app.web.components.blocks import card, remark
from app.web.components.tables import Row, column, download_button, table
from app.web.figures.timeline import zoom_around
from app.web.pages.drawdown.common import on_the_chart, page
from app.web.view import View
from core.data.calendar import label
from core.drawdown.stress import STRESS_PERIODS, stress_table
from core.portfolio.performance import monthly_returns

_STRESS_HOW = (
    "Each period runs from a high of the S&P 500 to the low that followed. From and To are the "
    "portfolio's nearest dates around it, and the benchmark is measured between the same two. "
    "The holdings are today's, carried back. Pick a row to see it on the chart."
)
_MONTHS_HOW = (
    "Each month's return, and the year's on the right. Blue is a gain and orange a loss; the "
    "stronger the colour, the larger. The first and last month and year may be incomplete."
)


def layout() -> list[Any]:
    return [
        card(
            "Stress periods",
            page.slot("stress"),
            tools=[download_button("stress")],
            how=_STRESS_HOW,
        ),
        card(
            "Monthly returns",
            page.slot("months"),
            tools=[download_button("months")],
            how=_MONTHS_HOW,
        ),
    ]


@page.section("stress", COMPARED)
def stress(view: View) -> Any:
    chosen = compared(view, is_today=True)
    benchmark = chosen.valuation.benchmark
    found = services().cache.call(stress_table, chosen.value, benchmark)
    if found.empty:
        return remark(
            f"These prices reach none of the named periods, which lie between "
            f"{words.day(STRESS_PERIODS[0][1])} and {words.day(STRESS_PERIODS[-1][2])}."
        )
    columns = [
        column("period", "Period", width=230),
        column("start", "From", "date", 104),
        column("end", "To", "date", 104),
        column("total", "Return", "signed", strong=True),
        column("worst", "Worst fall inside", "percent", 120),
    ]
    if benchmark is not None:
        columns.append(column("benchmark", "Benchmark return", "signed", 120))
    days = chosen.value.index.tz_localize(None)  # type: ignore[attr-defined]
    said = html.P(" ".join([chosen.valuation.view, *chosen.valuation.notes]), className="detail")
    grid = table(
        "stress",
        columns,
        [_stress_row(each, days) for each in found[::-1].itertuples()],
        row_height=30,
    )
    return [said, grid]


@page.section("months", SUBJECT)
def months(view: View) -> Any:
    returns = services().cache.call(monthly_returns, subject(view).value)
    fields = [*words.MONTHS, "Total"]
    columns = [column("key", "Year", width=62)]
    for field in fields:
        full_colour = 0.4 if field == "Total" else 0.12
        heat = {"function": f"heat(params.value, {full_colour})"}
        columns.append(
            column(field, field, "tenths", 76 if field == "Total" else 66, cellStyle=heat)
        )
    rows = [
        {"key": str(year), **dict(zip(fields, row, strict=True))}
        for year, row in returns[::-1].iterrows()
    ]
    return table("months", columns, rows, row_height=25)


def _stress_row(period: Any, dates: pd.Index) -> Row:
    zoom = zoom_around(period.start, period.end, dates)
    return {
        "key": period.Index,
        "go": on_the_chart(zoom=zoom),
        "period": period.Index + ("" if period.complete else " (in part)"),
        "start": label(period.start),
        "end": label(period.end),
        "total": period.total_return,
        "worst": -period.max_drawdown,
        "benchmark": period.benchmark_return,
    }
