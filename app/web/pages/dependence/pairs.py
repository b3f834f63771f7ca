"""How often each pair of the portfolio's holdings crashes together."""

from typing import Any

from dash import html

from app.analysis.pair_table import MOST_HOLDINGS, all_pairs, all_pairs_seconds, proxied_shares
from app.analysis.portfolio import basis_of, find_portfolio, inputs_of
from app.runtime import words
from app.web.components.background import in_background
from app.web.components.blocks import card, caution, remark
from app.web.components.risk_progress import UP_TO, ask_first, is_asked_for
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.dependence.common import SAMPLE, page, sample_size
from app.web.view import View
from core.data.calendar import frequency
from core.errors import NotApplicableError

_MOST_NAMED = 5
_HOW = (
    "Of the worst 5% of returns of one holding, the share that fell on the same dates as the "
    "other's; and the same for the best. Pairs at the top protect each other least. Pick a row to "
    "study that pair."
)


def layout() -> Any:
    body, tools = page.slot("pairs"), [download_button("pairs")]
    return card("Every pair of holdings", body, tools=tools, how=_HOW)


@page.section("pairs", [*SAMPLE, UP_TO], slow=True)
def pairs(view: View) -> Any:
    definition, series = find_portfolio(view.portfolio)
    if not is_asked_for(view, held := len(definition.held), MOST_HOLDINGS):
        what = f"Not compared yet: {held * (held - 1) // 2:,} pairs."
        return ask_first(what, held, all_pairs_seconds(held), "Compare them")
    basis = basis_of(definition, inputs_of(definition, series), view.dates).holdings_only()
    try:
        found = in_background(all_pairs, basis, view.dates[1], sample_size(view))
    except NotApplicableError as error:  # the page still applies to the chosen pair
        return remark(str(error))
    proxied = {
        name: f"{name}: {words.chance(share)}"
        for name, share in proxied_shares(found, definition, series).items()
    }
    rows = rows_of(found.table.drop(columns=["crash_count", "rally_count"]))
    for row in rows:
        both = {side: row[side] for side in ("first", "second")}
        row["go"] = {"set": both | {"tab": "crashes"}}
        row["proxy"] = "; ".join(proxied[name] for name in both.values() if name in proxied)
    columns = [
        column("first", "Holding", width=104, tooltipField="first"),
        column("second", "With", width=104, tooltipField="second"),
        column("crashes", "Crash together", "whole", 72),
        column("rallies", "Rally together", "whole", 72),
        column("correlation", "Correlation", "ratio", 88),
    ]
    if proxied:
        columns.append(
            column("proxy", "Returns that are a proxy's", width=150, tooltipField="proxy")
        )
    cut = f"the first {len(rows):,} of " if found.count > len(rows) else ""
    caption = (
        f"{len(found.dates):,} {words.periods(frequency(found.dates).name)} to "
        f"{words.day(found.dates[-1])}; {cut}{words.count(found.count, 'pair')}."
    )
    return [
        html.P(caption, className="detail"),
        _proxy_caution(list(proxied)) if proxied else None,
        table("pairs", columns, rows, most_rows=14, row_height=28),
    ]


def _proxy_caution(names: list[str]) -> Any:
    if (others := len(names) - _MOST_NAMED) > 0:
        names = [*names[:_MOST_NAMED], words.count(others, "other")]
    return caution(
        f"Some or all of the returns of {words.listed(names)} are a proxy's. Their rows describe "
        "the proxy for those dates, and overstate how often a holding crashes with its own proxy."
    )
