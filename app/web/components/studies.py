"""A study takes long and one more day hardly changes it, so the last stays until it is redone."""

from collections.abc import Callable
from typing import Any, NamedTuple

from dash import html

from app.analysis.portfolio import find_portfolio, inputs_of
from app.runtime import words
from app.runtime.cache import fingerprint
from app.services import services
from app.web.components.background import NotStartedError, without_starting
from app.web.components.blocks import link_button
from app.web.view import View

REDO = "redo"  # in the URL: the date of the study that is to be replaced


class Dated(NamedTuple):
    note: html.Div
    content: Any


def last_study(name: str, draw: Callable[[View], Any], view: View) -> Any:
    """What the part `name` draws. If that would start a job, what it last drew for the same
    holdings and choices, as `Dated`."""
    definition, series = find_portfolio(view.portfolio)
    inputs = inputs_of(definition, series)
    choices = sorted((key, text) for key, text in view.parameters.items() if text and key != REDO)
    cache, key = services().cache, (name, definition, choices)
    prices, as_of = cache.hint(key) or ("", "")
    if as_of and view.text(REDO) != as_of:
        try:
            with without_starting():
                content = draw(view)
        except NotStartedError:
            if kept := cache.hint((key, prices)):
                return Dated(_note(as_of), kept[0])
            content = draw(view)
    else:
        content = draw(view)
    if (now := fingerprint([info.ref for info in inputs])) != prices:
        last = max((info.last[:10] for info in inputs), default="")
        cache.keep_hint((key, now), [content])
        cache.keep_hint(key, (now, min(last, view.text("to")[:10] or last)))
    return content


def _note(as_of: str) -> html.Div:
    text = f"Studied on the prices up to {words.day(as_of)}, which have since been refreshed."
    return html.Div([text, link_button("Redo it", f"?{REDO}={as_of}")], className="dated")
