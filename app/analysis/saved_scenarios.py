"""The scenarios that users have saved: one of the workspace's settings, checked as it is read.

The setting is a list that only grows, so a place in it names one scenario for good.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

from app.services import services
from app.workspace import Contents
from core.data.history import MAX_NAME_LENGTH
from core.errors import InputError
from core.scenario.replay import Period
from core.scenario.shocks import Shock

Scenario: TypeAlias = Period | Shock
SETTING = "scenarios"
KINDS: dict[str, type[Scenario]] = {"period": Period, "shock": Shock}  # the keys are stored


@dataclass(frozen=True)
class SavedScenario:
    id: int
    name: str
    scenario: Scenario | None
    fault: str  # why it cannot be read, if there is no scenario
    is_deleted: bool


def saved_scenarios() -> list[SavedScenario]:
    with services().workspace.reading() as contents:
        return [read_entry(id, entry) for id, entry in enumerate(entries(contents))]


def entries(contents: Contents) -> list[dict[str, Any]]:
    """As they are stored. Whatever is damaged is kept, so that no change loses it."""
    try:
        stored = contents.setting(SETTING)
    except ValueError:
        raise InputError("The saved scenarios are damaged.", remedy="restore") from None
    listed = stored if isinstance(stored, list) else [] if stored is None else [stored]
    return [each if isinstance(each, dict) else {"damaged": each} for each in listed]


def read_entry(id: int, entry: dict[str, Any]) -> SavedScenario:
    name, scenario, fault = entry.get("name"), None, ""
    name = name[:MAX_NAME_LENGTH] if isinstance(name, str) and name else f"Scenario {id + 1}"
    try:
        scenario = KINDS[entry["kind"]](**entry["fields"])
    except (InputError, KeyError, TypeError) as error:
        fault = (
            f"It is damaged, and cannot be read. {error if isinstance(error, InputError) else ''}"
        )
    return SavedScenario(id, name, scenario, fault.strip(), bool(entry.get("deleted")))
