"""Which model's crashes are most like the real ones."""

from typing import Any

from dash import html

from app.analysis.crash_choice import BEST, GAP, TITLES, distances, model_verdict, with_least
from app.analysis.crash_clock import TIMES
from app.analysis.crash_densities import model_densities, model_fits
from app.web.components import controls
from app.web.components.blocks import card, finding
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.crash import density_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import (
    DISTRIBUTIONS,
    chosen_measure,
    measure_control,
    page,
    parameters_text,
)
from app.web.pages.crash_clock.durations import SHADED, axis_title
from app.web.pages.crash_clock.modelling import (
    JUDGING,
    MODEL_NAMES,
    SAMPLES,
    chosen_sample,
    follows_volatility,
    judged,
    model_tools,
    modelled,
)
from app.web.view import View
from core.crash.times import percent

_DISTANCES = (
    {BEST: "Divergence (KL), best fits"}
    | {name: f"Divergence (KL), {title.lower()}" for name, title in DISTRIBUTIONS.items()}
    | {GAP: "Widest gap in the share still waiting"}
)
_DISTANCE_HOW = (
    "Each model is simulated on the real calendar, and a distribution is fitted to its times. KL "
    "is its Kullback-Leibler divergence from the real one, in bits: 0 is a match, and the closest "
    "model is bold. The gap assumes no distribution. A dash means that the model hardly ever got "
    "there. Held out, the models see the first 70% and are judged on the rest, and History is that "
    "first 70% itself."
)
_DENSITY_HOW = (
    "The distribution fitted to the real times and to each model's, at the chosen level, over the "
    "real spells that ended. A speed's density follows from its time's."
)
_FITS_HOW = (
    "The four distributions, fitted to the real spells and to each model's, for the measure and "
    "the level chosen above. A speed is fitted directly. Compare AICs along a row, lowest best: "
    "rows hold different numbers of spells. The chosen one is bold: the best that allows no "
    "negative values, unless Distance names one. KL is its divergence from the real one, in bits."
)
_MOMENTS_HOW = (
    "The simulated variance of the value, and the mean correlation of the holdings, over the real "
    "ones: 1 is a match. The last column is the largest error in any pair's correlation."
)


def layout() -> list[Any]:
    """The verdict, and the cards that wait for it."""
    return [
        model_tools(controls.segments("sample", SAMPLES)),
        page.slot("verdict", "headline"),
        html.Div(_cards(), className="details one-bar"),
    ]


def _cards() -> list[Any]:
    tools = [controls.select("distance", "Distance", _DISTANCES), download_button("distances")]
    moments = page.slot("moments", "short")
    beside = [
        card("Real and simulated", _DENSITY.render(), tools=[measure_control()], how=_DENSITY_HOW),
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
        card(
            "Each model's fitted distributions",
            page.slot("model-fits", "short"),
            tools=[download_button("model-fits")],
            how=_FITS_HOW,
        ),
    ]


@page.section("verdict", [*JUDGING, "distance"], slow=True)
def verdict(view: View) -> Any:
    sample, (clock, study) = chosen_sample(view), modelled(view)
    study.comparison(sample)  # which raises if the history is too short for that sample
    sentence, held_out = model_verdict(study, clock.scale, _distance(view))
    detail = [
        MODEL_NAMES,
        "A case is one of the three times at one crash level.",
        *study.notes,
        held_out,
    ]
    if follows_volatility(view):
        period = clock.scale.period
        detail.append(
            f"Each simulated {period} takes its volatility from the real {period} before."
        )
    if view.text("pattern") == "on" and clock.scale.period != "day":
        detail.append("The time of day applies only to intraday bars, timed by the day.")
    return finding(sentence, " ".join(detail))


@page.section("distances", [*JUDGING, "distance"], slow=True)
def distance_table(view: View) -> Any:
    _, comparison = judged(view)
    found = with_least(distances(comparison, _distance(view))).reset_index()
    found["measure"] = found["measure"].map(TIMES)
    bold = {"strong": "params.value !== null && params.value === params.data.least"}
    columns = [
        column("measure", "Measure", width=124, pinned="left"),
        column("level", "Level", "percent", 64),
        column("censoring", "Cut short", "whole", 78, **SHADED),
        *(
            column(name, TITLES[name], "fine", 78, cellClassRules=bold)
            for name in comparison.candidates
        ),
    ]
    return table("distances", columns, rows_of(found), row_height=26)


@page.section("model-fits", [*JUDGING, "distance", "timed"], slow=True)
def fit_table(view: View) -> Any:
    (clock, comparison), measure = judged(view), chosen_measure(view)
    found = model_fits(clock, measure, comparison, _distance(view)).rename(index=TITLES)
    found["parameters"] = found["parameters"].map(parameters_text)
    found["chosen"] = found["chosen"].map(DISTRIBUTIONS)
    columns = [
        column("key", "Model", width=84, pinned="left", strong=True),
        column("spells", "Cases", "count", 64),
        *(
            column(name, f"{title} AIC", "count", 92)
            | {"cellClassRules": {"strong": f"params.data.chosen === '{title}'"}}
            for name, title in DISTRIBUTIONS.items()
        ),
        column("chosen", "Chosen", width=120),
        column("parameters", "Parameters", width=190),
        column("divergence", "Distance (KL)", "fine", 76),
    ]
    caption = f"{axis_title(measure, clock.scale)}, at {percent(clock.level)}."
    grid = table("model-fits", columns, rows_of(found), row_height=26)
    return [html.P(caption, className="detail"), grid]


@page.section("moments", JUDGING, slow=True)
def moments(view: View) -> Any:
    found = judged(view)[1].moments().rename(index=TITLES)
    titles = {
        "variance": "Variance, over the real",
        "correlation": "Correlation, over the real",
        "widest_miss": "Worst pair's error",
    }
    columns = [column("key", "Model", width=80, strong=True)]
    columns += [column(name, titles[name], "ratio", 96) for name in found.columns]
    return table("moments", columns, rows_of(found))


def densities(view: View) -> Drawing:
    (clock, comparison), measure = judged(view), chosen_measure(view)
    found = model_densities(clock, measure, comparison, _distance(view))
    fitted: dict[str, list[str]] = {}
    for model, distribution in found.distributions.items():
        fitted.setdefault(DISTRIBUTIONS[distribution], []).append(TITLES[model])
    caption = " ".join(f"{name}: {', '.join(titles)}." for name, titles in fitted.items())
    chart = density_chart(found, TITLES, axis_title(measure, clock.scale), palette(view.is_dark))
    return chart, f"At {percent(clock.level)}. {caption}"


def _distance(view: View) -> str:
    return view.choice("distance", _DISTANCES, BEST)


_DENSITY = LiveChart(
    page, "model-densities", [*JUDGING, "distance", "timed"], densities, 280, slow=True
)
