"""Bring stored series up to date: from Yahoo, and from linked files."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from app.editing import download
from app.services import Services
from app.uploads import Choice, as_chosen
from app.workspace import Changes, Link, Workspace
from app.workspace.clock import now
from core.data.history import History
from core.data.options import RETURNS
from core.data.reader import read
from core.data.reader.files import file_bytes
from core.data.updates import updated
from core.errors import InputError
from core.work import Progress

LAST_REFRESH = "last refresh"


@dataclass
class Refreshed:
    last_dates: dict[str, str] = field(default_factory=dict)  # of the series that were read
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def refresh(using: Services, progress: Progress) -> Refreshed:
    """A failure stops nothing else, and its series keeps what it had."""
    with using.workspace.reading() as contents:
        series, links = contents.series(), contents.links()
    result, done = Refreshed(), []
    for (path, _), group in groupby(links.items(), lambda item: (item[1].path, item[1].options)):
        progress(0, f"Reading {Path(path).name}")
        done += _reread(using.workspace, dict(group), result)
    if wanted := [(i.source, i.interval) for i in series.values() if i.origin == "yahoo"]:
        fetched = download(using, wanted, progress)
        done += [each.name for each in fetched.histories]
        result.failures |= fetched.failures
    with using.workspace.changing() as changes:
        series = changes.series()
        result.last_dates = {name: series[name].last for name in done if name in series}
        changes.put_setting(LAST_REFRESH, {"at": now(), "failures": result.failures})
    return result


def _reread(workspace: Workspace, links: dict[str, Link], result: Refreshed) -> list[str]:
    """The series of one file, in one transaction. Returns the names of those that were stored."""
    link, found, done = next(iter(links.values())), {}, []
    absent = InputError(f"{link.path} no longer has this series.")
    try:
        reading = read(file_bytes(Path(link.path)), Path(link.path).name, link.options)
        found = {each.name: each for each in reading.histories} | reading.problems
    except InputError as error:
        absent = error
    with workspace.changing() as changes:
        series, current = changes.series(), changes.links()
        for name, link in links.items():
            if current.get(name) != link:  # deleted or replaced meanwhile
                continue
            try:
                if isinstance(fresh := found.get(link.heading, absent), InputError):
                    raise fresh
                result.notes += _store(changes, changes.history(series[name]), fresh, link)
                done.append(name)
            except InputError as error:
                kept = f"The stored prices, to {series[name].last}, are kept."
                result.failures[name] = f"{error} {kept}"
    return done


def _store(changes: Changes, stored: History, fresh: History, link: Link) -> list[str]:
    fresh = as_chosen(Choice(fresh, stored.name, fresh.currency or link.currency))
    frame, notes = updated(stored, fresh, are_returns=link.options.content in RETURNS)
    changes.put_series(replace(fresh, frame=frame))
    return [f"{stored.name}: {note}" for note in notes]
