"""For any dates, the Overview, the pages, the report and `check` give the same figures.

To cuts the data, so a page must agree with `check` and the report on a twin portfolio whose prices
end there. From only chooses what is shown, so it must change no standing and no forecast.
"""

import json
import re

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly
from pytest import approx

from app.analysis.focus import focus
from app.analysis.portfolio import ALL_DATES, subject
from app.cli import main
from app.report.content import gather
from app.runtime import words
from app.web.pages import bull_and_bear, drawdown, lead_times, outlook, protection, risk_models
from app.web.pages.overview import listing
from app.web.view import View
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from core.work import unwatched
from tests.app.steps import drawn, stored
from tests.helpers import random_prices

LIMIT = 0.25
# The peak is in the spring of 2020, and the price slides from there. The second To is a Saturday.
DATES = [("2021-03-01", ""), ("2021-03-06", "2021-05-15"), ("", "2021-04-20")]
QUICK_RISK = {"models": "historical", "model": "historical", "window": "250"}


def prices():
    """A is a weekday market. C trades every day, and crashes on one Saturday alone."""
    slide = np.exp(-0.003 * np.abs(np.arange(420) - 120))
    weekdays = random_prices(3, 420)["A"] ** 0.5 * slide
    days = pd.date_range(*weekdays.index[[0, -1]])
    every_day = (random_prices(4, len(days))["C"] ** 0.5).set_axis(days)
    every_day["2021-05-15"] *= 0.6
    return pd.concat([weekdays, every_day], axis=1, sort=True)


def add(services, name, table, weights):
    table = table.add_prefix(name)
    stored(services, table)
    with services.workspace.changing() as changes:
        holdings = dict(zip(table, weights, strict=True))
        id = changes.put_portfolio(Portfolio(name, holdings=holdings))
        changes.monitoring.put_limits(id, Limits({"drawdown": Limit(LIMIT)}))
    return id


@pytest.fixture(params=DATES, ids="..".join)
def views(request, services):
    """Of the portfolio between the dates, and of its twin with no dates set."""
    (start, end), table = request.param, prices()
    whole = add(services, "Whole", table, (0.8, 0.2))
    twin = add(services, "Twin", table[: end or None], (0.8, 0.2))
    return View({"portfolio": whole, "from": start, "to": end}), View({"portfolio": twin})


def text_of(part, view):
    return json.dumps(json.loads(to_json_plotly(drawn(part, view))), ensure_ascii=False)


def finding_of(part, view):
    return re.search(r'"children": "([^"]*)", "className": "finding"', text_of(part, view))[1]


def tile_of(part, view, label):
    """Its value and its remark."""
    after = text_of(part, view).partition(f'"{label}", "className": "tile-label"')[2]
    return re.findall(r'"children": "([^"]*)"', after)[:2]


def slow_drawdown(view):
    value = subject(view.portfolio, ALL_DATES).value[: view.text("to") or None]
    return (1 - value / value.cummax())[view.text("from") or None :]


def test_the_overview_the_drawdown_page_the_report_and_check_agree(services, views, capsys):
    view, twin = views
    curve = slow_drawdown(view)
    main(["check", "--json", "--portfolio", "Twin"])
    (checked,) = json.loads(capsys.readouterr().out)["portfolios"]
    assert checked["drawdown"] == approx(curve.iloc[-1])
    assert checked["limits"][0]["level"] == "breach"

    rows = drawn(listing.portfolios, view)[0]["table-overview"].rowData
    (row,) = (each for each in rows if each["name"] == "Whole")
    assert (-row["drawdown"], -row["change"]) == approx((checked["drawdown"], checked["change"]))
    assert (row["days"], row["as_of"]) == (checked["days_under_water"], checked["as_of"])
    assert -row["worst"] == approx(curve.max())

    with services.workspace.reading() as contents:
        saved = contents.portfolio(twin.portfolio)
    (chapter,) = gather([saved], unwatched).chapters
    sentence = finding_of(drawdown.headline.headline, view)
    assert sentence.replace("Whole", "Twin") == chapter.finding
    assert f"{words.share(checked['limits'][0]['used'])} of the limit" in sentence
    assert re.search("of days in only 1[789] months of history", sentence)

    assert -np.array(drawn(drawdown.chart.figure, view.changed(zoom="all")).data[2].y) == approx(
        curve.to_numpy()
    )
    deepest = drawn(drawdown.episodes.episode_table, view)[1].rowData[0]
    depth, peak, *_ = chapter.tables["Episodes"].rows[0]
    assert (deepest["depth"], deepest["peak"]) == (approx(depth), f"{peak:%Y-%m-%d}")
    parts = drawn(drawdown.parts.holdings, view)[1].rowData
    assert -sum(each["part"] for each in parts) == approx(checked["drawdown"])
    measures = {r["key"]: r["value"] for r in drawn(drawdown.risk.measure_table, view).rowData}
    assert -measures["Average drawdown"] == approx(curve[1:].mean())
    assert measures["Calmar ratio"] == approx(measures["Annual return"] / curve.max())
    if not view.text("from"):
        figures = ("Annual return", "Volatility", "CDaR 95%", "Sharpe ratio")
        annual, volatility, _, cdar, sharpe = chapter.tables["Performance"].rows[0]
        assert [measures[name] for name in figures] == approx([annual, volatility, cdar, sharpe])

    phase = finding_of(bull_and_bear.headline.headline, view)
    assert chapter.tables["Phases"].note.startswith(phase)
    ours, theirs = (finding_of(lead_times.headline.headline, each) for each in views)
    assert ours == theirs


