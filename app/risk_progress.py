"""The risk models that have finished for a page, and the job that runs the rest."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from app.components.background import PendingError, keep_running
from app.risk_runs import Outcome, RiskSetup, cached_outcome, outcome
from app.services import Services, services
from core.errors import InputError
from core.risk.registry import MODELS
from core.work import Progress

# By any name: what to say while it runs, its portfolio, and its models (several for an average).
Wanted = Mapping[Any, tuple[str, RiskSetup, tuple[str, ...]]]
CHOSEN = [name for name, model in MODELS.items() if not model.is_variant]
AVERAGED = ["riskmetrics", "garch_evt", "caviar", "copula_garch"]


def as_they_finish(wanted: Wanted, draw: Callable[[dict[Any, Outcome]], Any]) -> Any:
    """`draw` of those that have finished. Until all have, it comes inside a `PendingError`."""
    pending = None
    if len(found := _finished(wanted)) < len(wanted):
        key = "risk job", [setup.key(models) for _, setup, models in wanted.values()]
        pending = keep_running(key, partial(_run_all, services(), wanted))
        found = _finished(wanted)  # after the job's stage is noted, so that none is missed
    if len(found) == len(wanted):
        return draw(found)
    if pending is None:
        raise InputError("The results could not be stored. Check that the disk is not full.")
    raise PendingError(*pending, so_far=draw(found) if found else None)


def _finished(wanted: Wanted) -> dict[Any, Outcome]:
    found = {name: cached_outcome(setup, models) for name, (_, setup, models) in wanted.items()}
    return {name: each for name, each in found.items() if each}


def _run_all(using: Services, wanted: Wanted, progress: Progress) -> None:
    for done, (label, setup, models) in enumerate(wanted.values()):
        doing = f"{label}, {done + 1} of {len(wanted)}" if len(wanted) > 1 else label

        def report(share: float, _: str, doing: str = doing) -> None:
            progress(share, doing)

        report(0, "")
        outcome(using, setup, models, report)
