"""The demo's story: a breach, who caused it, and what was done."""

from app.editing.demo import STORY
from app.monitoring.crossings import record
from app.monitoring.status import statuses
from app.services import services
from app.workspace import Saved

_DONE = "Sold 300,000 USD of technology on 3 Oct 2022, as the mandate requires. (An invented note.)"


def story() -> Saved | None:
    with services().workspace.reading() as contents:
        return next(
            (s for s in contents.portfolios() if s.demo and s.definition.name == STORY), None
        )


def tell_story() -> None:
    """Once the demo is added: its log is found as any other's, and its manager acknowledges it."""
    workspace, saved = services().workspace, story()
    with workspace.reading() as contents:
        if saved is None or contents.monitoring.crossings(saved.id):
            return
    if found := record(statuses([saved])):
        with workspace.changing() as changes:
            for each in found:
                changes.monitoring.acknowledge([each.id or 0], _DONE * (each.level == "breach"))
