"""Results on disk, keyed on the content of their inputs and on the code that made them."""

import hashlib
import inspect
import logging
import pickle
import sys
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd
from flask import Flask
from flask_caching import Cache

import core
from app.runtime.shared_cache import SharedCache
from app.workspace.series import SeriesRef
from app.workspace.store import sealed

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")
HELPERS = ("progress", "executor")  # arguments that no result depends on
_SPELLED_OUT = {str, int, float, bool, type(None), SeriesRef}  # whose `repr` leaves nothing out
_WRAPPING_BYTES = 64  # that the store adds to an entry, at most


class ResultCache:
    """Flask-Caching's file store, with what it lacks: sound keys, checksums, a bound, and locks.

    Its own `memoize` keys on `repr`, which is the same for any two long arrays with the same ends.
    """

    def __init__(
        self, server: Flask, folder: Path, max_bytes: int, shared: SharedCache | None = None
    ) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # pickles must stay private
        settings = {"CACHE_DIR": str(folder), "CACHE_DEFAULT_TIMEOUT": 0, "CACHE_THRESHOLD": 0}
        store = Cache(server, config={"CACHE_TYPE": "FileSystemCache", **settings})
        with server.app_context():
            self._store = store.cache
        self._folder, self._max_bytes = folder, max_bytes
        self._shared, self._room = shared, 0  # bytes that may be written before the next trim
        self._locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._guard = threading.Lock()

    def call(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kw: Arguments.kwargs
    ) -> Result:
        """The function's result, computed once for all callers with equal arguments.

        It must be at a module's top level, and can load prices by their digests but read nothing
        else of the workspace, so no input can be missing from the key. Errors are not kept.
        """
        key = call_key(function, *args, **kw)
        with self._guard:
            lock = self._locks.setdefault(key, threading.Lock())
        with lock:
            if (entry := self._read(key)) is not None:
                return entry[0]  # type: ignore[no-any-return]
            with sealed():
                result = function(*args, **kw)
            self._write(key, result)
        return result

    def peek(self, function: Callable[..., Result], *args: Any, **kw: Any) -> tuple[Result] | None:
        """What `call` has kept, in a tuple, without computing or waiting for it."""
        return self._read(call_key(function, *args, **kw))

    def keep_hint(self, name: object, hint: object) -> None:
        """For what only saves time, such as a warm start: no result may depend on it."""
        self._write(_key(name), hint)

    def hint(self, name: object) -> Any:
        entry = self._read(_key(name))
        return entry and entry[0]

    def _read(self, key: str) -> tuple[Any] | None:
        with suppress(Exception):  # the store's own wrapping may be what is damaged
            if (result := _opened(self._store.get(key))) is not None:
                return result
        entry = self._shared.get(key) if self._shared else None
        if entry and (result := _opened(entry)) is not None:
            self._keep(key, entry)
            return result
        return None

    def _write(self, key: str, result: object) -> None:
        # Wrapped, so that None is a result too.
        content = pickle.dumps((result,), pickle.HIGHEST_PROTOCOL)
        entry = zlib.crc32(content).to_bytes(4) + content
        self._keep(key, entry)
        if self._shared:
            self._shared.set(key, entry)

    def _keep(self, key: str, entry: bytes) -> None:
        with suppress(OSError):  # on a full disk the result is still good, only not kept
            self._folder.mkdir(mode=0o700, exist_ok=True)  # it is safe to delete at any time
            self._store.set(key, entry)
            # Listing the folder for each entry would make filling it quadratic.
            self._room -= len(entry) + _WRAPPING_BYTES
            if self._room < 0:
                self._room = min(self._trim(), self._max_bytes // 20)

    def _trim(self) -> int:
        """Delete the oldest entries until the rest fit, with some room. Returns the room."""
        entries = []
        for path in self._folder.iterdir():
            with suppress(OSError):  # another thread may be trimming too
                if not path.suffix:  # an entry that is still being written has one
                    status = path.stat()
                    entries.append((status.st_mtime_ns, status.st_size, path))
        room = self._max_bytes - sum(size for _, size, _ in entries)
        for _, size, path in sorted(entries):
            if room >= self._max_bytes // 20:
                break
            with suppress(OSError):
                path.unlink()
            room += size
        return room


def call_key(function: Callable[..., Any], *args: Any, **kw: Any) -> str:
    """Over the function's name and every argument, except those that say only how to run it."""
    name = getattr(function, "__qualname__", "")
    if getattr(sys.modules.get(getattr(function, "__module__", "")), name, None) is not function:
        raise TypeError(f"{function!r} could hold inputs of its own, so it cannot be cached.")
    given = inspect.signature(function).bind_partial(*args, **kw).arguments
    return _key((function.__module__, name, {k: v for k, v in given.items() if k not in HELPERS}))


def _key(inputs: object) -> str:
    return fingerprint((code_version(), inputs))


def _opened(entry: bytes | None) -> tuple[Any] | None:
    """A pickle with one flipped bit can still load, as a plausible wrong number."""
    if entry is None:
        return None
    content = memoryview(entry)[4:]
    with suppress(Exception):  # a pickle can raise anything
        if zlib.crc32(content).to_bytes(4) == entry[:4]:
            return pickle.loads(content)  # type: ignore[no-any-return]
    logging.warning("A cached result could not be read and is computed again.")
    return None


def fingerprint(value: object) -> str:
    """SHA-256 over all of a value's data, labels and types."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if isinstance(value, bytes):
        yield value
    elif value is None or isinstance(value, str | int | float | np.generic | date):
        yield ascii(value).encode()
    elif type(value) in (list, tuple) and _SPELLED_OUT.issuperset(map(type, value)):
        yield ascii(value).encode()  # at one go, as there may be thousands of holdings
    elif isinstance(value, list | tuple):
        yield len(value).to_bytes(8)
        for item in value:
            yield from _parts(item)
    elif isinstance(value, Mapping):
        yield from _parts((list(value), list(value.values())))
    elif isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else value.tobytes()
        yield from _parts((value.dtype.str, value.shape, content))
    elif isinstance(value, pd.Index):
        labels = value.astype("int64") if isinstance(value, pd.DatetimeIndex) else value
        yield from _parts((str(value.dtype), value.name, labels.to_numpy()))
    elif isinstance(value, pd.Series):
        yield from _parts((value.name, value.index, value.to_numpy()))
    elif isinstance(value, pd.DataFrame):
        yield from _parts((value.columns, value.index, value.to_numpy()))
    elif is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    else:
        raise TypeError(f"A {type(value).__name__} cannot be part of a cache key.")


@cache
def code_version() -> str:
    """Changes with any source file, so that no result outlives the code that made it."""
    folders = Path(core.__file__).parent, Path(__file__).parents[1]
    paths = [path for each in folders for path in sorted(each.rglob("*.py"), key=Path.as_posix)]
    sources = [path.read_bytes() for path in paths]
    return fingerprint((sources, np.__version__, pd.__version__))
