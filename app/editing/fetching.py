"""Fetch series from a source, and store each as it comes."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from app.editing.revisions import take
from app.editing.sources import SOURCES, PriceSource
from app.services import services
from app.workspace import Changes
from core.data.history import Fetched
from core.data.yahoo import check_symbol, series_name
from core.errors import InputError
from core.work import Progress

_BATCH_SECONDS = 2


@dataclass
class Refreshed:
    last_dates: dict[str, str] = field(default_factory=dict)  # of the series that were read
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def download(wanted: Iterable[tuple[str, str]], progress: Progress) -> Refreshed:
    """Fetch (symbol, interval) pairs from Yahoo, and store those that came."""
    checked = [(check_symbol(symbol), interval) for symbol, interval in wanted]
    result = Refreshed()
    take_from(SOURCES["yahoo"], {series_name(*each): each for each in checked}, result, progress)
    return result


def take_from(
    source: PriceSource, addresses: Mapping[str, Any], result: Refreshed, progress: Progress
) -> None:
    workspace = services().workspace
    workspace.check_writable()
    if not addresses:
        return
    with workspace.reading() as contents:
        before = source.addresses(contents)
    came: list[Fetched] = []

    def store() -> None:
        with workspace.changing() as changes:
            current = source.addresses(changes)
            for each in came:
                if each.name not in before or current.get(each.name) == before[each.name]:
                    _store(changes, each, each.name in before, result)
        came.clear()

    stored_at = time.monotonic()
    try:
        for fetched in source.fetch(addresses, progress):
            came.append(fetched)
            if time.monotonic() - stored_at > _BATCH_SECONDS:
                store()
                stored_at = time.monotonic()
    finally:  # what has come is kept, even if the rest is cancelled
        store()


def _store(changes: Changes, fetched: Fetched, is_own: bool, result: Refreshed) -> None:
    """`is_own` is whether the source already keeps a series of this name up to date."""
    name, failure = fetched.name, ""
    try:
        if isinstance(fetched.outcome, InputError):
            raise fetched.outcome
        if (other := changes.info(name)) and not is_own:
            raise InputError(f"A series from {other.source} already has this name.")
        notes = [*fetched.notes, take(changes, fetched.outcome, fetched.outcome.from_returns)]
        result.notes += [f"{name}: {note}" for note in notes if note]
    except InputError as error:
        failure = str(error)
    info = changes.info(name)
    if failure:
        result.failures[name] = failure + (
            f" The stored prices, to {info.last}, are kept." if info else ""
        )
    elif info:
        result.last_dates[name] = info.last
    if is_own:
        changes.put_failure(name, failure)
