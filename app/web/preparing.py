"""Compute the demo's slow results ahead of a meeting, in a process of low priority.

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

from app.services import Services, services, without_dashboard
from app.web.view import View
from core.errors import InputError

_DONE = "the demo is prepared"  # in the cache, so that it goes when the results go


def start(using: Services, home: Path) -> "subprocess.Popen[bytes] | None":
    """The process ends when its standard input closes, so it cannot outlive the server."""
    with using.workspace.reading() as contents:
        if using.cache.hint(_DONE) or not any(each.demo for each in contents.portfolios()):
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
    """Every page as it first opens: for the first demo portfolio, and then for the others."""
    from app.web.pages import PAGES

    with services().workspace.reading() as contents:
        demo = [saved.id for saved in contents.portfolios() if saved.demo]
    for id in demo:
        for page in (each for each in PAGES if id == demo[0] or "portfolio" in each.bar):
            for draw in page.parts:
                _finish(draw, View({"portfolio": id}))
    services().cache.keep_hint(_DONE, True)


def _finish(draw: Callable[[View], Any], view: View) -> None:
    from app.web.components.background import PendingError

    with suppress(InputError):  # a page that does not apply has nothing to prepare
        while True:
            try:
                draw(view)
                return
            except PendingError as pending:
                while (job := services().jobs.find(pending.key)) and not job.future.done():
                    time.sleep(0.2)


def _end_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    with suppress(KeyboardInterrupt), without_dashboard(Path(sys.argv[1])):
        prepare()
