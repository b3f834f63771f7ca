"""Which model's crashes are most like the real ones."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, finding
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.crash_clock.common import LAWS, TIMES, clock, page
from app.web.pages.crash_clock.durations import SHADED, chosen_measure, draw_densities
from app.web.pages.crash_clock.modelling import MODELLING, PATTERNS, TITLES, comparison
from app.web.view import View
from core.crash.comparison import HELD_OUT, HISTORY, IN_SAMPLE, REAL, Comparison, wins
from core.crash.laws import POSITIVE_LAWS, best_law
from core.crash.models import MODELS
from core.crash.times import percent
from core.errors import InputError

JUDGING = [*MODELLING, "sample"]
_SAMPLES = {IN_SAMPLE: "In sample", HELD_OUT: "Held out"}
_DISTANCES = (
    {"best": "KL, best laws"}
    | {name: f"KL, {title.lower()}" for name, title in LAWS.items()}
    | {"gap": "Survival gap"}
)
_DISTANCE_HOW = (
    "Each model is simulated on the real calendar, and a law is fitted to its times. KL is that "
    "law's Kullback-Leibler divergence from the real one, in bits: 0 is a match, and the closest "
    "model is bold. A speed has the divergence of its time. The gap assumes no law. A dash means "
    "that the model hardly ever got there. Held out, the models see the first 70% and are judged "
    "on the rest, and History is that first 70% itself."
)
_DENSITY_HOW = (
    "The law fitted to the real times and to each model's, at the chosen level, over the real "
    "spells that ended. The measure is the one chosen above."
)
_MOMENTS_HOW = (
    "The simulated variance of the value, and the mean correlation of the holdings, over the real "
    "ones: 1 is a match. The widest miss is that of any one pair's correlation."
)


def layout() -> list[Any]:
    """The verdict, and the cards that wait for it."""
    tools = [
        controls.segments("sample", _SAMPLES),
        controls.select("pattern", "Time of day", PATTERNS),
    ]
    head = [html.H2("Which model gives these times"), html.Div(tools, className="tools")]
    return [html.Div(head, className="card-head mt-4"), page.slot("verdict", "headline")]


def cards() -> list[Any]:
    tools = [controls.select("distance", "By", _DISTANCES), download_button("distances")]
    moments = page.slot("moments", "short")
    beside = [
        card("Real and simulated densities", _DENSITY.render(), how=_DENSITY_HOW),
        card(
            "Variance and correlation",
            moments,
            tools=[download_button("moments")],
            how=_MOMENTS_HOW,
        ),
    ]
    return [
        card(
            "Distance from the real times", page.slot("distances"), tools=tools, how=_DISTANCE_HOW
        ),
        html.Div(beside, className="columns wide-left"),
    ]


def chosen_contest(view: View) -> Comparison:
    sample, found = view.choice("sample", _SAMPLES, IN_SAMPLE), comparison(view).contests
    if sample not in found:
        raise InputError("This history is too short to hold a part out. Choose In sample.")
    return found[sample]


@page.section("verdict", [*JUDGING, "distance"], slow=True)
def verdict(view: View) -> Any:
    chosen_contest(view)
    result, record = comparison(view), clock(view).record
    sentences, notes = [_closest("In sample,", _distances(view, result.contests[IN_SAMPLE]))], []
    try:
        later = result.contests[HELD_OUT]
        distances = _distances(view, later)
    except (KeyError, InputError):
        notes.append("The history is too short to judge them on a held-out part.")
    else:
        periods = words.count(len(later.labels), record.period)
        sentences.append(_closest(f"On the last {periods}, held out,", distances))
        beaten = (distances[HISTORY] < distances[list(MODELS)].min(axis=1)).sum()
        notes.append(
            f"Held out from {record.label(later.labels[0])}: the earlier {record.period}s "
            f"are closer than every model in {beaten} of {len(distances)} cases."
        )
    if view.text("pattern") == "on" and record.period != "day":
        notes.append("The time of day applies only to intraday bars, timed by the day.")
    detail = ["A case is one time at one level.", *result.notes, *notes]
    return finding(" ".join(sentences), " ".join(detail))


@page.section("distances", [*JUDGING, "distance"], slow=True)
def distance_table(view: View) -> Any:
    contest = chosen_contest(view)
    found = _distances(view, contest).replace(np.inf, np.nan).reset_index()
    found["least"] = found[list(MODELS)].min(axis=1)
    found["measure"] = found["measure"].map(TIMES)
    bold = {"strong": "params.value !== null && params.value === params.data.least"}
    columns = [
        column("measure", "Measure", width=124, pinned="left"),
        column("level", "Level", "percent", 64),
        column("censoring", "Censored", "whole", 78, **SHADED),
        *(column(name, TITLES[name], "fine", 78, cellClassRules=bold) for name in contest.entrants),
    ]
    return table("distances", columns, rows_of(found), row_height=26)


@page.section("moments", JUDGING, slow=True)
def moments(view: View) -> Any:
    found = chosen_contest(view).moments().rename(index=TITLES)
    titles = {"variance": "Variance", "correlation": "Correlation", "widest_miss": "Widest miss"}
    columns = [column("key", "Over the real", width=100, cellClass="strong")]
    columns += [column(name, titles[name], "ratio", 84) for name in found.columns]
    return table("moments", columns, rows_of(found))


def densities(view: View) -> Drawing:
    contest, (name, time), level = chosen_contest(view), chosen_measure(view), clock(view).level
    chosen = view.choice("distance", _DISTANCES)
    names = [chosen] if chosen in LAWS else POSITIVE_LAWS
    real = contest.paths[REAL].spells[time, level]
    laws = {TITLES[REAL]: best_law(real, names)}
    for model in MODELS:
        with suppress(InputError):
            laws[TITLES[model]] = best_law(contest.paths[model].spells[time, level], names)
    fitted: dict[str, list[str]] = {}
    for title, law in laws.items():
        fitted.setdefault(LAWS[law.name], []).append(title)
    caption = " ".join(f"{law}: {', '.join(titles)}." for law, titles in fitted.items())
    return draw_densities(view, name, laws, real), f"At {percent(level)}. {caption}"


def _distances(view: View, contest: Comparison) -> pd.DataFrame:
    chosen = view.choice("distance", _DISTANCES, "best")
    return (
        contest.gaps()
        if chosen == "gap"
        else contest.divergences(chosen if chosen in LAWS else None)
    )


def _closest(where: str, distances: pd.DataFrame) -> str:
    counts = wins(distances)
    if not counts.iloc[0]:
        return f"{where} no model reaches these levels often enough to be judged."
    leaders = [TITLES[str(name)] for name in counts.index[counts == counts.iloc[0]]]
    verb = "is closest" if len(leaders) == 1 else "are each closest"
    return f"{where} {words.listed(leaders)} {verb} in {counts.iloc[0]} of {len(distances)} cases."


_DENSITY = LiveChart(page, "rivals", [*JUDGING, "distance", "timed"], densities, 280, slow=True)
