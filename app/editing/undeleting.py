"""Bringing back what was deleted or replaced, or removing it for good."""

from app.analysis.portfolio import inputs_of
from app.services import services
from app.workspace import Changes
from app.workspace.bin import Binned
from core.errors import InputError


def bring_back(id: int) -> list[Binned]:
    """A series takes the place of any of its name, which goes to the bin. A portfolio comes with
    the deleted series that it needs."""
    with services().workspace.changing() as changes:
        entry = changes.bin.entry(id)
        if entry.what == "series":
            return [_series(changes, entry)]
        changes.check_name_is_free(entry.name, None)
        changes.bin.take_out(entry)
        (portfolio,) = (
            s.definition for s in changes.portfolios() if s.definition.name == entry.name
        )
        deleted = {e.name: e for e in reversed(changes.bin.entries()) if e.what == "series"}
        known = {name: changes.bin.info(each) for name, each in deleted.items()}
        needed = inputs_of(portfolio, known | (stored := changes.series()))
        lost = {*portfolio.series_names, *(info.name for info in needed)} - stored.keys()
        return [entry, *(_series(changes, deleted[name]) for name in sorted(lost & deleted.keys()))]


def destroy(id: int) -> Binned:
    with services().workspace.changing() as changes:
        changes.bin.destroy(entry := changes.bin.entry(id))
        return entry


def _series(changes: Changes, entry: Binned) -> Binned:
    if present := changes.info(entry.name):
        if present.kind != changes.bin.info(entry).kind and (users := changes.users_of(entry.name)):
            raise InputError(f"{users[0]} now uses '{entry.name}' as another kind of series.")
        changes.bin.put("series", entry.name, "replaced")
    changes.bin.take_out(entry)
    return entry
