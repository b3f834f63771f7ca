"""Help in choosing a level."""

from typing import Any

from dash import html

from app.analysis.limits import find_limits
from app.editing.form import typed_text
from app.monitoring.levels import Choices, level_choices
from app.monitoring.limits import scope_in
from app.monitoring.status import statuses
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.limits.common import SCOPE, page, scope_controls, scope_texts
from app.web.view import View
from core.errors import InputError, NotApplicableError
from core.portfolio.measures import Scope

_HOW = (
    "A level is reached afresh in a new period, or after the measure has been back under half of "
    "it. Bad luck is the chance of reaching the level within a year from a peak, if returns were "
    "independent and normal with the stated return and volatility: how often a manager who is as "
    "good as stated would be stopped anyway. Real falls cluster, so the deep ones come more often. "
    "For a holding or a group it is the chance for one of them, and against the benchmark the "
    "figures are the excess return and the tracking error. Pick a row to set that level."
)
_COLUMNS = [
    column("level", "Level", width=110, type="rightAligned", sortable=False),
    column("occasions", "Times reached", "count"),
    column("every", "Years between", "short"),
    column("share", "Dates at or beyond it", "tenths"),
    column("last", "Last reached", "date", 110),
    column("luck", "Chance in a year by bad luck", "tenths", 120),
]


def layout() -> Any:
    stated = [
        controls.number("level", "Try a level", step="any"),
        controls.number("return", "Return, % a year", placeholder="auto", step="any"),
        controls.number("volatility", "Volatility, % a year", placeholder="past", step="any"),
    ]
    parts = scope_controls(), html.Div(stated, className="actions"), page.slot("levels")
    return card("Choose a level", *parts, tools=[download_button("levels")], how=_HOW)


@page.section("levels", ["portfolio", *SCOPE, "level", "return", "volatility"], slow=True)
def levels(view: View) -> Any:
    (status,) = statuses([find_limits(view.portfolio)[0]])
    if status.today is None:
        raise InputError(status.error)
    scope = scope_in(scope_texts(view), status.saved.id)
    if scope.record.is_forecast and not scope.record.needs_model:
        raise NotApplicableError("The Outlook shows how past chances of a breach have fared.")
    unit, limit = scope.unit, status.limits.levels.get(scope.key)
    typed = view.number("level", 0.01, unit.most * unit.scale)
    own = [each for each in (limit and limit.breach, typed and typed / unit.scale) if each]
    stated = view.fraction("return", -99, 1000), view.fraction("volatility", 0.01, 1000)
    found = in_background(
        level_choices, status.basis, status.hours, status.limits, scope, own, stated
    )
    rows = [
        row | {"level": unit.text(level), "go": {"set": _setting(unit.scale * level)}}
        for level, row in zip(found.table.index, rows_of(found.table), strict=True)
    ]
    columns = [each for each in _COLUMNS if each["field"] in rows[0]]
    return [
        html.P(_sentence(scope, found), className="order"),
        table("levels", columns, rows, row_height=28),
    ]


def _setting(breach: float) -> dict[str, str]:
    return {"tab": "set", "preset": "", "breach": typed_text(breach)}


def _sentence(scope: Scope, found: Choices) -> str:
    days = round(found.years * 365.25)
    span = f"{found.years:.1f} years" if days >= 365 else words.count(days, "day")
    past = f"{scope.title}, over {span} of history."
    if found.assumed is None:
        return past + " Type a volatility to see the chances by bad luck." * scope.record.is_fall
    growth, volatility = (words.percent(each) for each in found.assumed)
    rare = "even the widest level here is reached by bad luck in over one year in twenty"
    if found.suggested:
        level = scope.unit.text(found.suggested)
        rare = f"{level} is the tightest here that bad luck reaches in one year in twenty at most"
    return f"{past} At a return of {growth} and a volatility of {volatility}, {rare}."
