"""Who is signed in. A signed cookie alone would go on working after its owner had signed out."""

import secrets
import threading
import time

LIFE_SECONDS = 12 * 3600
_MOST = 10_000


class Sessions:
    def __init__(self) -> None:
        self._ends: dict[str, float] = {}  # by id, oldest first
        self._lock = threading.Lock()

    def begin(self) -> str:
        id = secrets.token_urlsafe(16)
        with self._lock:
            self._ends[id] = time.time() + LIFE_SECONDS  # the monotonic clock stops in a suspend
            if len(self._ends) > _MOST:
                del self._ends[next(iter(self._ends))]
        return id

    def is_open(self, id: str) -> bool:
        return time.time() < self._ends.get(id, 0)

    def end(self, id: str) -> None:
        with self._lock:
            self._ends.pop(id, None)
