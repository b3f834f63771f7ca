"""Each holding's own drawdown."""

from typing import Any

from dash import html

from app.analysis.findings import fall_of
from app.analysis.own_drawdowns import Days, own_prices, own_standings, priced, weights_of
from app.analysis.together import side_by_side
from app.runtime import words
from app.web.chosen import SUBJECT, subject
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.drawdown import together_chart
from app.web.figures.theme import palette
from app.web.pages.drawdown.common import NO_HOLDINGS, page, zoom_control, zoom_of
from app.web.view import View
from core.errors import InputError

_LARGEST, _MOST_ROWS = 4, 12
_COLUMNS = [
    column("key", "Holding", width=140, tooltipField="key"),
    column("weight", "Weight", "percent", 76),
    column("drawdown", "Drawdown", "percent", 90, strong=True),
    column("spark", "Past year", width=110, cellRenderer="Sparkline", sortable=False),
    column("peak", "Peak", "date", 104),
    column("days", "Under water", "days", 96),
    column("worst", "Maximum drawdown", "percent", 96),
    column("as_of", "As of", "date", 104),
]
_TABLE_HOW = (
    "How far each holding's price is below its own peak, in its own currency, whenever it was "
    "bought. The peak is the highest stored price, or the highest since the portfolio's start date "
    "if it has one. For a short position, a fall is a gain. These do not add up to the portfolio's "
    "drawdown, since each has another peak. A limit on a holding counts otherwise: in the base "
    "currency, and from its purchase. Pick a row to draw it."
)
_CHART_HOW = (
    f"The portfolio beside the holding picked above, or else its {_LARGEST} largest. Each holding "
    "is scaled to meet the portfolio where its line starts. Drag to zoom."
)


def layout() -> list[Any]:
    return [
        card(
            "Each holding's own drawdown, deepest first",
            page.slot("own", "short"),
            tools=[download_button("own", "member")],
            how=_TABLE_HOW,
        ),
        card("Beside the portfolio", _CHART.render(), tools=[zoom_control()], how=_CHART_HOW),
    ]


@page.section("own", SUBJECT, slow=True)
def own_table(view: View) -> Any:
    chosen = subject(view)
    if not chosen.definition.kind.parts:
        return remark(NO_HOLDINGS)
    weights, days = weights_of(chosen), Days.of(chosen)
    refs = [ref for name, ref in priced(chosen).items() if name in weights.index]
    found = in_background(own_standings, refs, days).sort_values("drawdown", ascending=False)
    if found.empty:
        return remark(f"On {words.day(days.last)} it held nothing that has stored prices.")
    figures = found.assign(weight=weights, drawdown=0 - found["drawdown"], worst=0 - found["worst"])
    go = {"reveal": page.id("beside")}
    rows = [row | {"go": go | {"set": {"member": row["key"]}}} for row in rows_of(figures)]
    lacking = [str(name) for name in weights.index.difference(found.index)]
    said = f"Left out for lack of stored prices: {words.listed(lacking)}." if lacking else None
    grid = table("own", _COLUMNS, rows, picks="member", most_rows=_MOST_ROWS)
    return [grid, html.P(said, className="detail")]


def own_chart(view: View) -> Drawing | html.Div:
    chosen = subject(view)
    refs, days = priced(chosen) if chosen.definition.kind.parts else {}, Days.of(chosen)
    if (picked := view.text("member")) and picked not in refs:
        raise InputError(f"{chosen.definition.name} does not hold '{picked[:80]}': pick again.")
    names = [picked] if picked else [name for name in weights_of(chosen).index if name in refs]
    if not names:
        return remark("There is no holding to draw.")
    found = side_by_side(chosen, {name: own_prices(refs[name], days) for name in names[:_LARGEST]})
    zoom = zoom_of(view, chosen, fall_of(chosen))
    chart = together_chart(found.curves, zoom, palette(view.is_dark))
    return chart, " ".join(f"{name}: {reason}" for name, reason in found.left_out.items())


_CHART = LiveChart(page, "beside", [*SUBJECT, "member"], own_chart, 420, zooms=True)
