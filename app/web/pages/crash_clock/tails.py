"""Drawdown at risk and conditional expected drawdown, real against each model, and the backtest."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.crash_choice import TITLES, backtest_verdict, thin_confidences
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, finding, nothing
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import LOW_P_VALUE, column, download_button, rows_of, table
from app.web.figures.crash_models import backtest_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import page, sessions_of
from app.web.pages.crash_clock.modelling import (
    BACKTEST,
    JUDGING,
    SAMPLES,
    backtest,
    judged,
    model_tools,
)
from app.web.view import View
from core.crash.tails import CONFIDENCES
from core.crash.times import percent
from core.errors import InputError

_FIGURES = {"dar": "DaR", "ced": "CED"}
_CONFIDENCES = {f"{100 * each:g}": percent(each) for each in CONFIDENCES}
_TAILS_HOW = (
    "Drawdown at risk (DaR) is a quantile of the maximum drawdown over one to five periods in a "
    "row, and the conditional expected drawdown (CED) the mean beyond it. Both are on value. Over "
    "several days, moves overnight are left out, so the real loss can be larger. Orange marks a "
    "model below the real figure, and blue one above."
)
_BACKTEST_HOW = (
    "Each model is fitted to a window of earlier periods and simulated, and its one-period DaR is "
    "set against the drawdown that followed. An exception is a deeper drawdown. The p-value is the "
    "chance of at least so many from a right model; under 0.05 it is shaded. A model holds up if "
    "Kupiec's test finds neither too many nor too few at any confidence. Where volatility follows "
    "the period before, every DaR is scaled anew each period, and History is the quantile of all "
    "earlier falls, scaled likewise; otherwise it is the window's own quantile. The DaR leaves out "
    "moves between periods, such as overnight."
)
_CHART_HOW = (
    "A bar is a period's deepest fall, and a line is the drawdown at risk that a model gave for it "
    "beforehand. A bar that reaches below a line is an exception."
)


def tails_card() -> Any:
    tools = [
        controls.segments("sample", SAMPLES),
        controls.segments("tail", _FIGURES),
        download_button("tails"),
    ]
    return card("Worst falls, real and simulated", page.slot("tails"), tools=tools, how=_TAILS_HOW)


def backtest_layout() -> list[Any]:
    lengths = [
        controls.number(name, label, placeholder="auto")
        for name, label in (("window", "Window"), ("refit", "Fit every"))
    ]
    confidence = controls.segments("confidence", _CONFIDENCES)
    table, chart = page.slot("exceptions", "short"), _CHART.render()
    tools = [download_button("exceptions")]
    return [
        model_tools(*lengths),
        card("Backtest of drawdown at risk", table, tools=tools, how=_BACKTEST_HOW),
        html.Div(
            card("Forecasts and falls", chart, tools=[confidence], how=_CHART_HOW),
            className="one-bar",
        ),
    ]


@page.section("tails", [*JUDGING, "tail"], slow=True)
def tails(view: View) -> Any:
    clock, comparison = judged(view)
    period, figure = clock.scale.period, view.choice("tail", _FIGURES, "dar")
    found = comparison.tails().loc[[figure]].droplevel("figure").reset_index()
    found["confidence"] = found["confidence"].map(percent)
    heat = {"function": "heat(params.value / params.data.real - 1, 1)"}
    columns = [
        column("horizon", f"{period.capitalize()}s in a row", "count", 70),
        column("confidence", "Confidence", width=110),
        column("real", "Real", "percent", 78, strong=True),
        *(
            column(name, TITLES[name], "percent", 78, cellStyle=heat)
            for name in comparison.candidates
        ),
    ]
    count = len(comparison.labels)
    caption = f"{_FIGURES[figure]}. The real figures rest on {words.count(count, period)}"
    if thin := [percent(each) for each in thin_confidences(count)]:
        caption += f", so at {words.listed(thin)} they are simply the worst seen"
    return [
        html.P(f"{caption}.", className="detail"),
        table("tails", columns, rows_of(found), row_height=24),
    ]


@page.section("exceptions", BACKTEST, slow=True)
def exceptions(view: View) -> Any:
    scale, found = sessions_of(view).timescale(), backtest(view)
    figures, period = found.exceptions(), scale.period
    rows = {name: {"key": TITLES[name]} for name in figures.index.unique("model")}
    columns = [column("key", "Model", width=90, pinned="left", strong=True)]
    for place, confidence in enumerate(CONFIDENCES):
        for name, row in rows.items():
            own = figures.loc[name, confidence]
            row |= {f"{figure}_{place}": own[figure] for figure in ("count", "rate", "p_value")}
            row[f"next_{place}"] = found.upcoming[name, confidence]
        expected = f"{own['expected']:.1f} expected"
        columns += [
            column(
                f"count_{place}", f"Exceptions at {percent(confidence)} ({expected})", "count", 104
            ),
            column(f"rate_{place}", "Rate", "tenths", 58),
            column(f"p_value_{place}", "p-value", "chance", 66, **LOW_P_VALUE),
            column(f"next_{place}", f"Next {period}'s DaR", "percent", 70),
        ]
    often = period if found.refit == 1 else words.count(found.refit, period)
    caption = (
        f"Exceptions in {words.count(len(found.realised), period)} from "
        f"{scale.label(found.realised.index[0])}. Fitted every {often} to the "
        f"{found.window:,} before."
    )
    if found.fallbacks:
        caption += (
            f" For {found.fallbacks:,} of them no model could be fitted, and History stands in."
        )
    return [
        finding(backtest_verdict(found, period), caption),
        table("exceptions", columns, list(rows.values()), row_height=26),
    ]


def forecasts(view: View) -> Drawing | html.Div:
    confidence = view.choice("confidence", _CONFIDENCES, "95")
    try:
        found = backtest(view)
    except InputError:  # the table above says why
        return nothing()
    chosen = CONFIDENCES[list(_CONFIDENCES).index(confidence)]
    at_risk = pd.DataFrame(found.forecasts.xs(chosen, axis=1, level="confidence"))
    return backtest_chart(found.realised, at_risk.rename(columns=TITLES), palette(view.is_dark))


_CHART = LiveChart(page, "backtest", [*BACKTEST, "confidence"], forecasts, 260, slow=True)
