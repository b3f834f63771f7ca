"""What a committee reads first: what needs a decision, and what has changed."""

import pandas as pd

from app.monitoring.status import Status
from app.monitoring.summaries import summary_of, tally
from app.monitoring.wording import actions, against_limit, crossing_text, standing_levels
from app.report.tables import Table
from app.runtime import words
from app.workspace import Crossing

_RECENT = pd.DateOffset(months=1)


def finding(found: list[Status]) -> str:
    others = {
        "within limits": sum(each.state == "ok" for each in found),
        "without limits": sum(not each.limits.levels for each in found),
    }
    counts = tally([summary_of(each, is_complete=True) for each in found], others)
    return f"{words.count(len(found), 'portfolio')}: {counts}."


def decisions(found: list[Status], log: list[Crossing]) -> Table:
    rows = []
    for status in found:
        id, reached = status.saved.id, (g for g in status.gauges.values() if g.level != "ok")
        waiting = sum(e.portfolio == id and e.is_news and not e.acknowledged for e in log)
        why = words.joined(
            status.error,
            status.stale,
            *(f"{against_limit(each)}." for each in reached),
            standing_levels(status),
            actions(status),
            status.sizing,
            f"{words.count(waiting, 'alert is', 'alerts are')} not acknowledged." * bool(waiting),
        )
        if why:
            rows.append([status.name, why])
    columns = {"Portfolio": "text", "Why": "text"}
    return Table(columns, rows, "" if rows else "Nothing.", most_printed=5)


def changes(found: list[Status], log: list[Crossing]) -> Table:
    """The alerts of the month up to each portfolio's last price."""
    since = {s.saved.id: f"{s.today.as_of - _RECENT:%Y-%m-%d}" for s in found if s.today}
    recent = [e for e in log if e.is_news and e.as_of > since.get(e.portfolio, "")]
    rows = [
        [each.name, pd.Timestamp(each.as_of), crossing_text(each)]
        for each in sorted(recent, key=lambda each: each.as_of, reverse=True)
    ]
    columns = {"Portfolio": "text", "Date": "date", "What happened": "text"}
    return Table(columns, rows, "" if rows else "No limit was reached or left.", most_printed=5)
