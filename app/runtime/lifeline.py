"""End a helper process when its parent does, however that ends.

The parent holds the other end of the helper's standard input, which the system closes for it.
"""

import os
import sys
import threading
import time
from contextlib import suppress

_LOOK_SECONDS = 0.2


def end_with_parent() -> None:
    threading.Thread(target=_watch, daemon=True).start()


def _watch() -> None:
    try:
        with suppress(OSError):
            _wait_for_the_pipe_to_close()
    finally:
        os._exit(0)


def _wait_for_the_pipe_to_close() -> None:
    if sys.platform == "win32":
        # A blocked read there stalls the loading of SciPy's libraries (numpy's issue 24290).
        import _winapi
        import msvcrt

        pipe = msvcrt.get_osfhandle(0)
        while True:
            _winapi.PeekNamedPipe(pipe)  # returns at once, and raises when the other end is closed
            time.sleep(_LOOK_SECONDS)
    else:
        os.read(0, 1)
