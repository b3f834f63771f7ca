"""The price channel, the two sizes and the two lead times, on one zoom."""

from typing import Any

from plotly.graph_objects import Figure

from app.web.components.blocks import card
from app.web.components.live_chart import LiveChart
from app.web.figures.lead_times import channel_chart
from app.web.figures.theme import palette
from app.web.pages.lead_times.common import WINDOWS, chosen_zoom, page, study, zoom_control
from app.web.view import View
from core.leadtime.windows import price_channel

_HOW = (
    "The window holds today's price and as many earlier ones as the horizon. Its high and low make "
    "the channel. The drawdown is the gap to that high and the drawup the gap to that low. Below "
    "them is how long ago each was: that count climbs by one until a new extreme resets it to 0, "
    "or until it reaches the horizon and the old extreme leaves the window. Drag to zoom."
)


def layout() -> Any:
    title = "The window's high and low, and the time since each (lead times)"
    return card(title, _CHART.render(), tools=[zoom_control()], how=_HOW)


def figure(view: View) -> Figure:
    found = study(view)
    chosen, colours = found.focus, palette(view.is_dark)
    channel = price_channel(chosen.prices, found.horizon)
    return channel_chart(
        channel,
        chosen.curve.unit,
        chosen.axis_unit,
        found.horizon,
        chosen_zoom(view, found),
        colours,
    )


_CHART = LiveChart(page, "channel", WINDOWS, figure, 400, zooms=True)
