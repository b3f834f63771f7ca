"""A page: a layout with its tabs, sections that are functions of the URL, and callbacks."""

import logging
import secrets
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial, wraps
from typing import Any, NamedTuple, TypeVar

from dash import ALL, Dash, Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate

from app.analysis.risk import SHORTEST_WINDOW
from app.web.components import controls, ids
from app.web.components.background import NotStartedError, PendingError, waiting
from app.web.components.blocks import inapplicable, problem
from app.web.components.demo_names import shortened
from app.web.components.studies import REDO, Dated, last_study
from app.web.view import View
from core.errors import InputError, NotApplicableError

Function = TypeVar("Function", bound=Callable[..., Any])
_EVERYWHERE = {"portfolio", "holding", "from", "to", "theme"}  # as in assets/view.js
# By `InputError.remedy`.
_ADVICE = {
    "portfolio": "Add one on the Portfolios page.",
    "series": "Add it on the Data page.",
    "restore": "drawdown restore takes an export, or one of the daily backups.",
    "security": "Store its prices on the Data page, or price it by its own trades, under Details.",
    "file": "The Data page also takes files.",
    "window": f"Set a shorter one, of {SHORTEST_WINDOW} or more.",
    "window or cppi": "Set a shorter window under More, or use CPPI.",
    "as of": "Give the date from which these count, or tick to restate the past.",
    "history": "On the Protection page, CPPI needs no model.",
}


class Unfinished(NamedTuple):
    progress: html.Div
    so_far: Any


class Tab(NamedTuple):
    title: str
    layout: Callable[[], Any]


class Part(NamedTuple):
    draw: Callable[[View], Any]
    parameters: Sequence[str]


