"""How much of the drawdown is noise: bounds from highs and lows, and the low-pass filter."""

from typing import Any

from dash import html

from app.analysis.robust_drawdown import AR_LAGS, CUTOFF, MA_LAGS, ORDER, bounds_of, low_passed
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.figures.lead_times import bounds_chart, robust_chart
from app.web.figures.theme import palette
from app.web.pages.lead_times.common import WINDOWS, chosen_zoom, page, study, zoom_control
from app.web.view import View
from core.leadtime.arima import MOST_LAGS, Arima
from core.leadtime.sizes import ordinary
from core.leadtime.smoothing import SHORTEST_PERIOD

_ORDERS = {str(order): str(order) for order in range(1, 7)}
_LAGS = {str(lags): str(lags) for lags in range(MOST_LAGS + 1)}
_BOUNDS_HOW = (
    "Closes understate what a trader lives through. The upper bound buys at the window's highest "
    "high and sells at today's low. The lower bound buys at its highest low and sells at today's "
    "high. The drawdown at the close always lies between them."
)
_FILTER_HOW = (
    "The filter halves swings that last as long as you set (the cutoff), removes shorter ones and "
    "keeps longer ones; a higher order makes that edge sharper. It uses later prices: it is "
    "hindsight, and its last points will change. Smoothing also shrinks real falls, so the "
    "censored drawdown keeps the actual one and sets it to zero wherever the smoothed price is at "
    "its high. An ARMA of the returns, with the AR and MA lags chosen, extends the prices at both "
    "ends and changes only those. A lower AIC is a better fit."
)


def layout() -> list[Any]:
    tools = [
        controls.number("cutoff", "Remove swings shorter than", CUTOFF),
        controls.select("order", "Filter order", _ORDERS, str(ORDER)),
        controls.select("ar", "AR lags", _LAGS, str(AR_LAGS)),
        controls.select("ma", "MA lags", _LAGS, str(MA_LAGS)),
    ]
    return [
        card(
            "Bounds from each day's high and low",
            _BOUNDS.render(),
            tools=[zoom_control()],
            how=_BOUNDS_HOW,
        ),
        card("Drawdown without the noise", _FILTER.render(), tools=tools, how=_FILTER_HOW),
    ]


def bounds(view: View) -> Drawing | html.Div:
    found = study(view)
    if (asset := found.focus.asset) is None:
        return remark(
            "A portfolio has no highs and lows of its own, since its holdings reach theirs at "
            "different times. Choose a holding under Series that has them."
        )
    if (result := bounds_of(asset.ref, found.focus.prices.index, found.horizon)) is None:
        return remark(
            f"{asset.name} is stored with closes only. Download it from Yahoo, or upload a file "
            "with highs and lows."
        )
    today = ordinary(result.curves.tail(1)).iloc[-1]
    caption = (
        f"{asset.name}, in its own currency: between {words.percent(-today['lower'])} and "
        f"{words.percent(-today['upper'])} on {words.day(result.curves.index[-1])}."
    )
    if result.without_range:
        caption += (
            f" The close stands in on {words.count(result.without_range, 'date')} without a range."
        )
    if result.widened:
        caption += (
            f" On {words.count(result.widened, 'date')} the range was widened to hold the close."
        )
    return bounds_chart(result.curves, chosen_zoom(view, found), palette(view.is_dark)), caption


def filtered(view: View) -> Drawing:
    found = study(view)
    cutoff = view.number("cutoff", SHORTEST_PERIOD, 5000) or CUTOFF
    order = int(view.choice("order", _ORDERS, str(ORDER)))
    ar, ma = view.whole("ar", AR_LAGS, 0, MOST_LAGS), view.whole("ma", MA_LAGS, 0, MOST_LAGS)
    result = low_passed(found.focus.prices, found.horizon, cutoff, order, ar, ma)
    plain, censored = (words.chance(result.share_in_drawdown(n)) for n in ("drawdown", "censored"))
    caption = (
        f"In a drawdown on {censored} of dates once the noise is out, against {plain} before. The "
        f"ends come from an {_described(result.model)}."
    )
    zoom, colours = chosen_zoom(view, found), palette(view.is_dark)
    return robust_chart(result.curves, found.focus.curve.unit, zoom, colours), caption


def _described(model: Arima) -> str:
    terms = [
        f"{symbol} = ({', '.join(words.number(each, 3) for each in values)})"
        for symbol, values in (("φ", model.ar), ("θ", model.ma))
        if values
    ]
    figures = words.listed([*terms, f"an AIC of {words.number(model.aic, 1)}"])
    return f"ARIMA({len(model.ar)},1,{len(model.ma)}) with {figures}"


_BOUNDS = LiveChart(page, "bounds", WINDOWS, bounds, 240, zooms=True)
_FILTER = LiveChart(
    page, "filter", [*WINDOWS, "cutoff", "order", "ar", "ma"], filtered, 360, zooms=True
)
