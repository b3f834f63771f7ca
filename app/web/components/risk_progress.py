"""The risk models that have finished for a page, the job that runs the rest, and what waits."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import wait
from itertools import chain
from typing import Any

from dash import html

from app.analysis.risk import AVERAGE, MOST_HOLDINGS, Outcome, RiskSetup, finished_outcome, run_all
from app.analysis.risk_words import rough_time, title
from app.runtime import words
from app.runtime.cache import call_key
from app.runtime.jobs import QUICK_SECONDS
from app.services import services
from app.web.components.background import PendingError, keep_running
from app.web.components.blocks import link_button, remark
from app.web.view import LONGEST_SPAN, View
from core.errors import InputError
from core.risk.registry import MODELS

# By any name: what to say while it runs, its portfolio, and its models (several for an average).
Wanted = Mapping[Any, tuple[str, RiskSetup, tuple[str, ...]]]
Rows = dict[str, tuple[str, ...]]  # the models behind each name: several for the average
UP_TO = "upto"  # in the URL: the most holdings for which costly work starts by itself


def is_asked_for(view: View, holdings: int, usual: int) -> bool:
    """Whether work that grows with the holdings may start. It is a number, so that asking for one
    portfolio does not start it on a larger one."""
    return holdings <= view.whole(UP_TO, usual, 1, LONGEST_SPAN)


def ask_first(what: str, holdings: int, seconds: float, action: str) -> html.Div:
    text = f"{what} For {holdings:,} holdings that takes {rough_time(seconds)} of processor time. "
    return remark([text, link_button(action, f"?{UP_TO}={holdings}")])


def waiting_rows(view: View, rows: Rows, setups: Collection[RiskSetup]) -> Rows:
    """Those that fit each holding, if there are too many holdings to start them unasked."""
    if is_asked_for(view, max(len(each.hours) for each in setups), MOST_HOLDINGS):
        return {}
    return {key: row for key, row in rows.items() if any(MODELS[n].per_holding for n in row)}


def ask_to_run(waiting: Rows, setups: Collection[RiskSetup]) -> html.Div | None:
    """What waits, what it would cost, and a button; None if nothing does."""
    if not waiting:
        return None
    costs = [each.costs(chain(*waiting.values())) for each in setups]
    verb, them = ("fit", "them") if len(costs[0]) > 1 else ("fits", "it")
    listed = words.listed([title(name) for name in costs[0]])
    what = f"Not run yet: {listed}, which {verb} every holding on every date."
    what += " The average waits too." if AVERAGE in waiting else ""
    holdings = max(len(each.hours) for each in setups)
    return ask_first(what, holdings, sum(sum(each.values()) for each in costs), f"Run {them}")


def as_they_finish(wanted: Wanted, draw: Callable[[dict[Any, Outcome]], Any]) -> Any:
    """`draw` of those that have finished. Until all have, it comes inside a `PendingError`."""
    pending, cases = None, [(label, setup.case, models) for label, setup, models in wanted.values()]
    if len(found := _finished(wanted)) < len(wanted):
        pending = keep_running(run_all, cases)
        if pending and len(wanted) == 1 and (job := services().jobs.find(pending[0])):
            wait([job.future], QUICK_SECONDS)  # which saves the browser a round of asking
        found = _finished(wanted)  # after the job's stage is noted, so that none is missed
    if len(found) == len(wanted):
        services().jobs.forget(call_key(run_all, cases))  # or it would outlive a trimmed cache
        return draw(found)
    if pending is None:
        raise InputError("The results could not be stored. Check that the disk is not full.")
    raise PendingError(*pending, so_far=draw(found) if found else None)


def _finished(wanted: Wanted) -> dict[Any, Outcome]:
    found = {
        name: finished_outcome(setup.case, models) for name, (_, setup, models) in wanted.items()
    }
    return {name: each for name, each in found.items() if each}
