"""Compute pages before they are opened, in a process of low priority: the demo's for a meeting, and
the user's own after a refresh.

In a process, since that gives its memory back when it is done and never holds the server's
interpreter. The results and the compiled kernels reach the server through their caches on disk.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.monitoring.board import Entry, board
from app.runtime.cache import fingerprint
from app.runtime.lifeline import end_with_parent
from app.services import services, without_dashboard
from app.web.view import View
from core.errors import InputError

_PREPARED = "prepared"  # in the cache, so that it goes when the results go
_MOST_OWN = 20  # the most urgent; more would push each other's results out of the cache
_LOOK_SECONDS = 10


def keep_prepared(stop: threading.Event, home: Path) -> None:
    """Whoever changed the workspace: this server, or a command."""
    helper, seen = None, 0
    try:
        while True:
            with suppress(InputError, OSError):  # a page will say what is wrong
                changed = services().workspace.path.stat().st_mtime_ns
                if changed != seen and (helper is None or helper.poll() is not None):
                    helper, seen = start(home), changed
            if stop.wait(_LOOK_SECONDS):
                return
    finally:
        if helper:
            helper.terminate()


def _due() -> list[Entry]:
    """The user's own come first."""
    entries, done = board(), services().cache.hint(_PREPARED) or {}
    own = sorted(
        (e for e in entries if not e.bare.saved.demo), key=lambda e: e.urgency, reverse=True
    )
    wanted = own[:_MOST_OWN] + [each for each in entries if each.bare.saved.demo]
    return [each for each in wanted if done.get(each.bare.saved.id) != _made_of(each)]


def _made_of(entry: Entry) -> str:
    return fingerprint((entry.bare.basis, entry.bare.limits))


def start(home: Path) -> "subprocess.Popen[bytes] | None":
    """The process ends when its standard input closes, so it cannot outlive the server."""
    if not _due():
        return None
    here = str(Path(__file__).parents[2])
    path = os.pathsep.join(filter(None, [here, os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(home)],
        stdin=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": path},
        creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
    )


def prepare() -> None:
    """Every page's first view of each portfolio; then, of the demo's first, every tab."""
    from app.web.pages import PAGES

    # It must not be the first to log a crossing, which `drawdown check` would then not call new.
    services().workspace.is_read_only = True
    cache, due = services().cache, _due()
    with services().workspace.reading() as contents:
        shown = next((each.id for each in contents.portfolios() if each.demo), None)
    for page in (each for each in PAGES if "portfolio" not in each.bar):
        _draw(page.parts_of(), View({}))
    pages = [each for each in PAGES if "portfolio" in each.bar]
    views = {each.bare.saved.id: View({"portfolio": each.bare.saved.id}) for each in due}
    for view in views.values():
        _draw([part for page in pages for part in page.parts_of()], view)
    if shown in views:
        _draw([part for page in pages for part in page.parts], views[shown])
    made = {each.bare.saved.id: _made_of(each) for each in due}
    cache.keep_hint(_PREPARED, (cache.hint(_PREPARED) or {}) | made)


def _draw(parts: list[Callable[[View], Any]], view: View) -> None:
    """Each until its jobs have finished."""
    from app.web.components.background import PendingError

    for draw in parts:
        with suppress(InputError):  # a page that does not apply has nothing to prepare
            while True:
                try:
                    draw(view)
                    break
                except PendingError as pending:
                    while (job := services().jobs.find(pending.key)) and not job.future.done():
                        time.sleep(0.2)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    end_with_parent()
    with suppress(KeyboardInterrupt), without_dashboard(Path(sys.argv[1])):
        prepare()
