"""One model in depth: its forecasts over the returns, and its parameters."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.risk import AVERAGE, shown
from app.analysis.risk_words import title
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.download import CsvDownload
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.risk import forecast_chart, parameter_chart
from app.web.figures.theme import palette
from app.web.pages.risk_models.common import PICKED, Study, once_run, page, picked
from core.risk.registry import MODELS

_NONE_SHOWN = "The chosen dates hold too few forecasts to draw. Choose an earlier From date."
_FORECASTS_HOW = (
    "Value at risk (VaR) is the loss that is passed with the tail's chance, and expected shortfall "
    "(ES) the average loss when it is. "
    "Each day's forecast was made the evening before, from earlier returns and the weights then "
    "held. A dot is a loss beyond the VaR. Under a good model the dots are spread evenly, as the "
    "line has already moved down when markets are wild. Returns leave out interest on cash."
)
_PARAMETERS_HOW = (
    "Each date's fit, on the window that ends then. Alpha and the reactions say how strongly news "
    "moves a forecast, and GJR's gamma how much more strongly after a fall; "
    "beta and the memories say how slowly it fades. Fewer degrees of freedom, or "
    "a larger tail shape, mean heavier tails. A jump is a large return entering or leaving the "
    "window, or one local optimum overtaking another. The Dependence page explains "
    "Copula-MSM's m0, b and gamma."
)


def forecasts_layout() -> Any:
    tools = [controls.zoom(), *_DOWNLOAD.render()]
    return card("Forecasts and what happened", _FORECASTS.render(), tools=tools, how=_FORECASTS_HOW)


def parameters_layout() -> Any:
    body = page.slot("diagnostics", "aside"), _PARAMETERS.render(), page.slot("margins", "aside")
    return card("Parameters and diagnostics", *body, how=_PARAMETERS_HOW)


@once_run(picked)
def forecasts(found: Study) -> Drawing | html.Div:
    name = found.first
    if len(found.outcomes[name].run.forecasts) < 2:
        return remark("The history only just fills one window, so there are no past forecasts.")
    if len(table := found.shown(name)) < 2:
        return remark(_NONE_SHOWN)
    summary = (
        f"The plain mean of {words.listed([title(each) for each in found.wanted[name]])}."
        if name == AVERAGE
        else MODELS[name].summary
    )
    note = MODELS[name].note if name in MODELS else None
    caption = f"{title(name)}. {summary} {note(found.holdings) if note else ''}"
    return forecast_chart(table, found.view.zoom(table.index), palette(found.view.is_dark)), caption


@once_run(picked)
def parameters(found: Study) -> Drawing | html.Div:
    fitted = found.outcomes[found.first].run.parameters
    if fitted.empty:
        return remark("This model has no fitted parameters of its own. Choose another model above.")
    if (fitted := shown(fitted, found.setup.start)).empty:
        return remark(_NONE_SHOWN)
    return parameter_chart(fitted, found.view.zoom(fitted.index), palette(found.view.is_dark))


@page.section("diagnostics", PICKED, slow=True)
@once_run(picked)
def diagnostics(found: Study) -> Any:
    name = found.first
    flags, score = found.outcomes[name].run.forecasts, found.outcomes[name].score
    doubt = MODELS[name].doubt if name in MODELS else "a fit was in doubt"
    events = {
        "fallback": "a fit failed and historical simulation stood in",
        "es_raised": "the ES was raised to the VaR",
        "doubtful": doubt,
    }
    lines = [
        f"{text} on {flags[flag].sum():,}" for flag, text in events.items() if flags[flag].any()
    ]
    counted = words.count(len(flags), "forecast") + (
        ", in any of its models" if name == AVERAGE else ""
    )
    text = f"{title(name)}, {counted}: {'; '.join(lines) or 'no fit failed'}."
    if score and pd.notna(chance := score.leftover_clustering):
        left = "still come" if chance < 0.05 else "no longer come"
        text += (
            f" Divided by its volatility, large returns {left} in spells (Ljung-Box "
            f"{'p < 0.001' if chance < 0.001 else f'p = {chance:.3f}'})."
        )
    return html.P(text, className="detail")


@page.section("margins", PICKED, slow=True)
@once_run(picked)
def margins(found: Study) -> Any:
    holdings = found.outcomes[found.first].run.holdings
    if holdings.empty:
        return None
    columns = [column("key", "Holding", width=130)] + [
        column(name, name.capitalize(), "percent" if name == "volatility" else "fine", 90)
        for name in holdings.columns
    ]
    head = [html.H2("Today's fit, by holding"), download_button("margins")]
    return [
        html.Div(head, className="card-head"),
        table("margins", columns, rows_of(holdings), most_rows=8, row_height=28),
    ]


@once_run(picked)
def _forecast_file(found: Study) -> tuple[str, pd.DataFrame]:
    return found.first, found.shown(found.first)


_DOWNLOAD = CsvDownload(page, "forecasts", PICKED, _forecast_file)
_FORECASTS = LiveChart(page, "forecasts", PICKED, forecasts, 340, zooms=True, slow=True)
_PARAMETERS = LiveChart(page, "parameters", PICKED, parameters, 400, zooms=True, slow=True)
