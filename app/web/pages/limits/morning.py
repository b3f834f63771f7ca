"""How to have limits checked, and alerts sent, without the dashboard."""

from typing import Any

from dash import Input, Output, html

from app.monitoring import alerts, schedule
from app.services import services
from app.web.components import controls
from app.web.components.blocks import card, caution, remark, success
from app.web.components.page import guarded
from app.web.pages.limits.common import page
from app.web.view import View

TEST, TESTED = page.id("test"), page.id("tested")
_TIMES = {f"{hour:02}:00": f"{hour:02}:00" for hour in range(24)}
_SCHEDULERS = {name: each.title for name, each in schedule.KINDS.items()}


def layout() -> list[Any]:
    said = (
        "This entry refreshes prices, checks every portfolio, sends alerts and writes the report "
        "each weekday, on the machine that runs the dashboard. Its first lines say where it goes."
    )
    tools = [
        controls.select("scheduler", "For", _SCHEDULERS, schedule.own_kind()),
        controls.select("at", "At", _TIMES, schedule.DEFAULT_TIME),
    ]
    testing = html.Div(controls.button("Send a test alert", TEST), className="actions changes")
    return [
        card("Check every morning", html.P(said), page.slot("entry", "short"), tools=tools),
        card("Alerts", page.slot("receivers", "short"), testing, html.Div(id=TESTED)),
    ]


@page.section("entry", ["scheduler", "at"])
def entry(view: View) -> Any:
    if services().workspace.is_read_only:
        return remark("It names the server's folders, so a read-only dashboard does not show it.")
    kind = view.choice("scheduler", _SCHEDULERS, schedule.own_kind())
    text = schedule.entry(kind, view.choice("at", _TIMES, schedule.DEFAULT_TIME))
    return html.Pre(text, className="entry", tabIndex="0")


@page.section("receivers")
def receivers(_: View) -> Any:
    if titles := [each.title for each in alerts.configured()]:
        return html.P(f"This dashboard sends them to {', '.join(titles)}.")
    return caution(
        "No address is set, so none is sent. Put a chat or email address in DRAWDOWN_WEBHOOK."
    )


@page.callback(Output(TESTED, "children"), Input(TEST, "n_clicks"))
@guarded
def send_test(_: int) -> Any:
    services().workspace.check_writable()
    return success(alerts.post_test(alerts.configured()))
