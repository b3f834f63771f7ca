"""A whole refresh: every source's series, and then the portfolios that follow a linked file."""

from pathlib import Path

from app.editing.fetching import Refreshed, take_from
from app.editing.portfolios import save_portfolio
from app.editing.profiles import saved_profiles
from app.editing.sources import SOURCES
from app.editing.statements import Taking, draft_of
from app.services import services
from app.workspace import Link, Saved
from app.workspace.clock import now
from app.workspace.refreshing import INTERRUPTED, refreshing
from core.data.reader.reading import read_path
from core.errors import InputError
from core.work import Progress

LAST_REFRESH = "last refresh"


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
            take_from(source, addresses, result, progress)
        with workspace.reading() as contents:
            linked = [(saved, saved.link) for saved in contents.portfolios() if saved.link]
        for saved, link in linked:
            _follow(saved, link, result, progress)
        with workspace.changing() as changes:
            changes.put_setting(LAST_REFRESH, {"at": now(), "failures": result.failures})
    return result


def _follow(saved: Saved, link: Link, result: Refreshed, progress: Progress) -> None:
    """Add the dates or the transactions that the file has gained."""
    name, failure = saved.definition.name, ""
    progress(1.0, f"Reading {Path(link.path).name}")
    try:
        profiles = saved_profiles(services().workspace)
        statement = read_path(Path(link.path), link.options, profiles).statement
        if statement is None or not statement.is_dated:
            raise InputError(f"{link.path} no longer has dated holdings or transactions.")
        draft = draft_of(statement, saved.definition, Taking(name))
        if draft.portfolio.record != saved.definition.record:
            save_portfolio(draft, saved.id, progress, saved.version)
        result.notes.append(f"{name}: {draft.what}")
    except InputError as error:
        result.failures[name] = failure = str(error)
    with services().workspace.changing() as changes:
        changes.put_portfolio_link(saved.id, link, failure)
