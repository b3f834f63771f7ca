"""A study takes long and one more day hardly changes it, so the last stays until it is redone."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd
from dash import html

from app.analysis.periods import days_valued
from app.analysis.portfolio import described, find_saved, inputs_of
from app.runtime import words
from app.runtime.cache import fingerprint
from app.services import services
from app.web.chosen import members
from app.web.components.background import NotStartedError, without_starting
from app.web.components.blocks import link_button
from app.web.view import View
from app.workspace import SeriesRef
from core.errors import InputError

REDO = "redo"  # in the URL: the date of the study that is to be replaced


class Dated(NamedTuple):
    note: html.Div
    content: Any


def last_study(name: str, draw: Callable[[View], Any], view: View) -> Any:
    """What the part `name` draws. If that would start a job and only prices have changed since it
    last drew, what it drew then, as `Dated`."""
    cache, (key, now) = services().cache, _asked(name, view)
    prices, as_of = cache.hint(key) or ("", "")
    if prices == now:
        return draw(view)
    if prices and view.text(REDO) != as_of:
        try:
            with without_starting():
                return _kept(draw(view), key, now, view)
        except NotStartedError:
            if kept := cache.hint((key, prices)):
                return Dated(_note(as_of), kept[0])
    return _kept(draw(view), key, now, view)


def _asked(name: str, view: View) -> tuple[str, str]:
    """Fingerprints of all that the study rests on: first without the prices, then of those."""
    workspace = services().workspace
    with workspace.reading() as contents:
        saved, series = find_saved(contents, view.portfolio), contents.series()
        stated = contents.monitoring.limits().get(saved.id), contents.closing_hours()
    choices = sorted((key, text) for key, text in view.parameters.items() if text and key != REDO)
    inputs = inputs_of(saved.definition, series)
    # A comparison with other series is another study once one of them comes or goes.
    others = [ref.name for ref in compared] if (compared := _compared(view)) else []
    key = str(workspace.path), name, saved.definition, stated, choices, others
    return fingerprint(key), fingerprint(compared or [info.ref for info in inputs])


def _compared(view: View) -> list[SeriesRef]:
    return list(members(view).series) if view.text("universe") else []


def _kept(content: Any, key: str, prices: str, view: View) -> Any:
    """A part may also return the message of a failure, which is no study."""
    parts = content if isinstance(content, list | tuple) else [content]
    if not any("problem" in (getattr(each, "className", "") or "") for each in parts):
        with suppress(InputError):  # without a date it could not be shown again
            lasts = sorted(info.last[:10] for info in described(_compared(view)))
            days = pd.DatetimeIndex(lasts) if lasts else days_valued(view.portfolio)
            days = days[days <= end] if (end := view.time("to")) else days
            if len(days):
                services().cache.keep_hint((key, prices), [content])
                services().cache.keep_hint(key, (prices, f"{days[-1]:%Y-%m-%d}"))
    return content


def _note(as_of: str) -> html.Div:
    text = f"Studied on the prices up to {words.day(as_of)}, which have since been refreshed."
    return html.Div([text, link_button("Redo it", f"?{REDO}={as_of}")], className="dated")
