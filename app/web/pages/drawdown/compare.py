"""Several portfolios on one chart."""

from typing import Any

from dash import html

from app.analysis.findings import fall_of
from app.analysis.portfolio import Subject
from app.analysis.together import MOST_OTHERS, Together, beside_portfolios, other_portfolios
from app.web.chosen import SUBJECT, subject
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.drawdown import together_chart
from app.web.figures.theme import palette
from app.web.pages.drawdown.common import page, zoom_control, zoom_of
from app.web.view import View
from core.data.calendar import label

_PARAMETERS = [*SUBJECT, "with"]
_COLUMNS = [
    column("key", "Portfolio", width=180, tooltipField="key"),
    column("drawdown", "Drawdown", "percent", strong=True),
    column("worst", "Maximum drawdown", "percent"),
    column("total", "Return", "signed"),
    column("first", "From", "date", 104),
    column("last", "To", "date", 104),
]
_HOW = (
    "Each portfolio's record, in its own base currency, over the dates of the one chosen in the "
    "top bar. That one starts at 100 at the left edge, and each other is scaled to meet it where "
    "its own line starts. Every drawdown is from that portfolio's own all-time peak. Drag to zoom."
)
_TABLE_HOW = (
    "The drawdown is that on the last date. The maximum and the return are between each "
    "portfolio's own first and last date here, whatever the zoom, so compare those dates first. "
    "Beside daily prices, intraday bars count by their closes."
)


def layout() -> list[Any]:
    chart = card("Value and drawdown", _CHART.render(), tools=[zoom_control()], how=_HOW)
    return [
        html.Div(
            [card("Compare with", page.slot("others")), chart], className="columns narrow-left"
        ),
        card(
            "Over all the chosen dates",
            page.slot("together", "short"),
            tools=[download_button("together")],
            how=_TABLE_HOW,
        ),
    ]


@page.section("others", ["portfolio"])
def choice_of_others(view: View) -> Any:
    others, usual = other_portfolios(view.portfolio)
    if not others:
        return remark("There is no other portfolio yet.")
    names = {str(saved.id): saved.definition.name for saved in others}
    ordered = dict(sorted(names.items(), key=lambda each: each[1].casefold()))
    return controls.checklist("with", f"Up to {MOST_OTHERS}", ordered, [*map(str, usual)])


def together_of(chosen: Subject, view: View) -> Together:
    """A link may name the portfolio itself, or one that has since been deleted."""
    others, usual = other_portfolios(view.portfolio)
    wanted = view.text("with").split(",") if view.text("with") else [*map(str, usual)]
    return beside_portfolios(chosen, [saved for saved in others if str(saved.id) in wanted])


def chart(view: View) -> Drawing:
    chosen = subject(view)
    found, zoom = together_of(chosen, view), zoom_of(view, chosen, fall_of(chosen))
    said = " ".join(f"{name} is left out. {reason}" for name, reason in found.left_out.items())
    return together_chart(found.curves, zoom, palette(view.is_dark)), said


@page.section("together", _PARAMETERS)
def together_table(view: View) -> Any:
    found = together_of(subject(view), view).summary()
    falls = {name: 0 - found[name] for name in ("drawdown", "worst")}
    dates = {name: found[name].map(label) for name in ("first", "last")}
    return table("together", _COLUMNS, rows_of(found.assign(**falls, **dates)))


_CHART = LiveChart(page, "several", _PARAMETERS, chart, 460, zooms=True)
