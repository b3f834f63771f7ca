"""The browser in which pages are timed."""

from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

from tests import chromium

SCREEN = {"width": 1280, "height": 720}


@contextmanager
def open_browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        if (browser := chromium.launch(playwright)) is None:
            raise SystemExit(chromium.HOW_TO_GET_ONE)
        yield browser


def settling_tab(browser: Browser) -> Page:
    """A tab whose pages have `settled(ms)`, which waits until nothing has changed for that long."""
    tab = browser.new_page(viewport=SCREEN)
    tab.add_init_script(path=chromium.SETTLING)
    return tab
