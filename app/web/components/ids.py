"""Ids of the components that pages share with the shell."""

from typing import Any

URL = "url"
PAGE = "page"
GO_TO = "go-to"
REDRAW = "redraw"
WORKSPACE_CHANGED = "workspace-changed"


def control(parameter: Any, default: Any, kind: Any = "choice") -> dict[str, Any]:
    """A control whose value is a URL parameter, left out of the URL at its default."""
    return {"parameter": parameter, "default": default, "kind": kind}


def watcher(page: Any, part: Any, parameters: Any) -> dict[str, Any]:
    """A store that changes only when one of some URL parameters does, for the element `part`."""
    return {"page": page, "watcher": part, "parameters": parameters}


def table(name: Any, picks: Any) -> dict[str, Any]:
    """A table whose selected row is the one that the URL parameter `picks` names."""
    return {"table": name, "picks": picks}