class Page:
    """Collects a page's callbacks, so that any number of apps in a process can install them."""

    def __init__(
        self,
        path: str,
        title: str,
        icon: str,
        group: str,
        bar: Sequence[str] = (),
    ) -> None:
        self.path, self.title, self.icon, self.group, self.bar = path, title, icon, group, bar
        self._layout: Callable[[], Any] = list
        self.tabs: dict[str, Tab] = {}
        self._parts: dict[str, Part] = {}  # by the id of the element that shows it
        self._stores: dict[str, list[Any]] = {}  # the same
        self._callbacks: list[tuple[Any, tuple[Any, ...], dict[str, Any]]] = []

    def id(self, name: str) -> str:
        return f"{self.title.lower().replace(' ', '-')}-{name}"

    def layout(self, function: Function) -> Function:
        self._layout = function
        return function

    def add_tabs(self, tabs: dict[str, Tab]) -> None:
        """They follow the layout, by their keys in the URL. Only the open one is in the browser, so
        only its parts are computed."""
        self.tabs = tabs

        def fill(chosen: list[str]) -> Any:
            return self._tab(chosen[0])

        chosen = Input(ids.control("tab", ALL, self.path), "value")
        self.add_callback(guarded(fill), Output(self.id("tab"), "children"), chosen)

    @property
    def parts(self) -> list[Callable[[View], Any]]:
        """All that it draws from a view."""
        return [each.draw for each in self._parts.values()]

    def parts_of(self, tab: str = "") -> list[Callable[[View], Any]]:
        """Those in sight with a tab open; the first, unless one is named."""
        return [each.draw for each in self._shown(tab or next(iter(self.tabs), "")).values()]

    def has_charts(self, asked: Mapping[str, str]) -> bool:
        """Whether a link opens any. Only a chart needs to know the theme."""
        return any("theme" in part.parameters for part in self._shown(self._open(asked)).values())

    def steps(self, asked: Mapping[str, str]) -> Iterator[Callable[[], Any]]:
        """For each part that a link opens, the work that the browser will ask for."""
        # The headline first, since it is the answer.
        parts = sorted(self._shown(self._open(asked)).items(), key=lambda e: "headline" not in e[0])
        for id, (draw, parameters) in parts:
            values = {name: asked.get(name, "") for name in parameters}
            yield partial(self.attempt, id.removeprefix(self.id("")), draw, values)

    def callback(self, *dependencies: Any, **options: Any) -> Callable[[Function], Function]:
        """Like Dash's, but it waits for a change unless told otherwise."""

        def add(function: Function) -> Function:
            self.add_callback(function, *dependencies, **options)
            return function

        return add

    def add_callback(self, function: Any, *dependencies: Any, **options: Any) -> None:
        """`function` is Python, or a `ClientsideFunction`."""
        self._callbacks.append((function, dependencies, {"prevent_initial_call": True, **options}))

    def inputs(self, name: str, parameters: Sequence[str], *, slow: bool = False) -> list[Input]:
        """The first holds some URL parameters, and fires when one of them changes. If `slow`, a
        second fires when a result that the part `name` waits for is ready."""
        stores: list[Any] = [self._watcher(name, parameters)]
        stores += [self.id(f"{name}-ready")] if slow else []
        self._stores.setdefault(self.id(name), []).extend(stores)
        return [Input(store, "data") for store in stores]

    def state(self, name: str, parameters: Sequence[str]) -> State:
        """The URL parameters that the part `name` watches, for a callback that only reads them."""
        return State(self._watcher(name, parameters), "data")

    def _watcher(self, name: str, parameters: Sequence[str]) -> Any:
        return ids.watcher(self.path, self.id(name), " ".join(parameters))

    def part(
        self, name: str, draw: Callable[[View], Any], parameters: Sequence[str]
    ) -> Callable[[View], Any]:
        """Add `draw` to the page's parts, able to read those URL parameters and no others."""

        @wraps(draw)
        def confined(view: View) -> Any:
            return draw(view.only(parameters))

        self._parts[self.id(name)] = Part(confined, parameters)
        return confined

    def attempt(self, name: str, draw: Callable[[View], Any], values: dict[str, str] | None) -> Any:
        """What the part `name` shows: its content, a message, or something `Unfinished`."""
        if values is None:
            raise PreventUpdate
        try:
            shown = partial(last_study, self.id(name), draw) if REDO in values else draw
            content = guarded(shown)(View(values))
            return Unfinished(*content) if isinstance(content, Dated) else content
        except PendingError as pending:
            return Unfinished(waiting(pending, self.id(f"{name}-ready")), pending.so_far)

    def section(
        self, name: str, parameters: Sequence[str] = (), *, live: bool = False, slow: bool = False
    ) -> Callable[[Callable[[View], Any]], Callable[[View], Any]]:
        """Fill `slot(name)` from a function of the view; if `live`, after stored changes too.

        A function that calls `in_background` must be marked `slow`. If `studies.REDO` is among its
        parameters, it goes on showing its last result after a refresh, until asked to redo it.
        """

        def add(function: Callable[[View], Any]) -> Callable[[View], Any]:
            draw = self.part(name, function, parameters)

            def fill(values: dict[str, str] | None, *_: Any) -> Any:
                content = self.attempt(name, draw, values)
                if isinstance(content, Unfinished):
                    parts = content.so_far if isinstance(content.so_far, list) else [content.so_far]
                    content = [content.progress, *parts]
                return shortened(content, values)

            inputs = self.inputs(name, parameters, slow=slow)
            inputs += [Input(ids.WORKSPACE_CHANGED, "data")] if live else []
            self.add_callback(
                fill, Output(self.id(name), "children"), *inputs, prevent_initial_call=False
            )
            return draw

        return add

    def follow(
        self, name: str, parameters: Sequence[str], items: Callable[[View], Any], output: Output
    ) -> None:
        """Keep a list, such as the rows of a table that stays mounted, in step with the view. On a
        fault it is emptied, and another part says why."""
        draw = self.part(name, items, parameters)

        def fill(values: dict[str, str] | None) -> Any:
            found = self.attempt(name, draw, values)
            return found if isinstance(found, list) else []

        self.add_callback(fill, output, *self.inputs(name, parameters), prevent_initial_call=False)

    def varying_select(
        self,
        parameter: str,
        label: str,
        first: tuple[str, str],
        depends_on: Sequence[str],
        labels: Callable[[View], dict[str, str]],
    ) -> Callable[[], Any]:
        """Makes a dropdown that offers `first`, its default, and then the view's `labels`."""

        def fill(values: dict[str, str] | None) -> Any:
            if values is None:
                raise PreventUpdate
            try:
                found = labels(View(values).only(depends_on))
                return shortened(controls.options(dict([first]) | found), values)
            except InputError:  # the page's headline says why
                return controls.options(dict([first]))

        # Dash allows an output once, and several pages may have the same control.
        output = Output(ids.control(parameter, first[0], self.path), "options")
        inputs = self.inputs(parameter, depends_on)
        self.add_callback(fill, output, *inputs, prevent_initial_call=False)
        return lambda: controls.select(parameter, label, dict([first]), kind=self.path)

    def slot(self, name: str, class_name: str = "") -> html.Div:
        return html.Div(id=self.id(name), className=f"slot {class_name}")

    def render(self, asked: Mapping[str, str]) -> html.Div:
        """`asked` holds the parameters of the URL."""
        inside = set().union(*self._in_tabs.values())
        content = [*self._stores_of(self._stores.keys() - inside), *self._layout()]
        if self.tabs:
            chosen, titles = self._open(asked), {key: tab.title for key, tab in self.tabs.items()}
            opened = html.Div(guarded(self._tab)(chosen), id=self.id("tab"))
            bar = controls.tabs(titles, chosen, self._reads, self.path)
            content.append(html.Div([bar, opened], className="details"))
        return html.Div(content, className="page")

    @cached_property
    def _in_tabs(self) -> dict[str, set[str]]:
        """The ids of each tab's elements."""
        return {key: set(map(str, html.Div(tab.layout()))) for key, tab in self.tabs.items()}

    def _shown(self, tab: str) -> dict[str, Part]:
        hidden = set().union(*self._in_tabs.values()) - self._in_tabs.get(tab, set())
        return {id: part for id, part in self._parts.items() if id not in hidden}

    @cached_property
    def _reads(self) -> dict[str, set[str]]:
        """The URL parameters that say something about each tab."""
        return {
            key: {name for part in self._shown(key).values() for name in part.parameters}
            - _EVERYWHERE
            for key in self.tabs
        }

    def _open(self, asked: Mapping[str, str]) -> str:
        """The tab that a link names, or else the first that reads the most of its parameters."""
        given = {name for name, text in asked.items() if text}
        usual = max(self.tabs, key=lambda key: len(self._reads[key] & given), default="")
        return asked.get("tab") or usual

    def _tab(self, key: str) -> html.Div:
        key = View({"tab": key}).choice("tab", self.tabs)
        content = self.tabs[key].layout()
        parts = content if isinstance(content, list) else [content]
        return html.Div([*self._stores_of(self._in_tabs[key]), *parts], key=key)

    def _stores_of(self, elements: Collection[str]) -> list[dcc.Store]:
        return [
            dcc.Store(id) for name, own in self._stores.items() if name in elements for id in own
        ]

    def install(self, app: Dash) -> None:
        for function, dependencies, options in self._callbacks:
            if callable(function):
                app.callback(*dependencies, **options)(function)
            else:
                app.clientside_callback(function, *dependencies, **options)


def advised(error: InputError) -> str:
    return f"{error} {_ADVICE.get(error.remedy, '')}".strip()


def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a message in place of the content if the function fails, so no stale figure stays."""

    @wraps(function)
    def run(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (PreventUpdate, PendingError, NotStartedError):
            raise
        except NotApplicableError as error:
            return inapplicable(advised(error))
        except InputError as error:
            return problem(advised(error))
        except Exception:
            logging.exception("A fault in %s", getattr(function, "__name__", "a study"))
            return problem("This failed through a fault in the program. The terminal has details.")

    return run


def go_to(path: str, **parameters: str | int) -> None:
    """From a callback, move the browser to another view."""
    set_props(ids.GO_TO, {"data": {"path": path, "set": parameters, "nonce": secrets.token_hex(4)}})


def redraw_page() -> None:
    """From a callback, build the whole page again, after a change that all of it depends on."""
    set_props(ids.REDRAW, {"data": secrets.token_hex(4)})


def announce_change() -> None:
    """From a callback, redraw the live sections."""
    set_props(ids.WORKSPACE_CHANGED, {"data": secrets.token_hex(4)})
