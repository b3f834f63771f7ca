"""A view of a demo portfolio says so once, in the top bar, and not after every ticker.

Only what is read changes. Stored names, links, keys and downloads keep their mark.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash.development.base_component import Component
from plotly.graph_objects import Figure

from app.analysis.portfolio import find_saved
from app.analysis.universes import HOLDINGS
from app.services import services
from app.web.view import View
from core.data.demo import demo_name
from core.errors import InputError

_MARK = demo_name("")
_READ = {"children", "title", "figure", "options", "label", "columnDefs", "headerName"}
_IN_CELLS = {"valueFormatter": {"function": "withoutDemoMark(params)"}}


def shortened(content: Any, values: Mapping[str, str] | None) -> Any:
    """What a part drew for those URL parameters, without the marks that can be spared."""
    return _short(content) if values and _is_all_demo(values) else content


def _is_all_demo(values: Mapping[str, str]) -> bool:
    """Not if the view holds a series of the user's, or one of theirs has a demo series' name."""
    if "portfolio" not in values or values.get("universe") not in (None, "", HOLDINGS):
        return False
    try:
        with services().workspace.reading() as contents:
            if not find_saved(contents, View(values).portfolio).demo:
                return False
            series = contents.series()
    except InputError:  # the part says so
        return False
    own = {name for name, info in series.items() if info.origin != "demo"}
    bare = {name.removesuffix(_MARK).casefold() for name in series.keys() - own}
    is_alike = any(_MARK in name or name.casefold() in bare for name in own)
    return not is_alike and own.isdisjoint(map(str, values.values()))


def _short(content: Any, is_figure: bool = False) -> Any:
    """A copy, in the form in which Dash sends it."""
    if isinstance(content, str):
        return content.replace(_MARK, "")
    if isinstance(content, np.ndarray) and content.dtype.kind in "OU":
        return _short(content.tolist(), is_figure)
    if isinstance(content, list | tuple):
        return [_short(each, is_figure) for each in content]
    if isinstance(content, Figure):
        return _short(content.to_plotly_json(), is_figure=True)
    if isinstance(content, Component):
        sent = content.to_plotly_json()
        props = _short(sent["props"])
        if "columnDefs" in props:
            props["defaultColDef"] = _IN_CELLS | props.get("defaultColDef", {})
        return sent | {"props": props}
    if isinstance(content, dict):  # a figure's custom data names what a click picks
        read = content.keys() - {"customdata"} if is_figure else _READ
        return {k: _short(each, is_figure) if k in read else each for k, each in content.items()}
    return content
