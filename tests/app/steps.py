"""What the pages' tests share: a stored portfolio, and a part once its job is over."""

import time

import pandas as pd
from plotly.io.json import to_json_plotly

from app.components.background import PendingError
from app.view import View
from core.portfolio.definition import Portfolio
from tests.helpers import history, random_prices


def finished(part, view):
    while True:
        try:
            return to_json_plotly(part(view))
        except PendingError:
            time.sleep(0.05)


def stored(services, table, **details):
    with services.workspace.changing() as changes:
        for name, prices in table.items():
            changes.put_series(history(name, prices.dropna(), **details))


def view_of(services, table, **parameters):
    stored(services, table)
    with services.workspace.changing() as changes:
        portfolio = Portfolio("P", holdings=dict.fromkeys(table, 1 / table.shape[1]))
        return View({"portfolio": changes.put_portfolio(portfolio), **parameters})


def walks(step, length):
    return random_prices(7, length).set_axis(pd.date_range("1990-01-31", periods=length, freq=step))
