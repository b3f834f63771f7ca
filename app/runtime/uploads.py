"""Uploaded files, between their arrival and the user's choice of what to store."""

import hashlib
import threading
from collections.abc import Sequence

from core.data.reader import Options, Reading, read
from core.data.reader.limits import MAX_BYTES
from core.data.statements import Profile
from core.errors import InputError

_FILES_KEPT = 8


class Uploads:
    """The last few files, in memory, so that the browser holds only a key to each."""

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}
        self._last: tuple[object, Reading] | None = None
        self._lock, self._reading = threading.Lock(), threading.Lock()

    def keep(self, data: bytes) -> str:
        key = hashlib.sha256(data).hexdigest()
        with self._lock:
            self._files.pop(key, None)
            self._files[key] = data
            while len(self._files) > 1 and (
                len(self._files) > _FILES_KEPT or sum(map(len, self._files.values())) > MAX_BYTES
            ):
                del self._files[next(iter(self._files))]
        return key

    def fetch(self, key: str) -> bytes:
        if (data := self._files.get(key)) is None:
            raise InputError("The server no longer has this file: upload it again.")
        return data

    def read(
        self, key: str, name: str, options: Options, profiles: Sequence[Profile] = ()
    ) -> Reading:
        """One file at a time, which bounds the memory. The last reading is kept for storing."""
        with self._reading:
            if self._last is None or self._last[0] != (key, name, options, profiles):
                self._last = None
                reading = read(self.fetch(key), name, options, profiles)
                self._last = (key, name, options, profiles), reading
            return self._last[1]

    def drop(self, key: str) -> None:
        with self._lock, self._reading:
            self._files.pop(key, None)
            self._last = None
