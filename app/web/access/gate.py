"""The check before every request, and the headers on every answer."""

from collections.abc import Iterable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, current_app, has_request_context, request

from app.web.access.policy import Access

_HEADERS = {
    # The browser itself then refuses any request to another host, and any frame around a page.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'self'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_LONGEST_USER = 80


class _Gate:
    def __init__(self, server: Flask, access: Access, home: Path) -> None:
        self.access, self.login = access, None
        if access.asks_for_password:
            from app.web.access.login import Login  # whose libraries loopback never needs

            self.login = Login(server, access, home)

    def check(self) -> Response | None:
        if request.endpoint == "health" and self.access.is_shared:
            return None
        if reason := self.objection():
            return _refusal(reason)
        return self.login.challenge() if self.login else None

    def objection(self) -> str:
        """Why the sender may not even sign in; blank if it may."""
        if reason := _foreign(self.access):
            return reason
        if self.access.proxy_header and not self.named_user():
            return "This dashboard can be reached only through its proxy."
        return ""

    def named_user(self) -> str:
        is_trusted = self.access.proxy_header and self.access.is_proxy(request.remote_addr)
        return request.headers.get(self.access.proxy_header, "") if is_trusted else ""


def sender_refusal() -> tuple[HTTPStatus, str] | None:
    """Why the request's sender is not let in, even if its route is open to all. Reads no body."""
    gate: _Gate = current_app.extensions["gate"]
    if reason := gate.objection():
        return HTTPStatus.FORBIDDEN, reason
    if gate.login and not gate.login.is_signed_in():
        return HTTPStatus.UNAUTHORIZED, "Sign in first."
    return None


def acting_user() -> str:
    """Whom a trusted proxy names in this request. Otherwise blank, as on a job's thread."""
    gate = current_app.extensions.get("gate") if has_request_context() else None
    name = gate.named_user() if gate else ""
    with suppress(UnicodeError):  # WSGI reads headers as Latin-1, and proxies write UTF-8
        name = name.encode("latin-1").decode()
    words = "".join(each if each.isprintable() else " " for each in name).split()
    return " ".join(words)[:_LONGEST_USER].rstrip()


def install(server: Flask, access: Access, home: Path) -> None:
    server.extensions["gate"] = gate = _Gate(server, access, home)
    server.before_request(gate.check)

    @server.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    if access.prefix:
        server.wsgi_app = _mounted(server.wsgi_app, access.prefix)  # type: ignore[method-assign]


def _foreign(access: Access) -> str:
    """Why the request may come from another site's page; blank if it cannot."""
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    is_forwarded = any(name in request.headers for name in ("Forwarded", "X-Forwarded-For"))
    if not access.knows_host(host) or (is_forwarded and not access.is_shared):
        return "This is not the dashboard's address. To share it, start it with --public-host."
    try:
        source = host if origin is None else urlsplit(origin).netloc
    except ValueError:
        source = ""
    # A proxy may pass on another Host than the browser saw.
    is_own = source.lower() == host.lower() or source.lower() in map(str.lower, access.public_hosts)
    # A link from elsewhere may open a page, and do no more.
    is_visit = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    is_cross = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not is_visit
    return "Requests from other sites are refused." if is_cross or not is_own else ""


def _refusal(reason: str) -> Response:
    return Response(reason, 403, mimetype="text/plain")


def _mounted(application: Any, prefix: str) -> Any:
    """Serve under the prefix, whether or not a proxy has already taken it off the path."""

    def serve(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        environ["SCRIPT_NAME"] = prefix
        return application(environ, start_response)  # type: ignore[no-any-return]

    return serve
