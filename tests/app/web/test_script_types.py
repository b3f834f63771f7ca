"""A browser told not to guess refuses a script or a style sheet that comes as plain text."""

import mimetypes
import re

import pytest


@pytest.fixture
def _wrong_registry():
    right = {suffix: mimetypes.guess_type(f"x{suffix}")[0] for suffix in (".js", ".css")}
    for suffix in right:
        mimetypes.add_type("text/plain", suffix)  # as Python does with what Windows says
    yield
    for suffix, kind in right.items():
        mimetypes.add_type(kind, suffix)


@pytest.mark.usefixtures("_wrong_registry")
def test_scripts_and_styles_have_their_types_whatever_the_registry_says(app):
    client = app.server.test_client()
    files = re.findall(r'(?:src|href)="(/[^"?]*\.(js|css))[?"]', client.get("/").text)
    assert {path.split("/")[1] for path, _ in files} >= {"assets", "_dash-component-suites"}
    for path, suffix in files:
        with client.get(path) as answer:
            assert answer.mimetype == {"js": "text/javascript", "css": "text/css"}[suffix], path
