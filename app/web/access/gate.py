"""The check before every request, and the headers on every answer."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, request

from app.web.access.policy import Access

_HEADERS = {
    # The browser itself then refuses any request to another host, and any frame around a page.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'self'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def install(server: Flask, access: Access, home: Path) -> None:
    login = None
    if access.asks_for_password:
        from app.web.access.login import Login  # a dashboard on loopback never needs its libraries

        login = Login(server, access, home)

    @server.before_request
    def check() -> Any:
        is_health_check = request.endpoint == "health"
        if is_health_check and access.is_shared:
            return None
        if reason := _foreign(access):
            return _refusal(reason)
        is_let_in = access.is_proxy(request.remote_addr) and request.headers.get(
            access.proxy_header
        )
        if access.proxy_header and not is_let_in:
            return _refusal("This dashboard can be reached only through its proxy.")
        return login.challenge() if login else None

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
