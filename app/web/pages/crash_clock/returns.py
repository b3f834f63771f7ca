"""The returns behind the models: each asset's statistics, and a simulated path beside the real."""

from typing import Any

from dash import html

from app.analysis.crash_choice import TITLES
from app.analysis.crash_models import asset_statistics
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.crash_models import paths_chart, returns_chart
from app.web.figures.cross_section import matrix_chart
from app.web.figures.theme import palette
from app.web.pages.crash_clock.common import SESSIONS, page, sessions_of
from app.web.pages.crash_clock.modelling import PATHS, paths
from app.web.view import View
from core.crash.assets import Assets
from core.crash.models import MODELS

_MODELS = {name: TITLES[name] for name in MODELS}
_SIZES = {"mean": "Mean", "median": "Median", "deviation": "Standard deviation"}
_STATISTICS_HOW = (
    "Log returns from one price to the next, in basis points, on the bars that all holdings have. "
    "Within a day, moves overnight are left out. A normal distribution has no skewness and a "
    "kurtosis of 3. Many unchanged prices suggest thin trading or a coarse tick."
)
_HISTOGRAM_HOW = (
    "Each series' returns in its own standard deviations, on a log scale so that the tails show. "
    "A line above the normal's at the sides means that large moves are more common than that "
    "distribution allows."
)
_CORRELATIONS_HOW = "Of the same returns. These are what the copula has to reproduce."
_PATHS_HOW = (
    "One run of a model that was fitted to all periods, on the real dates, beside the real value. "
    "Both start at 100 and leave out moves overnight, and here the peak never restarts. They are "
    "not meant to coincide: compare how rough they are, and how deep and long their falls. Each "
    "Run is another draw."
)


def layout() -> list[Any]:
    charts = [
        card("Distribution of returns", _HISTOGRAM.render(), how=_HISTOGRAM_HOW),
        card("Correlations of returns", _CORRELATIONS.render(), how=_CORRELATIONS_HOW),
    ]
    slot, tools = page.slot("assets", "short"), [download_button("assets")]
    return [
        card("Each asset's returns", slot, tools=tools, how=_STATISTICS_HOW),
        html.Div(charts, className="columns one-bar"),
    ]


def paths_card() -> Any:
    tools = [controls.segments("simulated", _MODELS), controls.number("run", "Run", 1)]
    return card(
        "A simulated path beside the real one", _PATHS.render(), tools=tools, how=_PATHS_HOW
    )


@page.section("assets", SESSIONS, slow=True)
def statistics(view: View) -> Any:
    found = _assets(view)
    figures = found.statistics.assign(**{name: 1e4 * found.statistics[name] for name in _SIZES})
    columns = [
        column("key", "Series", width=190, pinned="left", strong=True, tooltipField="key"),
        *(column(name, f"{title}, bp", "fine") for name, title in _SIZES.items()),
        *(column(name, name.capitalize(), "ratio") for name in ("skewness", "kurtosis")),
        column("zeros", "Unchanged prices", "percent"),
    ]
    return [
        html.P(f"Over {words.count(found.returns, 'return')}.", className="detail"),
        table("assets", columns, rows_of(figures), row_height=26),
    ]


def histogram(view: View) -> Drawing:
    found = _assets(view)
    return returns_chart(found.densities, found.normal, palette(view.is_dark))


def correlations(view: View) -> Drawing | html.Div:
    found = _assets(view).correlations
    if len(found) < 2:
        return remark("Correlations need 2 to 20 holdings at steady weights, on the same bars.")
    return matrix_chart(found, palette(view.is_dark), figures=len(found) <= 10)


def simulated_path(view: View) -> Drawing:
    model = view.choice("simulated", _MODELS, MODELS[0])
    real, simulated = paths(view, model, view.whole("run", 1, 1, 10**6))
    deepest = (words.percent(each["drawdown"].max()) for each in (real, simulated))
    caption = "The deepest fall is {} in the real path, and {} in this run.".format(*deepest)
    return paths_chart(real, simulated, TITLES[model], palette(view.is_dark)), caption


def _assets(view: View) -> Assets:
    return in_background(asset_statistics, sessions_of(view))


_HISTOGRAM = LiveChart(page, "returns", SESSIONS, histogram, 320, slow=True)
_CORRELATIONS = LiveChart(page, "correlations", SESSIONS, correlations, 320, slow=True)
_PATHS = LiveChart(page, "paths", [*PATHS, "simulated", "run"], simulated_path, 340, slow=True)
