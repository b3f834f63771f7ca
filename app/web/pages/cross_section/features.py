"""Each series' risk, return and persistence, and how those go together across the series."""

from typing import Any

from dash import html

from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.cross_section import matrix_chart
from app.web.figures.theme import palette
from app.web.pages.cross_section.common import SECTION, cross_section, page
from app.web.view import View
from core.data.calendar import label
from core.errors import InputError

_FEATURES = {
    "cdar_mean": "Mean drawdown",
    "cdar_half": "CDaR 50%",
    "cdar_max": "Largest drawdown",
    "cuar_mean": "Mean drawup",
    "cuar_half": "CUaR 50%",
    "cuar_max": "Largest drawup",
    "mean": "Mean return",
    "volatility": "Volatility",
    "sharpe": "Sharpe",
    "calmar": "Calmar",
    "at_high": "Time at the high",
    "stays_high": "Stays at the high",
    "at_low": "Time at the low",
    "stays_low": "Stays at the low",
    "long_down": "Long drawdowns",
    "long_up": "Long drawups",
}
_FACTORS = {
    "risk": ("Risk factor", "ratio"),
    "power": ("Power", "ratio"),
    "fit": ("Fit", "percent"),
}
_TABLE_HOW = (
    "Drawdowns and drawups are from the high and the low within the horizon. CDaR 50% is the "
    "mean of the worse half. Mean return and volatility are a year's; Sharpe is their ratio, with "
    "no cash rate, and Calmar divides by the largest drawdown. Stays is the chance of another "
    "extreme straight after one, and Long is the share of spells that outlast the horizon. Series "
    "that start at different times have seen different markets: Histories evens that out. Pick a "
    "row to see its surfaces."
)
_RANKS_HOW = (
    "Rank correlations across the series. Near 1, the series that are high on one feature are high "
    "on the other, so the second adds little. With a handful of series these are mostly chance."
)


def layout() -> list[Any]:
    tools = [download_button("features", "member")]
    ranks = card("How the features go together", _RANKS.render(), how=_RANKS_HOW)
    return [
        card("Features of each series", page.slot("features"), tools=tools, how=_TABLE_HOW),
        html.Div(ranks, className="comparing"),
    ]


@page.section("features", SECTION, slow=True)
def feature_table(view: View) -> Any:
    found = cross_section(view)
    values, spans = found.by_series(), found.features.spans
    columns = [
        column("key", "Series", width=130, pinned="left", tooltipField="key"),
        column("first", "From", "date", 104),
        *(column(key, title, style, 78) for key, (title, style) in _FACTORS.items()),
        *(
            column(key, title, "ratio" if key in ("sharpe", "calmar") else "percent", 90)
            for key, title in _FEATURES.items()
        ),
    ]
    rows = [
        row | {"go": {"set": {"member": row["key"]}, "reveal": page.id("surfaces")}}
        for row in rows_of(values.assign(first=spans["first"].map(label)))
    ]
    return table("features", columns, rows, picks="member", height=320 if len(rows) > 8 else None)


def ranks(view: View) -> Drawing | html.Div:
    found = cross_section(view).features
    try:
        values = found.rank_correlations().rename(index=_FEATURES, columns=_FEATURES)
    except InputError as error:
        return remark(str(error))
    caption = f"Across {len(found.table):,} series."
    return matrix_chart(values, palette(view.is_dark), figures=True), caption


_RANKS = LiveChart(page, "ranks", SECTION, ranks, 480, slow=True)
