"""Drawdown: one portfolio in depth. Each module here fills some of the page's slots."""

from typing import Any

from dash import html

from app.services import services
from app.web.chosen import NO_BENCHMARK, OWN_BENCHMARK
from app.web.components import controls
from app.web.components.page import Tab
from app.web.pages.drawdown import chart, compare, episodes, headline, own, parts, periods, risk
from app.web.pages.drawdown.common import CHART_TAB, page

__all__ = ["page"]

page.add_tabs(
    {
        CHART_TAB: Tab("Chart", lambda: [chart.layout(), parts.summary_layout()]),
        parts.TAB: Tab("Contributions", parts.layout),
        "holdings": Tab("Each holding", own.layout),
        "episodes": Tab("Earlier falls", episodes.layout),
        "compare": Tab("Compare", compare.layout),
        "risk": Tab("Risk and return", risk.layout),
        "periods": Tab("Crises and months", periods.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    with services().workspace.reading() as contents:
        prices = {name: name for name, info in contents.series().items() if info.kind == "price"}
    benchmarks = {OWN_BENCHMARK: "Its own", NO_BENCHMARK: "None"} | prices
    benchmark = controls.select("benchmark", "Benchmark", benchmarks)
    # The headline explains a portfolio that cannot be valued; the tabs then stay hidden.
    return [html.Div(benchmark, className="tools beside"), headline.layout()]
