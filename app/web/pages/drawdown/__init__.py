"""Drawdown: one portfolio in depth. Each module here fills some of the page's slots."""

from typing import Any

from dash import html

from app.web.pages.drawdown import chart, episodes, headline, periods, risk
from app.web.pages.drawdown.common import page

__all__ = ["page"]


@page.layout
def layout() -> list[Any]:
    # The headline explains a portfolio that cannot be valued; the rest then stays hidden.
    details = [chart.layout(), episodes.layout(), risk.layout(), *periods.layout()]
    return [headline.layout(), html.Div(details, className="details")]
