"""Drawdown measures and performance ratios, beside the distribution behind DaR and CED."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.portfolio import Subject
from app.runtime import words
from app.services import services
from app.web.chosen import SUBJECT, subject
from app.web.components import controls
from app.web.components.blocks import card, graph
from app.web.components.tables import Row, column, download_button, table
from app.web.figures.drawdown import window_histogram
from app.web.figures.theme import palette
from app.web.pages.drawdown.common import page
from app.web.view import View
from core.data.calendar import SPANS
from core.drawdown.profile import WindowRisk, depths, window_risk
from core.errors import InputError

_LEVELS = {"0.9": "90%", "0.95": "95%", "0.975": "97.5%", "0.99": "99%"}
_WINDOWS = {"auto": "Automatic"} | {span: name for span, (name, _) in SPANS.items()}
_COLUMNS = [
    column("measure", "Measure", width=136),
    column("value", "Value", "figure", 94),
    column("meaning", "What it says", width=305, cellClass="muted", tooltipField="meaning"),
]
_MEASURES_HOW = (
    "All are measured on the chosen dates, from the all-time peak. Sharpe, Sortino and Omega use "
    "returns above the portfolio's cash rate. A dash means that the figure does not exist here, "
    "as a ratio over losses does not when there were none."
)
_WINDOWS_HOW = (
    "Slide a window along the history and note the worst fall inside it each time. Drawdown at "
    "risk (DaR) is the fall that only the worst windows exceed; conditional expected drawdown "
    "(CED) is their average. Windows overlap, so one crash fills many of them."
)


def layout() -> Any:
    tools = [
        controls.select("window", "Window", _WINDOWS),
        controls.select("level", "Confidence level", _LEVELS, default="0.95"),
    ]
    return html.Div(
        [
            card(
                "Risk and return",
                page.slot("measures"),
                tools=[download_button("measures")],
                how=_MEASURES_HOW,
            ),
            card("Worst fall in each window", page.slot("windows"), tools=tools, how=_WINDOWS_HOW),
        ],
        className="columns wide-left",
    )


@page.section("measures", [*SUBJECT, "window", "level"])
def measure_table(view: View) -> Any:
    chosen = subject(view)
    rows = [*_drawdown_rows(chosen, view), *_return_rows(chosen)]
    return table("measures", _COLUMNS, rows, row_height=30)


@page.section("windows", [*SUBJECT, "window", "level", "theme"])
def distribution(view: View) -> Any:
    risk = _window_risk(subject(view).trading_value, view)
    span = SPANS[risk.span][0]
    text = (
        f"{words.count(len(risk.maxima), 'overlapping window')} of {span} "
        f"({words.count(risk.window, 'return')}). The history holds {risk.separate_windows:,} "
        "without overlap."
    )
    figure = window_histogram(risk, span, palette(view.is_dark))
    return [html.P(text, className="detail"), graph(figure, 365, page.id("histogram"))]


def _level(view: View) -> float:
    return float(view.choice("level", _LEVELS, "0.95"))


def _window_risk(value: pd.Series, view: View) -> WindowRisk:
    span = view.choice("window", _WINDOWS, "auto")
    return services().cache.call(window_risk, value, None if span == "auto" else span, _level(view))


def _drawdown_rows(chosen: Subject, view: View) -> list[Row]:
    level = _level(view)
    named, tail = f"{100 * level:g}%", f"{100 * (1 - level):.3g}%"
    found = depths(chosen.drawdown, level)
    rows = [
        _row("Average drawdown", -found.average, "How far down on an average date"),
        _row("Ulcer index", found.ulcer_index, "Like the average, but deep falls weigh more"),
        _row(f"CDaR {named}", -found.cdar, f"Average drawdown on the worst {tail} of dates"),
    ]
    try:
        risk = _window_risk(chosen.trading_value, view)
    except InputError as error:
        return [*rows, *(_row(f"{name} {named}", None, str(error)) for name in ("DaR", "CED"))]
    span = SPANS[risk.span][0]
    return [
        *rows,
        _row(f"DaR {named}", -risk.dar, f"Fall in {span} that {tail} of windows exceed"),
        _row(f"CED {named}", -risk.ced, f"Average fall in the worst {tail} of those windows"),
    ]


def _return_rows(chosen: Subject) -> list[Row]:
    found = chosen.performance()
    rate = chosen.definition.cash_rate
    cash = rate if isinstance(rate, str) else f"{100 * rate:g}%"
    annual = "Extrapolated from less than a year" if found.extrapolated else "Compounded, a year"
    steps = f"Annualised at {found.frequency.per_year:,.0f} returns a year"
    return [
        _row("Total return", found.total_return, "From the first date to the last"),
        _row("Annual return", found.annual_return, annual),
        _row("Volatility", found.volatility, steps),
        _row("Sharpe ratio", found.sharpe, f"Return above cash ({cash}) over volatility", "ratio"),
        _row("Sortino ratio", found.sortino, "Return above cash over downside deviation", "ratio"),
        _row("Calmar ratio", found.calmar, "Annual return over maximum drawdown", "ratio"),
        _row("Omega ratio", found.omega, "Gains above cash over losses below it", "ratio"),
    ]


def _row(measure: str, value: float | None, meaning: str, style: str = "percent") -> Row:
    return {"key": measure, "measure": measure, "value": value, "meaning": meaning, "style": style}
