"""The distribution and the memory of the two sizes and the two lead times."""

from typing import Any

from dash import html
from plotly.graph_objects import Figure

from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.lead_times import autocorrelation_chart
from app.web.figures.theme import palette
from app.web.pages.lead_times.common import CHAIN, WINDOWS, chosen_benchmark, page, study
from app.web.view import View
from core.leadtime.sizes import ordinary
from core.leadtime.statistics import describe

_SIZES = {"percent": "Percent", "logs": "Logs (paper)"}
_TABLE_HOW = (
    "Over the chosen dates that have a full window. Both sizes are positive here. Skewness is 0 "
    "and kurtosis 3 for a normal distribution; higher values mean rare, large ones. Logs gives the "
    "paper's Table 1, whose sizes are differences of log prices: 1.17 is a fall of 69%."
)
_MEMORY_HOW = (
    "How alike each series is to itself some time later. Overlapping windows alone make a random "
    "walk's drawdown persist up to the horizon. What remains beyond it comes from calm and wild "
    "spells."
)


def layout() -> Any:
    tools = [controls.segments("sizes", _SIZES), download_button("statistics")]
    cards = [
        card("Statistics", page.slot("statistics"), tools=tools, how=_TABLE_HOW),
        card("Autocorrelations", _CHART.render(), how=_MEMORY_HOW),
    ]
    return html.Div(cards, className="columns")


@page.section("statistics", [*WINDOWS, "sizes"])
def statistics(view: View) -> Any:
    in_logs, sizes = view.choice("sizes", _SIZES) == "logs", study(view).shown
    unit, style = (" (log)", "fine") if in_logs else ("", "percent")
    figures = describe(sizes if in_logs else ordinary(sizes))
    columns = [
        column("key", "Statistic", width=136),
        column("drawdown", f"Drawdown{unit}", "figure", 84),
        column("drawup", f"Drawup{unit}", "figure", 74),
        column("since_max", "Since the high", "ratio", 74),
        column("since_min", "Since the low", "ratio", 74),
    ]
    rows = [
        row | {"style": "ratio" if row["key"] in ("Skewness", "Kurtosis") else style}
        for row in rows_of(figures.rename(index=str.capitalize))
    ]
    return table("statistics", columns, rows, row_height=29)


def memory(view: View) -> Figure | html.Div:
    found = study(view)
    own, walk = found.autocorrelations(), None
    if own.isna().all(axis=None):
        return remark("These sizes and lead times never vary, so they have no autocorrelations.")
    if benchmark := chosen_benchmark(view, found):
        walk = benchmark.autocorrelations().rename(f"Walk's {benchmark.side.spell}")
    return autocorrelation_chart(own, walk, found.focus.axis_unit, palette(view.is_dark))


_CHART = LiveChart(page, "memory", CHAIN, memory, 310)
