"""Breaches of single holdings or groups under a limit on whichever is worst.

That limit's own path stays in breach when a second one passes the level, so each is judged alone
too. The log is the only memory of which have been alerted.
"""

from dataclasses import replace

import pandas as pd

from app.monitoring.status import Status
from app.workspace import Crossing
from core.data.calendar import label
from core.portfolio.crossings import Change, Judgement, baseline, rejudge
from core.portfolio.limits import BREACH
from core.portfolio.measures import scope_of
from core.portfolio.readings import Reading


def part_breaches(status: Status, key: str, worst: Reading, last: Judgement) -> dict[str, Change]:
    """For each holding or group that has been in breach since the `last` look, the start of that
    breach, by the key of a limit on it alone. One from before the limit was set is left out."""
    scope, limit = scope_of(key), status.limits.levels[key]
    if not scope.record.part or scope.of:
        return {}
    last, found = baseline(worst.values, limit, last), {}

    def has_breached(values: pd.Series) -> bool:
        return limit.rank(values[min(pd.Timestamp(last.seen), values.index[-1]) :].max()) >= BREACH

    if not has_breached(worst.values):
        return {}
    known = status.evidence()
    groups = known.parts().groups
    for name in groups if scope.record.part == "holding" else sorted(set(groups.values()) - {""}):
        alone = replace(scope, of=name)
        if has_breached((path := alone.read(known, limit.resets)).values):
            for each in rejudge(path.values, limit, Judgement(last.since), opened=path.opened)[1]:
                if each.is_news and each.before < BREACH <= each.after and not each.is_restated:
                    found[alone.key] = each
    return found


def untold(
    breaches: dict[str, Change], status: Status, key: str, worst: Reading, log: list[Crossing]
) -> dict[str, Change]:
    """Those that no alert has named since they began, either alone or as the worst."""
    scope, level, told = scope_of(key), status.limits.levels[key].edge(BREACH), {}
    for each in sorted(log, key=lambda each: each.as_of):
        if each.is_news and each.level == "breach" and (each.threshold or 0) >= level:
            named = each.measure
            if named == key and worst.whose is not None:
                named = replace(scope, of=worst.whose.get(pd.Timestamp(each.as_of), "")).key
            told[named] = each.as_of
    return {name: each for name, each in breaches.items() if told.get(name, "") < label(each.date)}
