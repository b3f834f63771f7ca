"""The real times and speeds: their summary, survival curves and fitted distributions."""

from typing import Any

from dash import html

from app.analysis.crash_clock import TIMES, Timescale
from app.analysis.crash_densities import (
    FROM_TIME,
    best_fits,
    ranked_fits,
    real_densities,
    time_behind,
)
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.crash import density_chart, survival_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import (
    DISTRIBUTIONS,
    LEVELS,
    NAMES,
    chosen_measure,
    clock_of,
    measure_control,
    page,
    parameters_text,
)
from app.web.view import View
from core.crash.survival import HEAVY_CENSORING, SPEEDS, summary
from core.crash.times import percent

_SUMMARY_HOW = (
    "A case is cut short (censored) if its period ends before the crash or the recovery comes; "
    "above 30% that is shaded. Quartiles and moments describe the other cases. The median of all "
    "cases is Kaplan and Meier's and counts those cut short too; it is a dash where half never "
    "end. Asymmetry is 3 (mean − median) / standard deviation. At other levels, the recovery level "
    "keeps its proportion."
)
_SURVIVAL_HOW = (
    "Kaplan-Meier curves: the share still waiting after each time, allowing for periods that ended "
    "first. A curve that falls sooner means quicker crashes or recoveries. The thick one is the "
    "chosen level."
)
_DENSITY_HOW = (
    "The bars are the spells that ended, as a share of all, so the censored ones are missing from "
    "them. The curves are the fitted distributions, the best by AIC thickest. A speed is the "
    "distance over the time, and has one curve more: the best fit to its time, by a change of "
    "variable."
)
_FITS_HOW = (
    "Maximum likelihood, with the censored spells: their times are longer than was seen, and their "
    "speeds slower. Lower AIC and BIC are better. Quartiles and moments are the distribution's "
    "own, and may reach far beyond the period. The extreme value distribution is Gumbel's of "
    "minima, and allows negative values: the last column shows how much."
)
_STATISTICS = {
    "overall_median": "Median of all cases",
    "lower_quartile": "Lower quartile",
    "median": "Median",
    "upper_quartile": "Upper quartile",
    "mean": "Mean",
    "deviation": "Standard deviation",
}
SHADED: dict[str, Any] = {"cellClassRules": {"rejected": f"params.value > {HEAVY_CENSORING}"}}


def layout() -> list[Any]:
    summary_tools = [
        controls.segments("levels", {"chosen": "This level", "all": "All levels"}),
        download_button("summary"),
    ]
    measure = measure_control()
    charts = [
        card("Still waiting, by level", _SURVIVAL.render(), tools=[measure], how=_SURVIVAL_HOW),
        card("Fitted densities", _DENSITY.render(), how=_DENSITY_HOW),
    ]
    fits = page.slot("fits", "short")
    return [
        card(
            "The five measures",
            page.slot("summary", "short"),
            tools=summary_tools,
            how=_SUMMARY_HOW,
        ),
        html.Div(charts, className="columns"),
        card("Which distribution fits", fits, tools=[download_button("fits")], how=_FITS_HOW),
    ]


@page.section("summary", [*LEVELS, "levels"])
def summary_table(view: View) -> Any:
    found = clock_of(view)
    scale, rows = found.scale, []
    everything = view.choice("levels", ("chosen", "all")) == "all"
    for level in found.by_level if everything else [found.level]:
        figures = summary(found.by_level[level])
        figures.loc[list(TIMES), list(_STATISTICS)] *= scale.per_bar
        figures.loc[list(SPEEDS), list(_STATISTICS)] *= scale.speed_factor
        for row in rows_of(figures):
            name = row["key"]
            rows.append(row | {"key": f"{name} {level}", "name": NAMES[name], "level": level})
    columns = [
        column("name", "Measure", width=154, pinned="left", strong=True),
        column("level", "Level", "percent", 62),
        column("spells", "Cases", "count", 56),
        column("censoring", "Cut short", "whole", 60, **SHADED),
        *(
            column(name, title, "ratio", 78 if name in ("deviation", "overall_median") else 68)
            for name, title in _STATISTICS.items()
        ),
        *(
            column(name, name.capitalize(), "ratio", 7 * len(name) + 18)
            for name in ("asymmetry", "skewness", "kurtosis")
        ),
    ]
    caption = f"Times in {scale.units}, and speeds in basis points per {scale.unit}."
    return [html.P(caption, className="detail"), table("summary", columns, rows, row_height=28)]


def survival(view: View) -> Drawing:
    found, time = clock_of(view), time_behind(chosen_measure(view))
    curves = {percent(level): curve for level, curve in found.survival(time).items()}
    title = f"{TIMES[time]}, {found.scale.units}"
    return survival_chart(curves, percent(found.level), title, palette(view.is_dark))


def densities(view: View) -> Drawing:
    found, measure = clock_of(view), chosen_measure(view)
    fits, title = real_densities(found, measure), axis_title(measure, found.scale)
    names = DISTRIBUTIONS | {FROM_TIME: "From the time's fit"}
    return density_chart(fits, names, title, palette(view.is_dark))


def axis_title(measure: str, scale: Timescale) -> str:
    return f"{NAMES[measure]}, {f'bp per {scale.unit}' if measure in SPEEDS else scale.units}"


@page.section("fits", [*LEVELS, "timed"])
def fit_table(view: View) -> Any:
    found, measure = clock_of(view), chosen_measure(view)
    fits = ranked_fits(found, measure)
    fits["parameters"] = fits["parameters"].map(parameters_text)
    style = "ratio" if measure in SPEEDS else "short"
    columns = [
        column("key", "Distribution", width=124, pinned="left", strong=True),
        column("parameters", "Parameters", width=184, tooltipField="parameters"),
        *(column(name, name.upper(), "ratio", 78) for name in ("aic", "bic")),
        *(column(name, _STATISTICS[name], style, 76) for name in list(_STATISTICS)[1:]),
        column("asymmetry", "Asymmetry", "ratio", 82),
        column("below_zero", "Share below zero", "whole", 78),
    ]
    by_aic, by_bic = (DISTRIBUTIONS[name].lower() for name in best_fits(fits))
    caption = (
        f"{axis_title(measure, found.scale)}, at {percent(found.level)}. Best by AIC: {by_aic}"
    )
    caption += ", and by BIC too." if by_aic == by_bic else f". By BIC: {by_bic}."
    rows = rows_of(fits.rename(index=DISTRIBUTIONS))
    return [html.P(caption, className="detail"), table("fits", columns, rows, row_height=28)]


_SURVIVAL = LiveChart(page, "survival", [*LEVELS, "timed"], survival, 290)
_DENSITY = LiveChart(page, "density", [*LEVELS, "timed"], densities, 290)
