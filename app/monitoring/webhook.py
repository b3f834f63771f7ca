"""Post each new crossing, once, to an address that only the server's owner can set."""

import html
import json
import urllib.error
import urllib.request
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

from app.monitoring.wording import crossing_text
from app.workspace import Crossing, Workspace
from core.errors import InputError

_TIMEOUT_SECONDS = 10


class _StayPut(urllib.request.HTTPRedirectHandler):
    """urllib would follow a redirect with a GET, lose the message, and report success."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def check_address(address: str) -> None:
    try:
        parts = urlsplit(address)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound:
        raise InputError("The webhook must be an address that starts with http:// or https://.")


def as_message(crossing: Crossing) -> dict[str, Any]:
    # Chat services read <!channel> and <address|text> as markup, and these entities as text.
    text = html.escape(f"{crossing.name}: {crossing_text(crossing)}", quote=False)
    fields = "id", "measure", "level", "previous", "as_of", "value", "threshold"
    return {"text": text, "portfolio": crossing.name, **{n: getattr(crossing, n) for n in fields}}


def post_new(workspace: Workspace, address: str) -> int:
    """Oldest first; returns how many. One that fails stops the rest, and all wait for next time."""
    check_address(address)
    posted = 0
    while True:
        with workspace.changing() as changes:
            crossing = changes.monitoring.claim_unposted()
        if crossing is None:
            return posted
        failure = _post(address, as_message(crossing))
        with workspace.changing() as changes:
            changes.monitoring.release(crossing, is_posted=not failure)
        if failure:  # the address is a secret, so it is not shown
            raise InputError(f"The webhook failed ({failure}). The next check tries again.")
        posted += 1


def _post(address: str, message: dict[str, Any]) -> str:
    body, headers = json.dumps(message).encode(), {"Content-Type": "application/json"}
    try:
        request = urllib.request.Request(address, body, headers)
        with urllib.request.build_opener(_StayPut).open(request, timeout=_TIMEOUT_SECONDS):
            return ""
    except urllib.error.HTTPError as error:
        return f"HTTP {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        return getattr(reason, "strerror", None) or type(reason).__name__
