"""The lines around the Overview's table."""

from typing import Any

from dash import html

from app.monitoring.alerts import text_of
from app.runtime import words
from app.services import services
from app.web.components.blocks import caution, remark
from app.web.pages.overview.rows import Item

_MOST_SIZINGS = 10


def undelivered() -> Any:
    with services().workspace.reading() as contents:
        failed = [each for each in contents.monitoring.undelivered() if each.failure]
    if not failed:
        return None
    count = words.count(len(failed), "alert has", "alerts have")
    return caution(
        f"{count} not been delivered ({failed[-1].failure}). Each check tries again, until they "
        f"are acknowledged. The latest: {text_of(failed[-1])}"
    )


def below(items: list[Item]) -> list[Any]:
    """Under the table, so that what comes late moves nothing."""
    own = [each for each in items if not each.saved.demo] or items
    sized = [(each, each.summary.sizing) for each in own if each.summary and each.summary.sizing]
    notes = [
        remark(
            [
                html.Strong(f"{each.name}. "),
                f"{sizing} ",
                html.A("What if…", href=f"what-if?portfolio={each.saved.id}", className="go"),
            ]
        )
        for each, sizing in sized[:_MOST_SIZINGS]
    ]
    if len(sized) > _MOST_SIZINGS:
        notes.append(remark(f"The CSV has the sizing of {len(sized) - _MOST_SIZINGS} more."))
    return [*notes, _demo() if any(each.saved.demo for each in items) else None]


def _demo() -> Any:
    with services().workspace.reading() as contents:
        series = contents.series()
    link = html.A("Remove it on the Data page.", href="data", className="go")
    return remark([f"The demo holds old or simulated prices: {words.demo_dates(series)}. ", link])
