"""Inside the models: the chain's kernel, how volatility clusters, and what was chosen."""

from typing import Any

from dash import html

from app.analysis.crash_choice import (
    TITLES,
    autocorrelations,
    calibration_trials,
    garch_orders,
    sojourns,
)
from app.web.chosen import WHOLE, holding_options
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.crash_models import clustering_chart, kernel_chart, sojourn_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import page
from app.web.pages.crash_clock.modelling import JUDGING, MODELLING, judged, modelled
from app.web.view import View
from core.crash.models import Margins

_INSIDE = [*MODELLING, "member"]
_STATES = {"fall": "Fall", "flat": "Flat", "rise": "Rise"}
_KERNEL_HOW = (
    "Returns are rounded to states, and a volatility index, their fading mean square, to five "
    "levels. Each square is one level: a row shows which state follows when that one ends. As "
    "volatility rises, weight moves to the outer states. A cross marks a row seen under 30 times, "
    "which is pooled with its neighbouring levels."
)
_SOJOURN_HOW = (
    "The chance that a state outlasts so many bars, at each level of volatility. A plain Markov "
    "chain would give straight lines, and the same one at every level."
)
_CLUSTERING_HOW = (
    "The autocorrelation of the value's squared returns: how long calm and wild spells last. The "
    "chain's memory and number of states are chosen to match each series' own, in sample."
)
_CHOICE_HOW = (
    "Each model's order, as (lags of variance, lags of shocks), is that with the lowest AIC. The "
    "chain has the lowest error in autocorrelation among those sure to keep the variance to 8%, "
    "or else the nearest variance."
)
_member = page.varying_select(
    "member", "Holding", (WHOLE, "The first series"), ["portfolio"], holding_options
)


def cards() -> list[Any]:
    state = controls.segments("state", _STATES, "flat")
    member = html.Div(_member(), id=page.id("member"))  # so that its options come with the tab
    charts = [
        card("How long a state lasts", _SOJOURN.render(), tools=[state], how=_SOJOURN_HOW),
        card("How long calm and wild spells last", _CLUSTERING.render(), how=_CLUSTERING_HOW),
    ]
    tables = [
        card(title, page.slot(name), tools=[download_button(name)], how=_CHOICE_HOW)
        for name, title in (
            ("calibration", "The chain's calibration"),
            ("orders", "The GARCH models' orders"),
        )
    ]
    return [
        card(
            "Which return follows which (the semi-Markov kernel)",
            _KERNEL.render(),
            tools=[member],
            how=_KERNEL_HOW,
        ),
        html.Div(charts, className="columns"),
        html.Div(tables, className="columns"),
    ]


def kernel(view: View) -> Drawing:
    _, study = modelled(view)
    name, margins = study.margins(view.text("member"))
    chain = margins.chain
    caption = (
        f"{name}: {len(chain.grid)} states {1e4 * (chain.grid[1] - chain.grid[0]):.3g} bp apart, "
        f"and a memory of {chain.memory:g}."
    )
    if study.copula_freedom is not None:
        caption += f" The copula has {study.copula_freedom:.1f} degrees of freedom."
    return kernel_chart(chain, palette(view.is_dark)), caption


def sojourn_curves(view: View) -> Drawing:
    lasting = sojourns(_margins(view), view.choice("state", _STATES, "flat"))
    return sojourn_chart(lasting, palette(view.is_dark))


def clustering(view: View) -> Drawing:
    clock, comparison = judged(view)
    curves = autocorrelations(comparison, clock.scale).rename(columns=TITLES)
    return clustering_chart(curves, clock.scale.units, palette(view.is_dark))


@page.section("calibration", _INSIDE, slow=True)
def calibration(view: View) -> Any:
    found = calibration_trials(_margins(view))
    rows = rows_of(found.assign(chosen=found["chosen"].map({True: "chosen", False: ""})))
    columns = [
        column("chosen", "Choice", width=70, strong=True),
        column("states", "States", "count", 60),
        column("memory", "Memory", "price", 70),
        column("error", "Error in clustering", "whole", 80),
        column("variance", "Variance over the real", "ratio", 90),
    ]
    return table("calibration", columns, rows, most_rows=9, row_height=26)


@page.section("orders", _INSIDE, slow=True)
def orders(view: View) -> Any:
    rows = rows_of(garch_orders(_margins(view)))
    for row in rows:
        rough = "" if row.pop("converged") else " (rough)"
        row["chosen"] = ("chosen" if row["chosen"] else "") + rough
    columns = [
        column("chosen", "Choice", width=70, strong=True),
        column("key", "Model", width=110),
        column("loglik", "Log-likelihood", "ratio", 104),
        column("aic", "AIC", "ratio", 104),
    ]
    return table("orders", columns, rows, row_height=26)


def _margins(view: View) -> Margins:
    _, study = modelled(view)
    return study.margins(view.text("member"))[1]


_KERNEL = LiveChart(page, "kernel", _INSIDE, kernel, 250, slow=True)
_SOJOURN = LiveChart(page, "sojourns", [*_INSIDE, "state"], sojourn_curves, 270, slow=True)
_CLUSTERING = LiveChart(page, "clustering", JUDGING, clustering, 270, slow=True)
