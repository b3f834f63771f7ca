"""The risk models that have finished for a page, and the job that runs the rest."""

from collections.abc import Callable, Mapping
from typing import Any

from app.analysis.risk import Outcome, RiskSetup, finished_outcome, run_all
from app.web.components.background import PendingError, keep_running
from core.errors import InputError

# By any name: what to say while it runs, its portfolio, and its models (several for an average).
Wanted = Mapping[Any, tuple[str, RiskSetup, tuple[str, ...]]]


def as_they_finish(wanted: Wanted, draw: Callable[[dict[Any, Outcome]], Any]) -> Any:
    """`draw` of those that have finished. Until all have, it comes inside a `PendingError`."""
    pending = None
    if len(found := _finished(wanted)) < len(wanted):
        cases = [(label, setup.case, models) for label, setup, models in wanted.values()]
        pending = keep_running(run_all, cases)
        found = _finished(wanted)  # after the job's stage is noted, so that none is missed
    if len(found) == len(wanted):
        return draw(found)
    if pending is None:
        raise InputError("The results could not be stored. Check that the disk is not full.")
    raise PendingError(*pending, so_far=draw(found) if found else None)


def _finished(wanted: Wanted) -> dict[Any, Outcome]:
    found = {
        name: finished_outcome(setup.case, models) for name, (_, setup, models) in wanted.items()
    }
    return {name: each for name, each in found.items() if each}
