"""Build the Dash app and serve it."""

import socket
import sys
import threading
import webbrowser
from pathlib import Path

import flask_bootstrap
from dash import Dash
from flask import Blueprint, Flask, Response
from waitress.server import create_server

from app import settings, shell, upload_route
from app.demo import offer_demo
from app.routine.timer import keep_refreshing
from app.services import open_services, with_services
from core.data.reader.limits import MAX_BYTES
from core.data.yahoo import Yahoo
from core.errors import InputError

_BOOTSTRAP = Path(flask_bootstrap.__file__).parent / "static" / "bootstrap5" / "css"
# The browser itself then refuses any request to another host.
_CONTENT_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"


def create_app(home: Path, yahoo: Yahoo | None = None) -> Dash:
    server = Flask("app", static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = MAX_BYTES
    workspace = open_services(server, home, yahoo).workspace
    offer_demo(workspace)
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

    @server.after_request
    def stay_local(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _CONTENT_POLICY
        return response

    app = Dash(
        "app",
        server=server,  # type: ignore[arg-type]
        title="Drawdown Monitor",
        update_title="",
        assets_folder=str(settings.ASSETS),
        external_stylesheets=[
            "/bootstrap/bootstrap.min.css",
            "/bootstrap/font/bootstrap-icons.min.css",
        ],
        suppress_callback_exceptions=True,  # each page's components exist only while it shows
        enable_mcp=False,
    )
    shell.install(app)
    return app


def serve(host: str, port: int, *, open_browser: bool) -> None:
    listener = _listen(host, port)
    home = settings.home()
    print(f"Opening the workspace in {home}", flush=True)
    app = create_app(home)
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}/"
    if host not in ("127.0.0.1", "::1", "localhost"):
        print(
            f"There is no login: whoever can reach {host} can see and change all.", file=sys.stderr
        )
    server = create_server(app.server, sockets=[listener], threads=8)
    print(f"Drawdown Monitor is at {address} (Ctrl+C stops it)", flush=True)
    if open_browser:  # on a thread, since a text browser would not return
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    stop = threading.Event()
    with app.server.app_context():
        threading.Thread(target=with_services(keep_refreshing), args=[stop], daemon=True).start()
    try:
        server.run()
    finally:
        stop.set()
        app.server.extensions["drawdown"].jobs.close()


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
