"""The Overview's one part: the finding and the table come together, so that neither moves."""

from dataclasses import replace
from typing import Any

from dash import html

from app.analysis.standings import standings
from app.monitoring.board import Entry, board
from app.monitoring.rounds import taken
from app.monitoring.status import completed, judged
from app.web.components.background import PendingError, in_background
from app.web.components.blocks import remark
from app.web.pages.overview import headline, notes, rows
from app.web.pages.overview.common import page
from app.web.view import View

_AT_ONCE = 30  # portfolios, that are valued while the page waits


@page.section("portfolios", ["from", "to", *rows.PARAMETERS], live=True, slow=True)
def portfolios(view: View) -> Any:
    entries = board()
    if view.text("to"):
        said = remark("Limits are judged on the latest prices: clear the To date to see them.")
        return _drawn(view, [replace(each, summary=None) for each in entries], said)
    if 0 < len(unknown := [each.bare for each in entries if not each.summary]) <= _AT_ONCE:
        entries = taken(entries, [judged(each) for each in unknown], is_complete=False)
    if lacking := [each for each in entries if not (each.summary and each.summary.is_complete)]:
        bare, stamps = [each.bare for each in lacking], [each.stamp for each in lacking]
        try:
            entries = taken(entries, in_background(completed, bare, stamps), is_complete=True)
        except PendingError as pending:
            raise PendingError(pending.key, so_far=_drawn(view, entries)) from None
    return _drawn(view, entries)


def _drawn(view: View, entries: list[Entry], said: Any = None) -> list[Any]:
    if not entries:
        return [headline.nothing()]
    items = [rows.Item(e, e.summary.glance if e.summary else None) for e in entries]
    if any(view.dates):
        found, faults = standings(view.dates)
        glances = {saved.id: glance for saved, _, glance in found}
        items = [
            rows.Item(e, glances.get(e.bare.saved.id), faults.get(e.bare.name)) for e in entries
        ]
    items.sort(key=lambda each: each.urgency(is_judged=not said), reverse=True)
    parts = [*headline.summary(items, is_judged=not said), said, notes.undelivered()]
    return [html.Div([*parts, rows.card_of(view, items, not said), *notes.below(items)])]
