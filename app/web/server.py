"""Build the Dash app and serve it."""

import ctypes
import logging
import mimetypes
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import flask_bootstrap
from dash import Dash
from flask import Blueprint, Flask
from waitress.server import BaseWSGIServer, create_server

from app import settings
from app.editing.demo import offer_demo
from app.monitoring.story import tell_story
from app.monitoring.timer import keep_refreshing
from app.services import open_services, services, with_services
from app.web import delivery, preparing, shell, upload_route
from app.web.access import Access, acting_user, early_check, gate
from app.workspace.actor import actor
from core.data.reader.limits import MAX_BYTES
from core.data.yahoo import Yahoo
from core.errors import InputError

_BOOTSTRAP = Path(flask_bootstrap.__file__).parent / "static" / "bootstrap5" / "css"
# Python reads types from the Windows registry, where a wrong one would leave a blank page.
_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}
_CALLBACK_BYTES = 32 * 2**20
_M_ARENA_MAX = -8  # from glibc's malloc.h


def create_app(home: Path, yahoo: Yahoo | None = None, access: Access | None = None) -> Dash:
    access = access or Access()
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    server = Flask("app", static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = _CALLBACK_BYTES
    workspace = open_services(server, home, yahoo).workspace
    offer_demo(workspace)
    with server.app_context():
        tell_story()
    workspace.is_read_only = access.read_only
    gate.install(server, access, home)
    server.before_request(_note_the_user)
    server.after_request(delivery.finish)
    upload_route.install(server)
    server.register_blueprint(
        Blueprint("bootstrap", __name__, static_folder=_BOOTSTRAP, static_url_path="/bootstrap")
    )

    @server.get("/healthz")
    def health() -> tuple[dict[str, str], int]:
        try:
            with workspace.reading() as contents:
                contents.portfolios()
        except InputError:
            return {"status": "the workspace cannot be read"}, 503
        return {"status": "ok"}, 200

    app = delivery.Dashboard(
        "app",
        server=server,  # type: ignore[arg-type]
        title="Drawdown Monitor",
        update_title="",
        assets_folder=str(settings.ASSETS),
        external_stylesheets=[
            delivery.versioned(f"{access.prefix}/bootstrap/{name}", _BOOTSTRAP / name)
            for name in ("bootstrap.min.css", "font/bootstrap-icons.min.css")
        ],
        suppress_callback_exceptions=True,  # each page's components exist only while it shows
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{access.prefix}/",
        enable_mcp=False,
    )
    shell.install(app, access)
    return app


def serve(access: Access, port: int, *, open_browser: bool, prepare: bool) -> None:
    host, home = access.host, settings.home()
    listener = _listen(host, port)
    _share_one_heap()
    print(f"Opening the workspace in {home}", flush=True)
    app = create_app(home, access=access)
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}"
    address += f"{access.prefix}/"
    server = http_server(app.server, sockets=[listener])
    print(f"Drawdown Monitor is at {address} (Ctrl+C stops it)", flush=True)
    if open_browser:  # on a thread, since a text browser would not return
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    stop = threading.Event()
    with app.server.app_context():
        using = services()
        if not access.read_only:
            threading.Thread(
                target=with_services(keep_refreshing), args=[stop], daemon=True
            ).start()
        preparer = threading.Thread(
            target=with_services(preparing.keep_prepared), args=[stop, home]
        )
    if prepare:
        preparer.start()
    try:
        server.run()
    finally:
        stop.set()
        using.jobs.close()


def http_server(application: Flask, **where: Any) -> BaseWSGIServer:
    """`where` names one socket or address, as waitress takes it."""
    # The gate reads a proxy's headers itself, and only from a proxy that it knows.
    made = create_server(
        application,
        threads=8,
        clear_untrusted_proxy_headers=False,
        max_request_body_size=MAX_BYTES + 1,
        **where,
    )
    server = cast(BaseWSGIServer, made)  # as it is for one socket
    early_check.install(server, application)
    # A page sends many requests at once, which waitress would warn of.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return server


def _note_the_user() -> None:
    actor.set(acting_user())


def _share_one_heap() -> None:
    """glibc gives each thread a heap that keeps what it once held: an eighth more memory in all."""
    with suppress(OSError):  # other systems have no such library
        ctypes.CDLL("libc.so.6").mallopt(_M_ARENA_MAX, 1)


def _listen(host: str, port: int) -> socket.socket:
    """Bound first, so that a port in use is reported before any slow work."""
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be between 0 and 65535, not {port}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port}: {error.strerror}. If Drawdown Monitor is already "
            "running, open that; otherwise choose another --port or --host."
        ) from None
