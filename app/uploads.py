"""Uploaded files, from their arrival to the series that the user chooses to store."""

import hashlib
import threading
from dataclasses import dataclass, replace
from pathlib import PurePath

from app.workspace import Workspace
from core.data.history import History, check_name, currency_pair, quoted_in
from core.data.reader.vocabulary import is_generic
from core.errors import InputError
from core.portfolio.cash import check_rate
from core.portfolio.valuation import growth

_FILES_KEPT = 4


class Uploads:
    """The last few files, in memory, so that the browser holds only a key to each."""

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}
        self._lock = threading.Lock()

    def keep(self, data: bytes) -> str:
        key = hashlib.sha256(data).hexdigest()
        with self._lock:
            others = [item for item in self._files.items() if item[0] != key]
            self._files = dict([*others, (key, data)][-_FILES_KEPT:])
        return key

    def fetch(self, key: str) -> bytes:
        if (data := self._files.get(key)) is None:
            raise InputError("The server no longer has this file: upload it again.")
        return data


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
    if not choices:
        raise InputError("Tick at least one series.")
    histories = [_as_chosen(choice) for choice in choices]
    names = [history.name for history in histories]
    with workspace.changing() as changes:
        stored = changes.series()
        for history in histories:
            name, old = history.name, stored.get(history.name)
            if names.count(name) > 1:
                raise InputError(f"Two series would be named '{name}': rename one.")
            if old and not overwrite:
                raise InputError(
                    f"'{name}' is already stored. Rename it in the table, or tick "
                    "'Replace stored series of the same name'."
                )
            if old and old.kind != history.kind and (users := changes.users_of(name)):
                raise InputError(f"{users[0]} uses '{name}' as another kind of series: rename it.")
            changes.put_series(history)
    return histories


def _as_chosen(choice: Choice) -> History:
    history = replace(choice.history, name=check_name(choice.name, "series"))
    check_usable(history)
    if history.kind == "fx":
        currency_pair(history.name)
    if history.kind in ("fx", "rate"):
        return replace(history, currency="", frame=history.frame[["close"]])
    return quoted_in(history, choice.currency)