def test_the_outlook_starts_from_the_same_drawdown(views):
    view, twin = views
    sentence = finding_of(outlook.headline.headline, view)
    assert sentence == finding_of(outlook.headline.headline, twin)
    assert f"own {words.percent(slow_drawdown(view).iloc[-1])}, already beyond" in sentence


def test_the_risk_models_forecast_the_same(views):
    ours, theirs = (
        tile_of(risk_models.headline.headline, each.changed(**QUICK_RISK), "Value at risk, 1%")
        for each in views
    )
    assert ours == theirs != []


def test_protection_has_the_drawdown_pages_worst_fall(services):
    """From the peak's day on, with the model warmed up on the prices before it."""
    tent = np.exp(-0.004 * np.abs(np.arange(420) - 300))
    table = random_prices(3, 420)[["A"]].pow(0.5).mul(tent, axis=0)
    start = f"{table['A'].idxmax():%Y-%m-%d}"
    view = View({"portfolio": add(services, "P", table, [1]), "from": start, **QUICK_RISK})
    worst = tile_of(drawdown.headline.headline, view, "Maximum drawdown")[0]
    assert worst == words.percent(-slow_drawdown(view).max())
    shown = text_of(protection.headline.headline, view)
    assert f"{worst} unprotected" in shown
    assert "earlier peak" not in shown
    later = view.changed(**{"from": "2021-04-01"})
    worst, today = map(words.percent, (slow_drawdown(later).max(), slow_drawdown(later).iloc[-1]))
    said = f"as far as {worst} in these dates, and ends them {today} down"
    assert said in text_of(protection.headline.headline, later)


def test_tlt_from_2023_is_beyond_its_limit(services, reference_table):
    table = reference_table("multi_asset_daily")[["TLT"]][:"2025-04-28"]
    view = View({"portfolio": add(services, "P", table, [1]), "from": "2023-01-01"})
    sentence = finding_of(drawdown.headline.headline, view)
    assert sentence.startswith("Down 40.7% from the 4 Aug 2020 peak")
    assert sentence.endswith("of days, 162% of the limit.")
    assert "P is furthest down: 40.7%" in text_of(listing.portfolios, view)


def test_a_little_of_a_seven_day_asset_changes_no_year(services):
    table = prices()
    alone, mixed = add(services, "A", table[["A"]], [1]), add(services, "M", table, (0.999, 0.001))
    rows = [
        [
            row["value"]
            for row in drawn(drawdown.risk.measure_table, View({"portfolio": id})).rowData
        ]
        for id in (alone, mixed)
    ]
    assert rows[1] == approx(rows[0], rel=0.01)
    assert "(252 a year)" in text_of(drawdown.headline.headline, View({"portfolio": mixed}))
    target = {"strategy": "target", "measure": "volatility", "target": "5", **QUICK_RISK}
    held = [
        tile_of(protection.headline.headline, View({"portfolio": id, **target}), "Mean exposure")[0]
        for id in (alone, mixed)
    ]
    assert float(held[1][:-1]) == approx(float(held[0][:-1]), abs=1)
    assert float(held[0][:-1]) < 90
    days = table["A"].dropna().index
    assert focus(mixed, ALL_DATES).today().prices.index.equals(days)
    assert subject(mixed, ALL_DATES, is_today=True).value.index.equals(days)
    assert focus(mixed, ALL_DATES).prices.index.equals(table.index)
