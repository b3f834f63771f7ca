"""The frame around every page: sidebar, top bar, routing, and the link between URL and controls."""

import time
from itertools import groupby, takewhile
from typing import Any
from urllib.parse import parse_qsl

import dash_bootstrap_components as dbc
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html
from flask import request

from app.services import services
from app.web.access import Access
from app.web.components import background, controls, ids
from app.web.components.blocks import icon, problem
from app.web.components.page import Page, guarded
from app.web.pages import PAGES

_CUT_OFF = "The server did not answer, so figures here may not match your choices. Reload the page."
_START_SECONDS = 0.4  # that a browser takes before it asks for a page's parts itself


def install(app: Dash, access: Access) -> None:
    app.layout = html.Div(
        [
            dcc.Location(ids.URL),
            dcc.Store(ids.GO_TO),
            dcc.Store(ids.REDRAW),
            dcc.Store(ids.WORKSPACE_CHANGED),
            html.Button("Skip to the page", className="skip btn btn-sm btn-primary"),
            _sidebar(access),
            html.Main(id=ids.PAGE, tabIndex="-1"),
            html.Div(_CUT_OFF, className="when-cut-off", role="alert"),
        ],
        className="shell read-only" if access.read_only else "shell",
    )

    def route(path: str | None, redraw: str | None, query: str | None) -> Any:
        asked = dict(parse_qsl((query or "").removeprefix("?")))
        return _route((path or "").removeprefix(access.prefix), redraw, asked)

    causes = Input(ids.URL, "pathname"), Input(ids.REDRAW, "data"), State(ids.URL, "search")
    app.callback(Output(ids.PAGE, "children"), *causes)(guarded(route))
    for page in PAGES:
        page.install(app)
    app.server.add_url_rule("/_ahead/<path:path>", view_func=_work_ahead, methods=["POST"])
    background.install(app)
    _link_to_url(app)


def _sidebar(access: Access) -> html.Nav:
    menu: Any = {"aria-expanded": "false"}
    entries: list[Any] = [
        html.Div([icon("graph-down-arrow"), "Drawdown Monitor"], className="brand"),
        html.Button([icon("list"), " Menu"], className="menu btn btn-sm quiet", **menu),
    ]
    for group, pages in groupby(PAGES, key=lambda page: page.group):
        entries.append(html.Div(group, className="nav-group"))
        entries += [
            html.A(
                [icon(page.icon), html.Span(page.title)],
                href=access.prefix + page.path,
                className="go",
                title=page.title,
            )
            for page in pages
        ]
    if access.read_only:
        entries.append(
            html.Div([icon("lock"), html.Span("Read-only")], className="mode", title="Read-only")
        )
    if access.asks_for_password:
        leave = html.Button([icon("box-arrow-left"), html.Span("Sign out")], title="Sign out")
        entries.append(html.Form(leave, action=f"{access.prefix}/logout", method="post"))
    return html.Nav(entries, className="sidebar", **{"aria-label": "Pages"})  # type: ignore[arg-type]


def _route(path: str, redraw: str | None, asked: dict[str, str]) -> Any:
    for page in PAGES:
        if page.path == "/" + path.strip("/"):
            return html.Div([_top_bar(page), page.render(asked)], key=f"{page.path} {redraw}")
    return html.Div(problem("There is no page at this address."), className="page")


def _work_ahead(path: str) -> tuple[str, int]:
    """Fill the cache for a link's first view, while the browser that opened it is starting."""
    until, using = time.monotonic() + _START_SECONDS, services()
    link = "worked ahead", request.full_path, using.workspace.path.stat().st_mtime_ns
    for page in (each for each in PAGES if each.path == f"/{path}" and "portfolio" in each.bar):
        if not using.cache.hint(link):  # or it would only get in the browser's way
            using.cache.keep_hint(link, True)
            for step in takewhile(lambda _: time.monotonic() < until, page.steps(request.args)):
                step()
    return "", 204


def _top_bar(page: Page) -> html.Header:
    parts: list[Any] = [html.H1(page.title)]
    if "portfolio" in page.bar:
        with services().workspace.reading() as contents:
            names = {
                str(saved.id): saved.definition.name + (" (demo)" if saved.demo else "")
                for saved in contents.portfolios()
            }
        if names:
            parts.append(controls.select("portfolio", "Portfolio", names))
    if "dates" in page.bar:
        parts += [controls.periods(), controls.date("from", "From"), controls.date("to", "To")]
    theme = dbc.Button(
        [
            icon("circle-half"),
            html.Span("Switch between light and dark", className="visually-hidden"),
        ],
        className="theme-switch quiet",
        title="Light or dark",
    )
    return html.Header([*parts, theme], className="top-bar")


def _link_to_url(app: Dash) -> None:
    """Controls write to the URL, and all else follows the URL. See assets/view.js."""

    def link(name: str, *dependencies: Any, **options: Any) -> None:
        app.clientside_callback(ClientsideFunction("view", name), *dependencies, **options)

    search, path = Input(ids.URL, "search"), Input(ids.URL, "pathname")
    control, watcher = ids.control(ALL, ALL, ALL), ids.watcher(ALL, ALL, ALL)
    table = ids.table(ALL, ALL)
    link("showControls", Output(control, "value"), search, State(control, "value"))
    link("readControls", Input(control, "value"), prevent_initial_call=True)
    link("notifyWatchers", Output(watcher, "data"), search, State(watcher, "data"))
    link("showNavigation", search, path)
    link("showPicked", Output(table, "selectedRows"), search, State(table, "rowData"))
    link("goTo", Input(ids.GO_TO, "data"), prevent_initial_call=True)
