"""Work that grows with the number of series: done at once, as a job, or only when asked."""

from collections.abc import Callable
from typing import Any, TypeVar

from dash import html

from app.analysis.risk_words import rough_time
from app.analysis.universes import Members
from app.services import services
from app.web.components.background import in_background
from app.web.components.blocks import link_button, remark
from app.web.view import View

Result = TypeVar("Result")
# In the URL: up to how many series may be studied one by one, and pair by pair. A number and not a
# switch, so that a larger portfolio asks again.
EACH, PAIRED = "series", "pairs"
MOST_UNASKED = 300
_QUICK_SECONDS = 0.2


def unasked(view: View, among: Members, parameter: str) -> html.Div | None:
    """What the work would cost and a link that starts it; None if it need not wait."""
    count = len(among.series)
    if count <= max(MOST_UNASKED, view.whole(parameter, 0, 0, 10**6)):
        return None
    time = rough_time(among.seconds(in_pairs=parameter == PAIRED))
    work = (
        f"Comparing the {count * (count - 1) // 2:,} pairs of {count:,} series"
        if parameter == PAIRED
        else f"Studying each of {count:,} series"
    )
    start = link_button(f"Compute all {count:,}", f"?{parameter}={count}", primary=True)
    return remark([f"{work} takes {time} on one processor. ", start])


def computed(function: Callable[..., Result], among: Members, *arguments: Any) -> Result:
    """For a few series without a job, so that it neither queues nor leaves an old study shown."""
    if among.seconds(in_pairs=True) < _QUICK_SECONDS:
        return services().cache.call(function, among, *arguments)
    return in_background(function, among, *arguments)
