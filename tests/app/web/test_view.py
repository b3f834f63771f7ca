"""A part reads only what it declares, and the pages' tests can see a part without figures."""

import numpy as np
import plotly.graph_objects as go
import pytest
from dash import html

from app.web.components.blocks import card
from app.web.components.live_chart import LiveChart
from app.web.components.page import Page
from app.web.components.tables import column, table
from app.web.view import View
from tests.app.steps import faults


def test_a_part_that_reads_an_undeclared_parameter_fails():
    page = Page("/p", "P", "icon", "Group")
    section = page.section("s", ["from"])(lambda view: view.dates)
    chart = LiveChart(page, "c", ["from", "to"], lambda view: view.zoom(None), 100)
    for part, name in ((section, "to"), (chart.draw, "zoom")):
        with pytest.raises(LookupError, match=f"'{name}'"):
            part(View({}))
    assert page.section("t", ["from", "to"])(lambda view: view.dates)(View({})) == (None, None)


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (table("t", [column("a", "A", "percent")], [{"a": np.nan}, {"a": 0.1}]), 0),
        (table("t", [column("a", "A", "percent")], [{"a": np.nan}, {"a": None}]), 1),
        (table("t", [column("misspelt", "A", "percent")], [{"a": 0.1}]), 1),
        (table("t", [column("a", "A")], []), 1),
        (html.P(f"Down {np.nan:.1%}"), 1),
        (go.Figure(go.Scatter(y=[np.nan, np.nan])), 1),
        (go.Figure(go.Scatter(y=[np.nan, 1])), 0),
    ],
)
def test_missing_figures_are_seen(content, count):
    assert len(list(faults(card("Title", content)))) == count
