"""The controls that the lead-time pages share."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from app.analysis.universes import universe_options
from app.services import services
from app.web.chosen import WHOLE, holding_options
from app.web.components import controls
from app.web.components.page import Page
from app.web.view import LONGEST_SPAN, View
from core.errors import InputError
from core.leadtime.windows import log_prices

PRESETS = (5, 10, 15, 22, 65)
LONGEST_HORIZON = 5000


def horizon_control(default: int | str = "") -> Any:
    """Without a default, the page chooses one that suits the prices."""
    labels = ({} if default else {"": "Auto"}) | {str(each): str(each) for each in PRESETS}
    box = controls.number("horizon", "Horizon", default, placeholder="auto")
    return html.Div([box, controls.segments("horizon", labels, str(default))], className="joined")


def holding_control(page: Page) -> Callable[[], Any]:
    first = WHOLE, "Whole portfolio"
    return page.varying_select("holding", "Series", first, ["portfolio"], holding_options)


def universe_control() -> Any:
    with services().workspace.reading() as contents:
        return controls.select("universe", "Compare", universe_options(contents.series().values()))


def chosen_horizon(view: View, prices: pd.Series, default: int, windows: int = 1) -> int:
    """Checked against the prices first, since their number is the limit that users meet."""
    horizon = view.whole("horizon", default, 1, LONGEST_SPAN)
    log_prices(prices, horizon, windows)
    if horizon > LONGEST_HORIZON:
        raise InputError(f"This page draws horizons of up to {LONGEST_HORIZON:,} prices.")
    return horizon
