"""Bring stored series up to date from their sources, and download new ones."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from app.editing.sources import SOURCES, PriceSource
from app.services import services
from app.workspace.clock import now
from core.data.yahoo import check_symbol, series_name
from core.errors import InputError
from core.work import Progress

LAST_REFRESH = "last refresh"


@dataclass
class Refreshed:
    last_dates: dict[str, str] = field(default_factory=dict)  # of the series that were read
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def refresh(progress: Progress) -> Refreshed:
    """A failure stops nothing else, and its series keeps what it had."""
    workspace, result = services().workspace, Refreshed()
    for source in SOURCES.values():
        with workspace.reading() as contents:
            addresses = source.addresses(contents)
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
    fetched = source.fetch(addresses, progress)
    progress(1.0, "Saving")
    failures, taken = dict(fetched.failures), []
    with workspace.changing() as changes:
        series, current = changes.series(), source.addresses(changes)
        for fresh in fetched.histories:
            name = fresh.name
            if name in before and current.get(name) != before[name]:  # deleted or replaced since
                continue
            try:
                if name in series:
                    stored = changes.history(series[name])
                    frame, notes = source.joined(stored, fresh, addresses[name])
                    fresh = replace(fresh, frame=frame)
                    result.notes += [f"{name}: {note}" for note in notes]
                changes.put_series(fresh)
                taken.append(name)
            except InputError as error:
                failures[name] = str(error)
        series = changes.series()
    result.last_dates |= {name: series[name].last for name in taken}
    for name, reason in failures.items():
        kept = f" The stored prices, to {series[name].last}, are kept." if name in series else ""
        result.failures[name] = reason + kept
