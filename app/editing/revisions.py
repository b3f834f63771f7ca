"""Taking a source's prices into the workspace, with a revision for every stored value changed."""

from dataclasses import replace

import pandas as pd

from app.services import services
from app.workspace import Changes, clock
from app.workspace.review import Revision
from core.data.calendar import label
from core.data.history import History, with_split
from core.data.updates import differing, updated, with_rows
from core.errors import InputError

_WAITING = "That waits for a decision."
_REFUSED = "Its source gives prices that were refused."


def take(changes: Changes, fresh: History, are_returns: bool) -> str:
    """Returns a note on what changed. A restatement is held, and raises as a failure does."""
    if (info := changes.info(fresh.name)) is None:
        changes.put_series(fresh)
        return ""
    stored, review = changes.original(info), changes.review
    update = updated(stored, fresh, clock.moment().date(), are_returns=are_returns)
    frame, changed = update.frame, differing(stored.frame, update.frame)
    restated = changed.intersection(stored.frame.index)
    review.drop_held(fresh.name)
    if len(refused := _refused(changes, fresh.name, frame, restated)):
        # Single prices can be left out. Otherwise the new dates are on the refused footing too.
        if update.kind != "correction" or are_returns:
            raise InputError(_REFUSED)
        frame, restated = with_rows(frame, stored.frame.loc[refused]), restated.difference(refused)
    if update.kind == "restatement":
        rows = stored.frame.reindex(changed), frame.reindex(changed)
        review.add_revision(fresh.name, update.kind, "held", update.note, rows)
        raise InputError(f"{update.note} No split or dividend explains it. {_WAITING}")
    if len(restated):
        rows = stored.frame.loc[restated], frame.reindex(restated)
        review.add_revision(fresh.name, update.kind or "correction", "taken", update.note, rows)
    priced = frame["close"].dropna().index
    listed = {*stored.missing, *fresh.missing}
    missing = sorted(listed - set(map(label, priced[-1000:]))) if listed else []
    since = label(fresh.frame.index[0])[:10] if fresh.events else "9999"
    events = (*(each for each in stored.events if each.date < since), *fresh.events)
    for date, ratio in update.splits:
        events = with_split(events, date, ratio)
    changes.put_series(
        replace(
            fresh,
            frame=frame,
            exchange=stored.exchange or fresh.exchange,
            events=events,
            missing=tuple(missing),
        )
    )
    return update.note if len(restated) else ""


def decide(id: int, is_wanted: bool) -> Revision:
    """Take a revision that is held or was refused; or refuse one, which undoes it if taken."""
    with services().workspace.changing() as changes:
        revision = next((each for each in changes.review.revisions() if each.id == id), None)
        if revision is None or (info := changes.info(revision.series)) is None:
            raise InputError(f"There is no revision {id}. A later refresh may have replaced it.")
        state = "taken" if is_wanted else "refused"
        if revision.state == state:
            raise InputError(f"That revision is {state} already.")
        if is_wanted or revision.state == "taken":
            stored, (before, after) = changes.original(info), changes.review.rows(revision)
            now, wanted = (before, after) if is_wanted else (after, before)
            if len(differing(stored.frame.reindex(now.index), now)):
                raise InputError("These prices have changed again since. Undo that revision first.")
            events = stored.events
            if revision.kind == "adjustment" and not is_wanted:  # and so without its split
                events = tuple(each for each in events if each.date <= revision.last[:10])
            changes.put_series(
                replace(stored, frame=with_rows(stored.frame, wanted), events=events)
            )
        # Until the source agrees, its newer prices cannot be taken.
        has_other_failure = info.failure and not info.failure.endswith((_WAITING, _REFUSED))
        if revision.kind != "correction" and not has_other_failure:
            changes.put_failure(info.name, "" if is_wanted else _REFUSED)
        changes.review.put_state(revision, state)
        return replace(revision, state=state)


def _refused(changes: Changes, name: str, frame: pd.DataFrame, dates: pd.Index) -> pd.Index:
    """Those of `dates` on which `frame` has what an earlier decision refused."""
    found = dates[:0]
    for revision in changes.review.revisions(name) if len(dates) else ():
        if revision.state == "refused":
            after = changes.review.rows(revision)[1]
            shared = dates.intersection(after.index)
            found = found.union(shared.difference(differing(after, frame.reindex(shared))))
    return found
