"""The chances of a breach and of recovery, each beside its track record."""

from functools import partial
from typing import Any

import pandas as pd
from dash import html

from app.analysis.outlook import DAYS, model_label
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import Row, column, download_button
from app.web.figures.outlook import chance_chart, reliability_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import OUTLOOK, Case, case_of, page
from app.web.pages.outlook.tracked import with_record
from app.web.view import View
from core.drawdown.kernels import TOLERANCE
from core.forecast.models import MODELS, WALK
from core.forecast.scores import FEWEST_CASES, Skill, brier_skill, reliability
from core.forecast.simulation import HORIZONS
from core.forecast.track_record import FEWEST_PRICES, TrackRecord

_TITLES = {"breach": "Touching the level", "recovery": "Regaining the peak"}
_WITHIN = {str(days): f"{days} days" for days in HORIZONS}
_SKILL_HOW = (
    " The error is that of simulation alone: a wrong model or drift matters far more. Skill is "
    "the share by which this model's past chances had a lower Brier score than those of a random "
    "walk with the same drift and constant volatility. Within two of its errors of zero, it could "
    f"be luck. It is left blank with fewer than {FEWEST_CASES} separate cases either way."
)
_HOW = {
    "breach": "The share of paths that close at or beyond the level at least once by then.",
    "recovery": "The share of paths that close back at the peak at least once by then. The gap to "
    "the line without drift shows how much of that is the drift assumed.",
}
_RECORD_HOW = (
    "On past dates the model was fitted to earlier prices alone and gave a chance. Like chances "
    "are grouped, with larger marks for more of them. On the diagonal, events came as often as "
    "was said; above it, more often. Dates on which the event was already so are left out. The "
    "record covers all the chosen dates, whichever the outlook is seen from."
)


def layout() -> list[Any]:
    now = [
        card(
            title,
            _CURVES[event].render(),
            page.slot(event, "short"),
            tools=[download_button(event)],
            how=_HOW[event] + _SKILL_HOW,
        )
        for event, title in _TITLES.items()
    ]
    past = [
        card(
            f"Track record: {title.lower()}",
            _RECORDS[event].render(),
            tools=[controls.select(f"{event}_days", "Within", _WITHIN, str(DAYS))],
            how=_RECORD_HOW,
        )
        for event, title in _TITLES.items()
    ]
    return [html.Div(now, className="columns"), html.Div(past, className="columns")]


def curve(event: str, view: View) -> Drawing | html.Div:
    case = case_of(view)
    if reason := _why_settled(event, case):
        return remark(reason)
    found = case.outlook
    others = {MODELS[WALK].title: case.varied(model=WALK)} if found.model != WALK else {}
    if found.drift != 0:
        others["Without drift"] = case.varied(drift=0.0)
    own = found.chances.set_axis(case.dates)
    lines = {name: each.chances[event].set_axis(case.dates) for name, each in others.items()}
    chance = own[event].rename(model_label(found))
    return chance_chart(chance, own[f"{event}_error"], lines, palette(view.is_dark))


def chance_table(event: str, view: View) -> Any:
    case = case_of(view)
    if _why_settled(event, case):
        return None
    columns = [
        column("days", "Within, days", "count", 58),
        column("chance", "Chance", "percent", 68),
        column("error", "± error", "percent", 62),
        column("skill", "Brier skill", "month", 62),
        column("skill_error", "± error", "month", 62),
        column("cases", "Past cases", "count", 54),
    ]
    if len(case.afterwards):
        columns.append(column("outcome", "Came true", width=56, type="rightAligned"))
    rows = {
        days: {"chance": row[event], "error": row[f"{event}_error"]}
        | {"outcome": _outcome(event, case, days)}
        for days, row in zip(HORIZONS, case.outlook.horizons.to_dict("records"), strict=True)
    }

    def track(model: TrackRecord, walk: TrackRecord, days: int) -> Row:
        if (found := _skill(event, case, model, walk, days)) is None:
            return {"cases": 0}
        return {"skill": found.skill, "skill_error": found.error, "cases": found.cases}

    return with_record(case, event, columns, rows, track)


def record_chart(event: str, view: View) -> Drawing | html.Div:
    case, days = case_of(view), int(view.choice(f"{event}_days", _WITHIN, str(DAYS)))
    if len(case.closes) < FEWEST_PRICES:
        return remark(
            f"A track record needs {FEWEST_PRICES} days of prices, and there are "
            f"{len(case.closes)}."
        )
    model, walk = case.records()
    if (found := _skill(event, case, model, walk, days)) is None:
        return remark("It was already so on every past date, so there is nothing to score.")
    forecasts = {
        MODELS[name].title: _forecasts(event, case, record, days)
        for name, record in ((case.settings.model, model), (WALK, walk))
    }
    dates = forecasts[MODELS[WALK].title].index
    of = f" for {case.level_name}" if event == "breach" else ""
    caption = (
        f"{words.count(found.forecasts, 'forecast')}{of}, {dates[0]:%Y} to {dates[-1]:%Y}, gave "
        f"{words.percent(found.expected)} on average; it happened after "
        f"{words.percent(found.happened)}. {_verdict(found, case)}"
    )
    if stood_in := int(model.fallback.sum()):
        caption += f" A random walk stood in on {words.count(stood_in, 'date')}."
    now = None if _why_settled(event, case) else float(case.outlook.chances[event][days])
    tables = {name: reliability(each) for name, each in forecasts.items()}
    return reliability_chart(tables, now, palette(view.is_dark)), caption


def _why_settled(event: str, case: Case) -> str:
    if event == "recovery":
        return "" if case.outlook.drawdown else "It is at its peak, so there is nothing to regain."
    beyond = f"It is already beyond {case.level_name}. Type a deeper level to see its chance."
    return beyond if case.outlook.is_breached else ""


def _outcome(event: str, case: Case, days: int) -> str:
    real = case.afterwards.iloc[:days]
    if (real >= case.level - TOLERANCE if event == "breach" else real == 0).any():
        return "Yes"
    return "No" if len(real) == days else "Open"


def _forecasts(event: str, case: Case, record: TrackRecord, days: int) -> pd.DataFrame:
    return record.breaches(case.level, days) if event == "breach" else record.recoveries(days)


def _skill(
    event: str, case: Case, model: TrackRecord, walk: TrackRecord, days: int
) -> Skill | None:
    ours, theirs = (_forecasts(event, case, each, days) for each in (model, walk))
    return brier_skill(ours, theirs, model.overlap(days))


def _verdict(found: Skill, case: Case) -> str:
    if case.settings.model == WALK:
        return "The random walk is itself the benchmark."
    if found.skill is None or found.error is None:
        return "The separate cases are too few to measure skill."
    verdict = "better" if found.skill > 0 else "worse"
    if abs(found.skill) <= 2 * found.error:
        verdict = f"not clearly {verdict}"
    skill = words.percent(found.skill, signed=True)
    return f"Brier skill {skill} ± {words.percent(found.error)}: {verdict} than a random walk."


_CURVES = {
    event: LiveChart(page, f"{event}-curve", OUTLOOK, partial(curve, event), 230)
    for event in _TITLES
}
_RECORDS = {
    event: LiveChart(
        page,
        f"{event}-record",
        [*OUTLOOK, f"{event}_days"],
        partial(record_chart, event),
        270,
        slow=True,
    )
    for event in _TITLES
}


@page.section("breach", OUTLOOK, slow=True)
def breach_table(view: View) -> Any:
    return chance_table("breach", view)


@page.section("recovery", OUTLOOK, slow=True)
def recovery_table(view: View) -> Any:
    return chance_table("recovery", view)
