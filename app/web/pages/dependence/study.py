"""The paper's comparison of 22 risk models, on the chosen pair."""

from functools import partial
from typing import Any

from dash import html

from app.runtime import words
from app.services import services
from app.web.components import controls
from app.web.components.background import keyed_by_hand
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.risk import forecast_chart
from app.web.figures.theme import palette
from app.web.pages.dependence.common import FITS, MARKED, components, fitted, page
from app.web.view import View
from core.errors import InputError
from core.risk.comparison import FEWEST_DAYS
from core.risk.scorecard import FEWEST_EXPECTED, SIGNIFICANCE
from core.risk.study import MOMENTS, CopulaStudy, copula_study
from core.volatility.msm.fit import FEWEST_RETURNS

STUDY = [*FITS, "tail", "weight", "tested", "dependence"]
_TAILS = {"0.05": "5%", "0.01": "1%"}
_TESTED = 500
_MODELS_HOW = (
    "Each model forecasts the pair's value at risk (VaR) from a window that moves on day by day. "
    "The p-values ask whether it was exceeded as often as it should be (Kupiec), not on "
    "consecutive days (Christoffersen), and both; those below 0.05 are marked. The quantile loss, "
    "in basis points, is lower for a better model, and a small SPA p-value (Hansen) says that "
    "another beats it. Models with the same margins often differ little. Pick a row to draw it."
)
_DURATIONS_HOW = (
    "The GMM tests of Candelon and others look at the gaps between exceedances, by as many moments "
    "as the number in brackets. P-values are simulated. A dash needs more exceedances."
)
_FORECASTS_HOW = "A dot is a loss beyond the VaR that the model gave the evening before."
_MODEL = column("title", "Model", width=262, pinned="left", cellClass="strong")


def layout() -> list[Any]:
    tools = [
        controls.segments("tail", _TAILS),
        controls.number("weight", "First's weight, %", 50, step="any"),
        download_button("models", "model"),
    ]
    return [
        card("22 risk models", page.slot("models", "own-bar"), tools=tools, how=_MODELS_HOW),
        card("Forecasts and what happened", _FORECASTS.render(), how=_FORECASTS_HOW),
        card(
            "Gaps between exceedances",
            page.slot("durations", "aside"),
            tools=[download_button("durations")],
            how=_DURATIONS_HOW,
        ),
    ]


@page.section("models", STUDY, slow=True)
def models(view: View) -> Any:
    study, setting = _study(view)
    found = study.table.assign(quantile=1e4 * study.table["quantile"])
    rows = [row | {"go": {"set": {"model": row["key"]}}} for row in rows_of(found)]
    tests = {"kupiec": "Count", "independence": "Clusters", "conditional_coverage": "Both"}
    columns = [
        _MODEL,
        column("value_at_risk", "Next VaR", "percent", 62),
        column("expected_shortfall", "Next ES", "percent", 62),
        column("exceedances", "Exceeded", "count", 78),
        column("share", "Share", "month", 58),
        *(column(key, name, "chance", 68, **MARKED) for key, name in tests.items()),
        column("quantile", "Quantile loss", "fine", 74),
        column("spa_quantile", "SPA", "chance", 70, **MARKED),
        column("spa_smoothed", "SPA, smoothed", "chance", 82, **MARKED),
        column("fallbacks", "Failed fits", "count", 56),
    ]
    passing = (found[list(tests)].min(axis=1) >= SIGNIFICANCE).sum()
    verdict = (
        f"All three tests are passed by {passing or 'none'} of the {len(found)}. The lowest "
        f"loss is that of {found['title'].iloc[found['quantile'].argmin()]}."
    )
    is_short = len(study.forecasts["normal"]) * _tail(view) < FEWEST_EXPECTED
    return [
        html.P(verdict, className="order"),
        html.P(setting, className="detail"),
        remark("So few dates hold too few exceedances to fail a model.") if is_short else None,
        table("models", columns, rows, picks="model", row_height=26),
    ]


@page.section("durations", STUDY, slow=True)
def durations(view: View) -> Any:
    tests = {"gmm_coverage": "Count (1)"}
    for test, name in (("conditional_coverage", "Both"), ("independence", "Clusters")):
        tests |= {f"gmm_{test}_{moments}": f"{name} ({moments})" for moments in MOMENTS}
    columns = [_MODEL, *(column(key, name, "chance", 70, **MARKED) for key, name in tests.items())]
    return table("durations", columns, rows_of(_study(view)[0].table), height=300, row_height=26)


def forecasts(view: View) -> Drawing:
    study = _study(view)[0]
    name = view.choice("model", study.forecasts, str(study.table["quantile"].idxmin()))
    chart = forecast_chart(study.forecasts[name], None, palette(view.is_dark))
    return chart, f"{study.table['title'][name]}."


def _tail(view: View) -> float:
    return float(view.choice("tail", _TAILS, "0.05"))


def _study(view: View) -> tuple[CopulaStudy, str]:
    """The results, and their setting in words."""
    pair, typed = fitted(view).pair, view.number("weight", -500, 500)
    returns, first = pair.returns, 50.0 if typed is None else typed
    tested = view.whole("tested", min(_TESTED, len(returns) // 2), FEWEST_DAYS, 5000)
    if (window := len(returns) - tested) < FEWEST_RETURNS:
        raise InputError(
            f"Of {len(returns):,} returns at most {len(returns) - FEWEST_RETURNS:,} can be tested, "
            f"since a window needs {FEWEST_RETURNS}."
        )
    arguments = returns, [first / 100, 1 - first / 100], _tail(view), window, components(view)
    every, workers = view.whole("dependence", 21, 1, 10_000), services().jobs.workers
    run = partial(copula_study, *arguments, dependence_refit=every, closes=pair.closes)
    study = keyed_by_hand(
        ("copula study", arguments, every, pair.closes),
        lambda progress: run(executor=workers, progress=progress),
    )
    held = [f"{words.percent(w)} in {name}" for w, name in zip(arguments[1], returns, strict=True)]
    return study, (
        f"{words.listed(held)}. The last {tested:,} {pair.periods}, with "
        f"{tested * _tail(view):g} exceedances expected; windows of {window:,} returns"
        f"{', synchronised' if pair.closes else ''}."
    )


_FORECASTS = LiveChart(page, "forecasts", [*STUDY, "model"], forecasts, 280, slow=True)
