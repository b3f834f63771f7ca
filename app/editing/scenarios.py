"""Saving, deleting and restoring scenarios. Each change reads the list inside its own transaction
and replaces no entry's contents, so that two users cannot overwrite each other's."""

from dataclasses import asdict
from typing import Any

from app.analysis.saved_scenarios import KINDS, SETTING, Scenario, entries, read_entry
from app.services import services
from app.workspace import Contents
from app.workspace.actor import actor
from app.workspace.clock import now
from core.data.history import check_name
from core.errors import InputError
from core.scenario.replay import NAMED
from core.scenario.shocks import Shock

MOST_SCENARIOS = 100


def save_scenario(name: str, scenario: Scenario) -> str:
    """Gives the name as it is stored."""
    name = check_name(name, "scenario")
    kind = next(key for key, each in KINDS.items() if isinstance(scenario, each))
    with services().workspace.changing() as changes:
        stored = entries(changes)
        _check_room(stored, name)
        if isinstance(scenario, Shock):
            _check_known(changes, scenario)
        entry = {"name": name, "kind": kind, "fields": asdict(scenario)}
        changes.put_setting(SETTING, [*stored, entry | {"at": now(), "who": actor.get()}])
    return name


def set_deleted(id: int, name: str, is_deleted: bool) -> None:
    """A deleted one stays in the list, to be restored. `name` is what the user saw at that `id`."""
    with services().workspace.changing() as changes:
        stored = entries(changes)
        if not 0 <= id < len(stored) or (found := read_entry(id, stored[id])).name != name:
            raise InputError("There is no such scenario.")
        if found.is_deleted == is_deleted:
            return
        if not is_deleted:
            _check_room(stored, name)
        stored[id]["deleted"] = {"at": now(), "who": actor.get()} if is_deleted else None
        changes.put_setting(SETTING, stored)


def _check_room(stored: list[dict[str, Any]], name: str) -> None:
    read = (read_entry(id, entry) for id, entry in enumerate(stored))
    names = [each.name for each in read if not each.is_deleted]
    if name.casefold() in {each.casefold() for each in [*names, *NAMED]}:
        raise InputError(f"There is already a scenario named '{name}'. Nothing was changed.")
    if len(names) >= MOST_SCENARIOS:
        raise InputError(f"{MOST_SCENARIOS} scenarios can be kept at most. Delete one first.")


def _check_known(contents: Contents, shock: Shock) -> None:
    known = {name for name, info in contents.series().items() if info.kind in ("price", "account")}
    for saved in contents.portfolios():
        known.update(saved.definition.kind.held(saved.definition))
    for name in (each for each in shock.prices if each not in known):
        raise InputError(f"No holding or price series is named '{name}'.", remedy="series")
