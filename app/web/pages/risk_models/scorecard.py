"""The evidence behind the verdicts: every backtest, exceedances by year, and the comparison."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis import risk
from app.analysis.risk_words import title
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.studies import REDO
from app.web.components.tables import LOW_P_VALUE, Row, column, download_button, rows_of, table
from app.web.pages.risk_models.common import COMPARED, Study, compared, once_run, page
from core.data.calendar import wall_clock
from core.risk.scorecard import FEWEST_EXPECTED, Score

_TESTS = {
    "kupiec": "Right count (Kupiec)",
    "gmm_coverage": "Right count (GMM)",
    "independence": "No clusters (next day)",
    "duration": "No clusters (Weibull)",
    "gmm_independence": "No clusters (GMM)",
    "conditional_coverage": "Count and clusters (next day)",
    "gmm_conditional_coverage": "Count and clusters (GMM)",
    "mcneil_frey": "ES large enough (McNeil-Frey)",
}
_LOSSES = {"quantile": "Quantile", "smoothed": "Smoothed quantile", "joint": "Joint VaR and ES"}
_TESTS_HOW = (
    "An exceedance is a loss beyond the VaR. A right model has the right count of them, and no "
    "clusters. Each figure is a p-value: the chance of a record this poor if the model were right. "
    "Those below 0.05 are marked. The next-day tests are Christoffersen's, the Weibull test is "
    "Christoffersen and Pelletier's, and the GMM tests are those of Candelon and others. Basel's "
    "light counts the last 250 days only. A dash is a test that needs more exceedances."
)
_YEARS_HOW = (
    "A right model scatters around the expected row. A slow one has empty years, and then many "
    "exceedances in a crisis."
)
_COMPARISON_HOW = (
    "Lower losses are better. The quantile loss judges the VaR, in basis points; the joint loss "
    "judges VaR and ES together. A small SPA p-value (Hansen's test) says that some other model is "
    "better. The model confidence set holds those that cannot be told from the best, at 90%. "
    "A good model can fall outside it if a very similar one is steadily a little better, and a "
    "poor one stay inside if its losses are erratic."
)
_MODEL = column("model", "Model", width=190, pinned="left", strong=True)


def layout() -> list[Any]:
    loss = controls.select("loss", "Tested on", _LOSSES)
    return [page.slot("waiting", "aside")] + [
        card(name, page.slot(slot, style), tools=[*tools, download_button(slot)], how=how)
        for name, slot, style, tools, how in (
            ("Backtests, as p-values", "tests", "short", [], _TESTS_HOW),
            ("Losses beyond the VaR, by year", "years", "aside", [], _YEARS_HOW),
            ("Which forecasts best", "comparison", "short", [loss], _COMPARISON_HOW),
        )
    ]


@page.section("tests", [*COMPARED, REDO], slow=True)
@once_run(compared)
def tests(found: Study) -> Any:
    if not (scores := _scores(found)):
        return _too_short(found)
    columns = [
        _MODEL,
        *(column(test, name, "chance", 82, **LOW_P_VALUE) for test, name in _TESTS.items()),
        column("light", "Basel light", width=84),
        column("failed", "Failed fits", "count", 62),
    ]
    rows: list[Row] = []
    for name, score in scores.items():
        count, zone = (score.tests[each]["traffic_light"] for each in ("statistic", "note"))
        light = f"{zone.capitalize()}, {count:.0f}" if count >= 0 else "–"
        failed = int(found.shown(name)["fallback"].sum())
        own = {"key": name, "model": title(name), "light": light, "failed": failed}
        rows.append(own | {test: score.tests["p_value"][test] for test in _TESTS})
    dates = found.shown(found.first).index
    caption = (
        f"The {len(dates):,} forecasts from {words.day(dates[0])} on. The verdicts rest on "
        "the whole history."
    )
    is_cut = len(dates) < len(found.outcomes[found.first].run.forecasts)
    return [
        html.P(caption, className="detail") if is_cut else None,
        table("tests", columns, rows, row_height=28),
    ]


@page.section("years", [*COMPARED, REDO], slow=True)
@once_run(compared)
def years(found: Study) -> Any:
    if not (scores := _scores(found)):
        return _too_short(found)
    dates, tail = found.shown(found.first).index, found.setup.settings.tail
    expected = (wall_clock(dates).year.value_counts().sort_index() * tail).rename(index=str)
    heat = {"function": f"heat(params.node.rowPinned ? null : -params.value, {5 * expected.max()})"}
    columns = [_MODEL | {"flex": 0, "width": 190}] + [
        column(year, f"’{year[2:]}", "short", 30, cellStyle=heat, headerTooltip=year)
        for year in expected.index
    ]
    counts = pd.DataFrame({name: score.by_year for name, score in scores.items()}).T
    rows = rows_of(counts.rename(columns=str).assign(model=counts.index.map(title)))
    footer = [{"key": "", "model": "Expected", **expected.to_dict()}]
    return table("years", columns, rows, row_height=26, pinnedBottomRowData=footer)


@page.section("comparison", [*COMPARED, "loss", REDO], slow=True)
@once_run(compared)
def comparison(found: Study) -> Any:
    if not found.is_complete:
        return html.P("This follows when every model has finished.", className="detail")
    if len(found.outcomes) < 2:
        return remark("A comparison needs at least two models.")
    if not _scores(found):
        return _too_short(found)
    loss, setup = found.view.choice("loss", _LOSSES, "quantile"), found.setup
    result = in_background(risk.comparison, setup.case, found.wanted, loss, setup.start)
    result = result.assign(
        model=result.index.map(title),
        quantile=1e4 * result["quantile"],
        smoothed=1e4 * result["smoothed"],
        inside=(result["mcs"] >= 0.1).map({True: "Inside", False: "Outside"}),
    )
    columns = [
        _MODEL,
        *(column(key, f"{name} loss", "fine", 110) for key, name in _LOSSES.items()),
        column("spa", "None is better (SPA p-value)", "chance", 110, **LOW_P_VALUE),
        column("mcs", "Among the best (MCS p-value)", "chance", 120),
        column("inside", "Confidence set", width=130),
    ]
    return table("comparison", columns, rows_of(result), row_height=28)


def _scores(found: Study) -> dict[str, Score]:
    scores = {name: risk.shown_score(found.setup, each) for name, each in found.outcomes.items()}
    return {name: each for name, each in scores.items() if each}


def _too_short(found: Study) -> Any:
    have = len(found.shown(found.first))
    is_cut = have < len(found.outcomes[found.first].run.forecasts)
    remedy = "An earlier From date" if is_cut else "A shorter window"
    return remark(
        f"Testing needs {FEWEST_EXPECTED / found.setup.settings.tail:.0f} forecasts at this tail, "
        f"and there are {have}. {remedy} or a larger tail would do."
    )
