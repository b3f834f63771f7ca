"""Uploaded files, from their arrival to the series that the user chooses to store."""

import hashlib
import threading
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePath

from app.workspace import Changes, Workspace
from core.data.history import History, check_name, currency_pair, quoted_in
from core.data.reader import Options, Reading, read
from core.data.reader.limits import MAX_BYTES
from core.data.reader.vocabulary import is_generic
from core.errors import InputError, UndecidedError
from core.portfolio.cash import check_rate
from core.portfolio.valuation import growth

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

    def read(self, key: str, name: str, options: Options) -> Reading:
        """One file at a time, which bounds the memory. The last reading is kept for storing."""
        with self._reading:
            if self._last is None or self._last[0] != (key, name, options):
                self._last = None
                self._last = (key, name, options), read(self.fetch(key), name, options)
            return self._last[1]

    def drop(self, key: str) -> None:
        with self._lock, self._reading:
            self._files.pop(key, None)
            self._last = None


@dataclass(frozen=True)
class Choice:
    """A series of a file, with the name and the currency that the user gave it."""

    history: History
    name: str
    currency: str


def file_title(file_name: str) -> str:
    return PurePath(file_name.removesuffix(".gz")).stem


def suggested_name(history: History) -> str:
    """The column's header, or the file's name where the header is only "Close" or the like."""
    return file_title(history.source) if is_generic(history.name) else history.name


def check_usable(history: History) -> None:
    """Raise now what a portfolio would raise later."""
    if history.kind == "rate":
        check_rate(history.close.min())
        check_rate(history.close.max())
    elif history.kind == "account":
        growth(history)


def store_upload(workspace: Workspace, choices: list[Choice], overwrite: bool) -> list[History]:
    """Store all of the chosen series, or none."""
    with workspace.changing() as changes:
        return store_choices(changes, choices, overwrite)


def store_choices(changes: Changes, choices: list[Choice], overwrite: bool) -> list[History]:
    if not choices:
        raise InputError("Tick at least one series.")
    histories = [as_chosen(choice) for choice in choices]
    names, stored = Counter(history.name for history in histories), changes.series()
    for history in histories:
        name, old = history.name, stored.get(history.name)
        if names[name] > 1:
            raise InputError(f"Two series would be named '{name}': rename one.")
        if old and not overwrite:
            raise UndecidedError(f"'{name}' is already stored.", "replace")
        if old and old.kind != history.kind and (users := changes.users_of(name)):
            raise InputError(f"{users[0]} uses '{name}' as another kind of series: rename it.")
        changes.put_series(history)
        changes.put_link(name, None)  # or the next refresh would bring the old file back
    return histories


def as_chosen(choice: Choice) -> History:
    history = replace(choice.history, name=check_name(choice.name, "series"))
    check_usable(history)
    if history.kind == "fx":
        currency_pair(history.name)
    if history.kind in ("fx", "rate"):
        return replace(history, currency="", frame=history.frame[["close"]])
    return quoted_in(history, choice.currency)
