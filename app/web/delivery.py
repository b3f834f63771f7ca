"""How the dashboard's scripts and styles reach the browser: early, compressed, and only once."""

import gzip
import hashlib
from importlib.resources import files
from pathlib import Path
from typing import Any

from dash import Dash
from flask import Response, request

from app.web.pages import PAGES

# Only what is the same for everybody is compressed. The size of a compressed answer that held both
# a secret and something from the link would give the secret away (BREACH).
_PUBLIC = "/_dash-component-suites/", "/assets/", "/bootstrap/", "/_dash-dependencies"
_TEXT = "javascript", "css", "json"
_YEAR_SECONDS = 365 * 24 * 3600
_UNUSED = "/dash/deps/polyfill", "/dash/dash_table/"  # Dash's, for old browsers and its own table
# Dash would ask for these only once a table or a chart has arrived, and again on every visit.
_FOR_TABLES = [("dash_ag_grid", "async-community.js")]
_FOR_CHARTS = [("dash", "dcc/async-graph.js"), ("dash", "dcc/async-datepicker.js")]
_PLOTLY = "plotly", "package_data/plotly.min.js"
_compressed: dict[bytes, bytes] = {}  # by the digest of the original


class Dashboard(Dash):
    """Dash, with a first document that starts all that its page will need. See assets/start.js."""

    def interpolate_index(self, **parts: Any) -> str:  # type: ignore[override]
        page = next((each for each in PAGES if each.path == "/" + request.path.strip("/")), None)
        has_charts = page is not None and page.has_charts(request.args)
        tags = [tag for tag in parts["scripts"].split("\n") if not any(e in tag for e in _UNUSED)]
        start = tags.pop(next(n for n, tag in enumerate(tags) if "/assets/start.js" in tag))
        data = [f'data-plotly="{address}"' for address in self._addresses([_PLOTLY])]
        start = start.replace("<script", " ".join(["<script", *data, "data-charts" * has_charts]))
        early = self._addresses(_FOR_TABLES + _FOR_CHARTS * has_charts)
        scripts = [start, *tags, *(f'<script src="{address}"></script>' for address in early)]
        document: str = super().interpolate_index(**parts | {"scripts": "\n".join(scripts)})
        return document.replace("<html>", '<html lang="en">', 1)

    def _addresses(self, wanted: list[tuple[str, str]]) -> list[str]:
        """Of those that the installed versions have. Dash loads any others when it needs them."""
        root = f"{self.config.requests_pathname_prefix}_dash-component-suites"
        return [
            versioned(f"{root}/{package}/{name}", Path(str(files(package) / name)))
            for package, name in wanted
            if name in self.registered_paths[package]
        ]


def versioned(address: str, file: Path) -> str:
    """As Dash marks the assets. The address changes with the file, so a browser may keep it."""
    return f"{address}?m={file.stat().st_mtime:.0f}"


def finish(response: Response) -> Response:
    """After each request: compress a public file, and let the browser keep a versioned one."""
    is_file = request.path.startswith(_PUBLIC) and response.mimetype != "text/html"
    if response.status_code != 200 or not is_file:
        return response
    is_font = (response.mimetype or "").startswith("font") and request.query_string
    if "m" in request.args or is_font or response.cache_control.max_age:
        response.headers["Cache-Control"] = f"private, max-age={_YEAR_SECONDS}, immutable"
    if not (response.mimetype or "").endswith(_TEXT):
        return response
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    content = response.get_data()
    if (digest := hashlib.sha256(content).digest()) not in _compressed:
        _compressed[digest] = gzip.compress(content, 4, mtime=0)  # higher levels save little
    response.set_data(_compressed[digest])
    response.content_encoding = "gzip"
    response.set_etag(response.get_etag()[0] or digest.hex(), weak=True)
    response.make_conditional(request)
    return response
