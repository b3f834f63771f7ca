"""The portfolios against their limits, and what changed since the day before."""

from typing import Any

from dash import html

from app.monitoring.crossings import record
from app.monitoring.status import STATES, Status, completed, statuses
from app.monitoring.wording import against_limit, amount, since_yesterday, state_name
from app.runtime import words
from app.services import services
from app.web.components.background import PendingError, in_background
from app.web.components.blocks import card, link_button, remark
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.overview.common import page
from app.web.view import View
from core.portfolio.measures import MEASURES

_HOW = (
    "Each bar is the share of the breach level that is used, and its notch is the warning level. "
    "Stale means that a holding's last price is older than its usual rhythm allows, so the figures "
    "beside it are not today's. Bad data means that a figure is missing, a refresh failed, or a "
    "price is in doubt; no level eases until that is settled. "
    "Breach in a month is the simulated chance of touching the drawdown limit by then: within 22 "
    "trading days, on a market that shuts at weekends. The Outlook has its model, drift and track "
    "record. Pick a row for its limits and its log."
)
_COLUMNS = [
    column("name", "Portfolio", width=165, cellRenderer="PortfolioName", tooltipField="name"),
    column("status", "Status", width=128, cellRenderer="Status", tooltipField="doubt"),
    *(
        column(measure, record.title, width=134, cellRenderer="Gauge")
        | {"tooltipField": f"{measure}_words"}
        for measure, record in MEASURES.items()
    ),
    column("chance", "Breach in a month", width=92, cellRenderer="Chance", type="rightAligned"),
    column("news", "Since the day before", width=260, tooltipField="news", cellClass="wrapped")
    | {"minWidth": 176},
]


@page.section("watch", ["to"], live=True, slow=True)
def limits(view: View) -> Any:
    if view.text("to"):
        return remark("Limits are judged on the latest prices: clear the To date to see them.")
    with services().workspace.reading() as contents:
        saved = contents.portfolios()
    found = statuses(saved)
    if any(each.limits.levels for each in found):
        try:
            found = in_background(completed, found)
        except PendingError as pending:
            raise PendingError(pending.key, so_far=_card(found)) from None
    record(found)
    return _card(found)


def _card(found: list[Status]) -> Any:
    own = [each for each in found if not each.saved.demo]
    shown = [each for each in own or found if each.limits.levels or (own and each.data != "ok")]
    unset = [each for each in own or found if not each.limits.levels]
    tools: list[Any] = (
        [link_button("Set limits", f"/limits?portfolio={unset[0].saved.id}")] if unset else []
    )
    if not shown:
        return card("No limits are set yet", tools=tools) if found else html.Div()
    with services().workspace.reading() as contents:
        log = contents.monitoring.crossings()
    waiting = [each.portfolio for each in log if each.is_news and not each.acknowledged]
    shown.sort(key=lambda s: (-STATES.index(s.state), -s.tightest.used if s.tightest else 0))
    rows = [_row(each, waiting.count(each.saved.id)) for each in shown]
    unused = MEASURES.keys() - {name for each in shown for name in each.limits.levels}
    columns = [each for each in _COLUMNS if each["field"] not in unused]
    grid = table("watch", columns, rows, row_height=46, height=min(46 * len(rows), 370) + 50)
    rest = f"{words.count(len(unset), 'portfolio has', 'portfolios have')} no limits."
    tools = [html.Small(rest if unset else "", className="muted"), *tools, download_button("watch")]
    if any(each.trust.holding or any(info.failure for info in each.inputs) for each in own):
        tools.insert(1, link_button("Review the data", "/review", primary=True))
    return card(_title(shown), grid, tools=tools, how=_HOW)


def _title(shown: list[Status]) -> str:
    own = [each for each in shown if not each.saved.demo]
    counts = {
        "in breach": sum(each.level == "breach" for each in shown),
        "at a warning": sum(each.level == "warning" for each in shown),
        "with stale prices": sum(each.data == "stale" for each in own),
        "with bad data": sum(each.data == "error" for each in shown),
        "still being checked": sum(each.is_pending for each in shown),
    }
    parts = [f"{count} {what}" for what, count in counts.items() if count]
    fine = "all within them" if own else "none reached on the demo's last day"
    return f"Limits: {words.listed(parts) if parts else fine}"


def _row(status: Status, waiting: int) -> Row:
    is_old_demo = status.saved.demo and status.state == "stale"
    row: Row = {
        "key": str(status.saved.id),
        "go": {"path": "/limits", "set": {"portfolio": status.saved.id}},
        "name": status.name,
        "source": f"{waiting} to acknowledge" if waiting else "",
        "status": state_name(status),
        "state": "unset" if is_old_demo else status.state,
        "doubt": status.error or status.stale,
        "news": status.error
        or ("" if status.saved.demo else status.stale)
        or since_yesterday(status),
    }
    if chance := status.chance:
        row |= {"chance": chance.chance, "chance_text": chance.text}
    for measure, gauge in status.gauges.items():
        limit = gauge.limit
        value, breach = (amount(measure, each).split()[0] for each in (gauge.value, limit.breach))
        row[measure], row[f"{measure}_words"] = gauge.used, against_limit(gauge)
        row[f"{measure}_gauge"] = {
            "text": f"{value.removesuffix('%')} of {breach}",
            "level": status.level_of(measure),
            "notch": limit.warning and limit.used(limit.warning),
        }
    return row
