"""Inside the models: the chain's kernel, how volatility clusters, and what was chosen."""

from typing import Any

import pandas as pd
from dash import html

from app.web.chosen import WHOLE, holding_options
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.crash_models import clustering_chart, kernel_chart, sojourn_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import clock, page
from app.web.pages.crash_clock.contest import JUDGING, chosen_contest
from app.web.pages.crash_clock.modelling import MODELLING, TITLES, comparison
from app.web.view import View
from core.crash.comparison import HISTORY
from core.crash.models import Margins

_INSIDE = [*MODELLING, "member"]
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
    "Each rival's order, as (lags of variance, lags of shocks), is that with the lowest AIC. The "
    "chain has the lowest error in autocorrelation among those sure to keep the variance to 8%, "
    "or else the nearest variance."
)
_member = page.varying_select(
    "member", "Of", (WHOLE, "The first series"), ["portfolio"], holding_options
)


def cards() -> list[Any]:
    charts = [
        card("How long a state lasts", _SOJOURN.render(), tools=[_state()], how=_SOJOURN_HOW),
        card("Clustering, real and simulated", _CLUSTERING.render(), how=_CLUSTERING_HOW),
    ]
    tables = [
        card(title, page.slot(name), tools=[download_button(name)], how=_CHOICE_HOW)
        for name, title in (
            ("calibration", "The chain's calibration"),
            ("orders", "The rivals' orders"),
        )
    ]
    return [
        card("The semi-Markov kernel", _KERNEL.render(), tools=[_member()], how=_KERNEL_HOW),
        html.Div(charts, className="columns"),
        html.Div(tables, className="columns"),
    ]


def kernel(view: View) -> Drawing:
    name, margins = _margins(view)
    chain, joining = margins.chain, comparison(view).ensemble.joinings["wismc"]
    caption = (
        f"{name}: {len(chain.grid)} states {1e4 * (chain.grid[1] - chain.grid[0]):.3g} bp apart, "
        f"and a memory of {chain.memory:g}."
    )
    if joining.freedom is not None:
        caption += f" The copula has {joining.freedom:.1f} degrees of freedom."
    return kernel_chart(chain, palette(view.is_dark)), caption


def sojourns(view: View) -> Drawing:
    chain = _margins(view)[1].chain
    states = {"flat": len(chain.grid) // 2, "fall": 0, "rise": len(chain.grid) - 1}
    state = states[view.choice("state", states, "flat")]
    return sojourn_chart(chain, state, palette(view.is_dark))


def clustering(view: View) -> Drawing:
    paths, record = chosen_contest(view).paths, clock(view).record
    curves = pd.DataFrame(
        {TITLES[name]: path.autocorrelation for name, path in paths.items() if name != HISTORY}
    )
    curves.index = (curves.index + 1) * record.bars
    return clustering_chart(curves, record.units, palette(view.is_dark))


@page.section("calibration", _INSIDE, slow=True)
def calibration(view: View) -> Any:
    margins = _margins(view)[1]
    found = pd.DataFrame(margins.calibration)
    is_chosen = (found["states"] == len(margins.chain.grid)) & (
        found["memory"] == margins.chain.memory
    )
    found = found.assign(chosen=is_chosen.map({True: "chosen", False: ""}))
    columns = [
        column("chosen", "", width=70, cellClass="strong"),
        column("states", "States", "count", 60),
        column("memory", "Memory", "price", 70),
        column("error", "Error", "whole", 60),
        column("variance", "Variance over the real", "ratio", 90),
    ]
    rows = rows_of(found.sort_values(["chosen", "error"], ascending=[False, True]))
    return table("calibration", columns, rows, height=282, row_height=26)


@page.section("orders", _INSIDE, slow=True)
def orders(view: View) -> Any:
    rows = [
        {
            "key": f"{TITLES[family]}({fit.order[0]}, {fit.order[1]})",
            "chosen": ("chosen" if fit is fits[0] else "") + ("" if fit.converged else " (rough)"),
            "loglik": fit.loglik,
            "aic": fit.aic,
        }
        for family, fits in _margins(view)[1].rivals.items()
        for fit in fits
    ]
    columns = [
        column("chosen", "", width=70, cellClass="strong"),
        column("key", "Model", width=110),
        column("loglik", "Log-likelihood", "ratio", 104),
        column("aic", "AIC", "ratio", 104),
    ]
    return table("orders", columns, rows, row_height=26)


def _state() -> Any:
    return controls.segments("state", {"fall": "Fall", "flat": "Flat", "rise": "Rise"}, "flat")


def _margins(view: View) -> tuple[str, Margins]:
    """The chosen holding's, or else those of the first series that is modelled."""
    margins = comparison(view).ensemble.margins
    name = view.text("member") if view.text("member") in margins else next(iter(margins))
    return name, margins[name]


_KERNEL = LiveChart(page, "kernel", _INSIDE, kernel, 250, slow=True)
_SOJOURN = LiveChart(page, "sojourns", [*_INSIDE, "state"], sojourns, 270, slow=True)
_CLUSTERING = LiveChart(page, "clustering", JUDGING, clustering, 270, slow=True)
