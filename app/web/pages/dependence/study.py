"""The paper's comparison of 22 risk models, on the chosen pair."""

from typing import Any

from dash import html

from app.analysis.pair import Pair
from app.analysis.pair_study import (
    DEPENDENCE_REFIT,
    StudyCase,
    StudyOptions,
    best_model,
    run_study,
    study_case,
    study_verdict,
)
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.studies import REDO
from app.web.components.tables import LOW_P_VALUE, column, download_button, rows_of, table
from app.web.figures.risk import forecast_chart
from app.web.figures.theme import palette
from app.web.pages.dependence.common import FITS, charted, chosen_k, chosen_pair, page
from app.web.view import View
from core.risk.comparison import FEWEST_DAYS
from core.risk.study import MOMENTS, CopulaStudy

STUDY = [*FITS, "tail", "weight", "tested", "dependence", REDO]
_TESTS = {
    "kupiec": "Right count",
    "independence": "No clusters",
    "conditional_coverage": "Count and clusters",
}
_TAILS = {"0.05": "5%", "0.01": "1%"}
_MODELS_HOW = (
    "Each model forecasts the pair's value at risk (VaR) from a window that moves on day by day. "
    "The p-values ask whether it was exceeded as often as it should be (Kupiec), not on "
    "consecutive days (Christoffersen), and both; those below 0.05 are marked. The quantile loss, "
    "in basis points, is lower for a better model, and a small SPA p-value (Hansen) says that "
    "another beats it. Models with the same margins often differ little. Pick a row to draw it."
)
_DURATIONS_HOW = (
    "An exceedance is a loss beyond the VaR. The GMM tests of Candelon and others ask whether the "
    "gaps between them are a right model's; more moments look at more of their shape. Each figure "
    "is a simulated p-value, marked below 0.05. A dash needs more exceedances."
)
_FORECASTS_HOW = "A dot is a loss beyond the VaR that the model gave the evening before."
_MODEL = column("title", "Model", width=262, pinned="left", strong=True)


def layout() -> list[Any]:
    tools = [
        controls.segments("tail", _TAILS),
        controls.number("weight", "Weight of the first series, %", 50, step="any"),
        download_button("models", "model"),
    ]
    return [
        card("22 risk models, backtested", page.slot("models"), tools=tools, how=_MODELS_HOW),
        html.Div(
            card("Forecasts and what happened", _FORECASTS.render(), how=_FORECASTS_HOW),
            className="one-bar",
        ),
        card(
            "Gaps between exceedances",
            page.slot("durations", "aside"),
            tools=[download_button("durations")],
            how=_DURATIONS_HOW,
        ),
    ]


@page.section("models", STUDY, slow=True)
def models(view: View) -> Any:
    pair, case = _case(view)
    study = in_background(run_study, case)
    found = study.table.assign(quantile=1e4 * study.table["quantile"])
    rows = [row | {"go": {"set": {"model": row["key"]}}} for row in rows_of(found)]
    columns = [
        _MODEL,
        column("value_at_risk", "Last VaR", "percent", 62),
        column("expected_shortfall", "Last ES", "percent", 62),
        column("exceedances", "Times exceeded", "count", 78),
        column("share", "Share of dates", "tenths", 58),
        *(column(key, name, "chance", 68, **LOW_P_VALUE) for key, name in _TESTS.items()),
        column("quantile", "Quantile loss", "fine", 74),
        column("spa_quantile", "None is better (SPA)", "chance", 70, **LOW_P_VALUE),
        column("spa_smoothed", "The same, smoothed loss", "chance", 82, **LOW_P_VALUE),
        column("fallbacks", "Failed fits", "count", 56),
    ]
    too_short = "So few dates hold too few exceedances to fail a model."
    return [
        html.P(study_verdict(study.table), className="order"),
        html.P(_setting(pair, case), className="detail"),
        remark(too_short) if case.is_too_short else None,
        table("models", columns, rows, picks="model", row_height=26),
    ]


@page.section("durations", STUDY, slow=True)
def durations(view: View) -> Any:
    tests = {"gmm_coverage": _TESTS["kupiec"]}
    for test in ("conditional_coverage", "independence"):
        tests |= {f"gmm_{test}_{n}": f"{_TESTS[test]}, {n} moments" for n in MOMENTS}
    columns = [
        _MODEL,
        *(column(key, name, "chance", 92, **LOW_P_VALUE) for key, name in tests.items()),
    ]
    return table("durations", columns, rows_of(_study(view).table), most_rows=10, row_height=26)


def forecasts(view: View) -> Drawing:
    study = _study(view)
    name = view.choice("model", study.forecasts, best_model(study.table))
    chart = forecast_chart(charted(view, study.forecasts[name]), None, palette(view.is_dark))
    return chart, f"{study.table['title'][name]}."


def _case(view: View) -> tuple[Pair, StudyCase]:
    pair, weight = chosen_pair(view), view.fraction("weight", -500, 500)
    options = StudyOptions(
        float(view.choice("tail", _TAILS, "0.05")),
        chosen_k(view),
        0.5 if weight is None else weight,
        view.whole("tested", 0, FEWEST_DAYS, 5000) or None,
        view.whole("dependence", DEPENDENCE_REFIT, 1, 10_000),
    )
    return pair, study_case(pair, options)


def _study(view: View) -> CopulaStudy:
    return in_background(run_study, _case(view)[1])


def _setting(pair: Pair, case: StudyCase) -> str:
    weights = zip(case.weights, pair.returns, strict=True)
    held = [f"{words.percent(weight)} in {name}" for weight, name in weights]
    return (
        f"{words.listed(held)}. The last {case.tested:,} {pair.periods}, with "
        f"{case.expected:g} exceedances expected; windows of {case.window:,} returns, as booked. "
        f"The last VaR and ES are those forecast on {words.day(pair.returns.index[-1])}."
    )


_FORECASTS = LiveChart(page, "forecasts", [*STUDY, "model"], forecasts, 280, slow=True)
