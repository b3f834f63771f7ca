import logging
import threading

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from tests import chromium
from tests.helpers import unavailable

logging.getLogger("werkzeug").setLevel(logging.WARNING)  # or a line a request buries a failure
expect.set_options(timeout=30_000)  # the first page may wait for numba to compile


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        if browser is None:
            unavailable(chromium.HOW_TO_GET_ONE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, app, caplog):
    """A page that fails its test on any console error, server fault or outside request."""
    server = make_server("127.0.0.1", 0, app.server, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.port}"
    context = browser.new_context(base_url=address, viewport={"width": 1280, "height": 720})
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.faults = faults
    page.on("pageerror", lambda error: faults.append(str(error)))
    local = (address, "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield page
    seen = [*faults, *(each.getMessage() for each in caplog.get_records("call") if each.exc_info)]
    context.close()
    server.shutdown()
    assert seen == []
