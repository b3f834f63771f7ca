"""What is sent to the browser, the periods in the top bar, and the demo's names."""

import gzip
import json
import re

import pandas as pd
import pytest
from dash import html
from plotly.io.json import to_json_plotly

from app.analysis.portfolio import subject
from app.runtime import words
from app.web import shell
from app.web.components.blocks import graph, link_button
from app.web.components.demo_names import shortened
from app.web.components.page import Page, Tab
from app.web.components.tables import column, table
from app.web.figures.theme import DARK, figure
from app.web.view import View
from tests.app.steps import stored, view_of
from tests.helpers import random_prices

GZIP = {"Accept-Encoding": "gzip, br"}


def test_public_files_are_compressed_and_kept_and_nothing_else_is(app):
    client = app.server.test_client()
    index = client.get("/outlook", headers=GZIP)
    files = re.findall(r'(?:src|href|data-plotly)="([^"]*\.(?:js|css)[^"]*)"', index.text)
    assert {"plotly.min.js", "async-community.js", "view.js", "bootstrap.min.css"} < {
        each.rpartition("/")[2].partition("?")[0] for each in files
    }
    sizes = []
    for address in files:
        plain, packed = client.get(address), client.get(address, headers=GZIP)
        assert gzip.decompress(packed.data) == plain.data
        assert packed.headers["Cache-Control"] == "private, max-age=31536000, immutable"
        assert "Accept-Encoding" in packed.vary
        assert packed.headers["Content-Security-Policy"].startswith("default-src 'self'")
        sizes.append(len(packed.data))
    assert sum(sizes) < 3e6

    changing = client.get("/_dash-dependencies", headers=GZIP)
    assert (changing.content_encoding, changing.cache_control.max_age) == ("gzip", None)
    known = GZIP | {"If-None-Match": changing.headers["ETag"]}
    assert client.get("/_dash-dependencies", headers=known).status_code == 304

    asked = {
        "output": "page.children",
        "outputs": {"id": "page", "property": "children"},
        "inputs": [
            {"id": "url", "property": "pathname", "value": "/outlook"},
            {"id": "redraw", "property": "data"},
        ],
        "state": [{"id": "url", "property": "search"}],
    }
    answer = client.post("/_dash-update-component", json=asked, headers=GZIP)
    assert "Twenty US stocks" in answer.text
    for private in (index, answer, client.get("/_dash-component-suites/x?m=1", headers=GZIP)):
        assert (private.content_encoding, private.cache_control.max_age) == (None, None)


def test_working_ahead_draws_only_what_the_link_opens(app, monkeypatch):
    page, seen = Page("/trial", "Trial", "gear", "Set up", bar=["portfolio"]), []
    page.add_tabs({key: Tab(key, lambda key=key: page.slot(key)) for key in "ab"})
    page.section("a", ["theme"])(lambda _: seen.append("a"))
    page.section("b", ["size"])(lambda view: seen.append(view.text("size")))
    monkeypatch.setattr(shell, "PAGES", [page])
    for link in ("trial", "trial?size=3", "trial?tab=gone", "other", "trial"):
        assert app.server.test_client().post(f"/_ahead/{link}").status_code == 204
    assert seen == ["a", "3"]
    assert (page.has_charts({}), page.has_charts({"tab": "b"})) == (True, False)


@pytest.mark.parametrize(
    ("period", "to", "first"),
    [
        ("ytd", "", "2023-12-29"),  # the year's last close, or its first return would be missed
        ("ytd", "2021-12-31", "2020-12-31"),
        ("1y", "", "2023-03-03"),
        ("1y", "2024-02-29", "2023-02-28"),
        ("3y", "2030-01-01", "2021-03-05"),
        ("5y", "", "2019-11-13"),
        ("all", "", "2019-11-13"),
    ],
)
def test_a_period_is_counted_back_from_the_last_price_shown(services, period, to, first):
    view = view_of(services, random_prices(1, 1200, "A")[:"2024-03-05"], to=to, **{"from": period})
    assert subject(view.portfolio, view.dates).value.index[0] == pd.Timestamp(first)


def test_a_page_of_all_portfolios_counts_back_from_the_last_stored_price(services):
    assert View({"from": "3y"}).only(["from", "to"]).dates == (pd.Timestamp("2019-12-28"), None)


def sent(**values):
    name = "KO (demo)"
    content = [
        html.P(f"{name} fell"),
        link_button(name, f"?holding={name}"),
        graph(figure([{"type": "bar", "x": [name], "customdata": [name]}], DARK), 9, "chart"),
        table("t", [column(name, name)], [{"key": name, name: 1}]),
    ]
    return [each["props"] for each in json.loads(to_json_plotly(shortened(content, values)))]


def test_the_demos_mark_goes_from_what_is_read_and_stays_in_what_is_named(services):
    text, link, chart, grid = sent(portfolio="1")
    bars, heading = chart["figure"]["data"][0], grid["columnDefs"][0]
    assert (text["children"], link["children"], link["href"]) == (
        "KO fell",
        "KO",
        "?holding=KO (demo)",
    )
    assert (bars["x"], bars["customdata"]) == (["KO"], ["KO (demo)"])
    assert (heading["headerName"], heading["field"]) == ("KO", "KO (demo)")
    assert grid["rowData"] == [{"key": "KO (demo)", "KO (demo)": 1}]
    assert chart["figure"]["layout"]["template"]["layout"]["paper_bgcolor"] == DARK.surface


def test_the_mark_stays_wherever_a_series_could_be_taken_for_the_users_own(services):
    def is_marked(**values):
        return "(demo)" in sent(**values)[0]["children"]

    own = view_of(services, random_prices(1, 9, ["Fund"])).portfolio
    assert not is_marked(portfolio="1")
    assert is_marked(portfolio=str(own))
    assert is_marked(portfolio=None)  # which is now the user's
    assert is_marked(portfolio="1", benchmark="Fund")
    assert is_marked(portfolio="1", universe="all")
    assert is_marked(theme="dark")
    stored(services, random_prices(1, 9, ["aapl"]))
    assert is_marked(portfolio="1")


def test_prices_without_a_source_leave_no_gap_in_the_line_that_names_it():
    assert words.provenance("As of today", [], "A note.") == "As of today. A note."
