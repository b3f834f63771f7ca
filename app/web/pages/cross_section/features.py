"""Each series' risk, return and persistence, and how those go together across the series."""

from typing import Any

from dash import html

from app.analysis.cross_section import Profiles, profiles_of
from app.web.components.blocks import card, remark
from app.web.components.headline import left_out_note
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.many_series import EACH, computed, unasked
from app.web.components.studies import REDO
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.cross_section import matrix_chart
from app.web.figures.theme import palette
from app.web.pages.cross_section.common import SECTION, compared, horizon, page
from app.web.view import View
from core.data.calendar import label
from core.errors import InputError

_EACH = [*SECTION, EACH, REDO]
_FEATURES = {
    "cdar_mean": "Mean drawdown",
    "cdar_half": "Worse half (CDaR 50%)",
    "cdar_max": "Largest drawdown",
    "cuar_mean": "Mean drawup",
    "cuar_half": "Better half (CUaR 50%)",
    "cuar_max": "Largest drawup",
    "mean": "Mean return",
    "volatility": "Volatility",
    "sharpe": "Sharpe",
    "calmar": "Calmar",
    "at_high": "Time at the high",
    "stays_high": "High follows a high",
    "at_low": "Time at the low",
    "stays_low": "Low follows a low",
    "long_down": "Falls past the horizon",
    "long_up": "Rises past the horizon",
}
_FACTORS = {
    "risk": ("Risk factor", "ratio"),
    "power": ("Growth with horizon", "ratio"),
    "fit": ("Fit of the factor", "percent"),
}
_TABLE_HOW = (
    "Drawdowns are falls from the high within the horizon, and drawups are rises from its low. The "
    "risk factor sums up a series' falls over all horizons: twice the factor is about twice the "
    "fall. Growth with horizon is 0.5 if they grow as the square root of time. CDaR 50% is the "
    "mean of the larger half of the drawdowns, and CUaR of the drawups. Mean return and volatility "
    "are a year's; Sharpe is their ratio, with no cash rate, and Calmar divides by the largest "
    "drawdown. Falls past the horizon is the share of drawdowns that last longer than it. Series "
    "that start at different times have seen different markets: Histories evens that out. Pick a "
    "row to see its tail risk."
)
_RANKS_HOW = (
    "Rank correlations across the series. Near 1, the series that are high on one feature are high "
    "on the other, so the second adds little. With a handful of series these are mostly chance."
)


def layout() -> list[Any]:
    tools = [download_button("features", "member")]
    ranks = card("Which of these figures go together", _RANKS.render(), how=_RANKS_HOW)
    return [
        card("Risk and return of each series", page.slot("features"), tools=tools, how=_TABLE_HOW),
        html.Div(ranks, className="one-bar"),
    ]


@page.section("features", _EACH, slow=True)
def feature_table(view: View) -> Any:
    if waiting := unasked(view, compared(view)[0], EACH):
        return waiting
    found = _profiles(view)
    values, spans = found.table, found.features.spans
    columns = [
        column("key", "Series", width=130, pinned="left", tooltipField="key"),
        column("first", "From", "date", 104),
        *(column(key, title, style, 90) for key, (title, style) in _FACTORS.items()),
        *(
            column(key, title, "ratio" if key in ("sharpe", "calmar") else "percent", 104)
            for key, title in _FEATURES.items()
        ),
    ]
    rows = [
        row | {"go": {"set": {"tab": "tails", "member": row["key"]}}}
        for row in rows_of(values.assign(first=spans["first"].map(label)))
    ]
    grid = table("features", columns, rows, picks="member", most_rows=10)
    return [grid, left_out_note(found.left_out)]


def ranks(view: View) -> Drawing | html.Div:
    if unasked(view, compared(view)[0], EACH):
        return remark("This follows once the table above is computed.")
    found = _profiles(view).features
    try:
        values = found.rank_correlations().rename(index=_FEATURES, columns=_FEATURES)
    except InputError as error:
        return remark(str(error))
    caption = f"Across {len(found.table):,} series."
    return matrix_chart(values, palette(view.is_dark), figures=True), caption


def _profiles(view: View) -> Profiles:
    return computed(profiles_of, *compared(view), horizon(view))


_RANKS = LiveChart(page, "ranks", _EACH, ranks, 520, slow=True)
