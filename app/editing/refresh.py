"""Bring stored series up to date from their sources, and download new ones."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from app.editing.revisions import take
from app.editing.sources import SOURCES, PriceSource
from app.services import services
from app.workspace import Changes
from app.workspace.clock import now
from app.workspace.refreshing import INTERRUPTED, refreshing
from core.data.history import Fetched
from core.data.yahoo import check_symbol, series_name
from core.errors import InputError
from core.work import Progress

LAST_REFRESH = "last refresh"
_BATCH_SECONDS = 2


@dataclass
class Refreshed:
    last_dates: dict[str, str] = field(default_factory=dict)  # of the series that were read
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def refresh(progress: Progress) -> Refreshed:
    """A failure stops nothing else. Its series keeps what it had, and is marked until one works."""
    workspace, result = services().workspace, Refreshed()
    workspace.check_writable()
    with refreshing(workspace.path.parent) as was_interrupted:
        with workspace.reading() as contents:
            wanted = [(source, source.addresses(contents)) for source in SOURCES.values()]
        if was_interrupted:
            with workspace.changing() as changes:
                for name in (name for _, addresses in wanted for name in addresses):
                    changes.put_failure(name, INTERRUPTED)
        for source, addresses in wanted:
            _take(source, addresses, result, progress)
        with workspace.changing() as changes:
            changes.put_setting(LAST_REFRESH, {"at": now(), "failures": result.failures})
    return result


def download(wanted: Iterable[tuple[str, str]], progress: Progress) -> Refreshed:
    """Fetch (symbol, interval) pairs from Yahoo, and store those that came."""
    checked = [(check_symbol(symbol), interval) for symbol, interval in wanted]
    result = Refreshed()
    _take(SOURCES["yahoo"], {series_name(*each): each for each in checked}, result, progress)
    return result


def _take(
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
                    are_returns = source.gives_returns(addresses[each.name])
                    _store(changes, each, are_returns, each.name in before, result)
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


def _store(
    changes: Changes, fetched: Fetched, are_returns: bool, is_own: bool, result: Refreshed
) -> None:
    """`is_own` is whether the source already keeps a series of this name up to date."""
    name, failure = fetched.name, ""
    try:
        if isinstance(fetched.outcome, InputError):
            raise fetched.outcome
        if (other := changes.info(name)) and not is_own:
            raise InputError(f"A series from {other.source} already has this name.")
        notes = [*fetched.notes, take(changes, fetched.outcome, are_returns)]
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
