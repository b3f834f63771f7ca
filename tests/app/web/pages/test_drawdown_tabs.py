"""The Drawdown page's first view and its tabs, against slow and obvious versions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.editing.drafts import with_transactions
from app.editing.portfolios import save_portfolio
from app.runtime import words
from app.web.pages import holdings
from app.web.pages.drawdown import chart, compare, episodes, headline, own, page, parts
from app.web.view import View
from core.data import transactions
from core.errors import InputError
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import Scope
from core.work import unwatched
from tests.app.steps import drawn, finished, stored, view_of
from tests.helpers import daily, random_prices

PRICES = random_prices(11, 400, "ABC")


def added(services, portfolio, **parameters):
    with services.workspace.changing() as changes:
        return View({"portfolio": changes.put_portfolio(portfolio), **parameters})


def by_key(grid):
    return {row["key"]: row for row in grid.rowData}


def dates_shown(view):
    return [f"{pd.Timestamp(each):%Y-%m-%d}" for each in chart.figure(view).layout.xaxis.range]


def slow_falls(prices):
    """Each episode's drawdowns from its peak on, in time order."""
    falls, peak = [[0.0]], prices.iloc[0]
    for price in prices.iloc[1:]:
        falls[-1].append(max(1 - price / peak, 0))
        if price >= peak:
            peak = price
            falls.append([0.0])
    return [each for each in falls if max(each) > 0]


@pytest.mark.parametrize(
    ("asked", "tab"),
    [
        ({}, "chart"),
        ({"episode": "2020-02-19", "zoom": "1y", "fold": "group"}, "chart"),
        ({"zoom": "5y"}, "chart"),
        ({"benchmark": "KO (demo)", "scale": "linear", "peak": "1y"}, "chart"),
        ({"window": "1m", "level": "0.99", "portfolio": "2"}, "risk"),
        ({"with": "2,3"}, "compare"),
    ],
)
def test_a_link_without_a_tab_opens_the_one_that_reads_it(services, asked, tab):
    assert page.render(asked).children[-1].children[1].children.key == tab


def test_a_date_on_the_holdings_page_opens_the_positions(services):
    shown = holdings.page.render({"on": "2020-03-09"})
    assert shown.children[-1].children[1].children.key == "positions"


def test_the_chart_opens_on_the_fall_unless_dates_or_a_zoom_are_chosen(services):
    view = View({"portfolio": "5"})
    assert dates_shown(view) == ["2017-12-28", "2018-12-31"]  # a year, with the September peak
    assert chart.figure(view).layout.yaxis.type == "log"
    assert chart.figure(view.changed(scale="linear")).layout.yaxis.type == "linear"
    start, end = dates_shown(view.changed(to="2012-12-31"))
    assert "2006-01-01" < start < "2007-10-09" < end == "2012-12-31"
    start, end = dates_shown(view.changed(episode="2000-03-24"))
    assert start < "2000-03-24" < end == "2007-05-30"
    assert dates_shown(view.changed(zoom="all"))[0] == "1999-01-04"
    assert dates_shown(view.changed(**{"from": "2014-01-02"}))[0] == "2014-01-02"


def test_each_limit_is_drawn_as_the_floor_that_it_sets(services):
    prices = PRICES["A"] * np.exp(0.006 * np.minimum(np.arange(400), 385))
    prices.iloc[-1] = 0.89 * prices[:"2021-03-31"].iloc[-1]
    view = view_of(services, prices.to_frame(), zoom="1y")
    levels = {
        "drawdown": Limit(0.4, resets=("2021-01-29",)),
        Scope("loss", "quarter").key: Limit(0.1),
        Scope("loss").key: Limit(0.9),
        "days": Limit(100),
    }
    with services.workspace.changing() as changes:
        changes.monitoring.put_limits(view.portfolio, Limits(levels))
    figure, value = chart.figure(view), prices
    trailing, depth, quarterly, _, far, _ = figure.data[3:]
    for date, *drawn_at in zip(trailing.x, trailing.y, depth.y, quarterly.y, strict=True):
        floor = 0.6 * value["2021-01-29" if date >= "2021-01-29" else None : date].max()
        opening = value[: pd.Period(date, "Q").start_time - pd.Timedelta(days=1)].iloc[-1]
        assert drawn_at == approx([floor, floor / value[:date].max() - 1, 0.9 * opening])
    assert (trailing.name, trailing.visible) == ("Limit on drawdown: 40%", True)
    assert far.visible == "legendonly"
    assert -0.5 < figure.layout.yaxis2.range[0] < min(depth.y)
    assert f"It has reached a limit. {Scope('loss', 'quarter').title}: 10%." in finished(
        headline.headline, view
    )
    assert "reached" not in finished(headline.headline, view.changed(to="2021-03-31"))


def test_this_fall_lies_over_the_five_deepest_before_it(services, sp500):
    *earlier, latest = slow_falls(sp500)
    worst = sorted(earlier, key=max, reverse=True)[:5]
    view = View({"portfolio": "5", "from": "2018-01-01"})
    figure, said = episodes.overlay(view.changed(length="whole"))
    for trace, fall in zip(figure.data, [latest, *worst], strict=True):
        assert -np.array(trace.y) == approx(fall, abs=1e-12)
        assert list(trace.x) == list(range(len(fall)))
    then = [each[69] for each in worst if len(each) > 70]
    assert said.startswith("After 69 trading days it is down 14.5%.")
    assert f"stood {min(then):.1%} to {max(then):.1%} down" in said
    assert f"reached {max(worst[-1]):.1%} to 56.8%." in said
    assert max(len(each.x) for each in episodes.overlay(view)[0].data) == 3 * len(latest)


@pytest.mark.parametrize(
    ("prices", "said"),
    [
        ((100, 90, 95), "After 2 trading days it is down 5.0%. There is no earlier fall."),
        ((100, 80, 100, 90, 95), "By then the one earlier fall had been recovered, from 20.0%"),
        ((100, 80, 100, 90, 101), "Its latest fall reached 10.0% and was over in 2 trading days."),
        (
            (100, 80, 100, 97, 70, 90, 100, 99, 98),
            "1 of the 2 worst earlier falls stood 30.0% down, and the rest had recovered",
        ),
    ],
)
def test_the_overlay_in_words(services, prices, said):
    assert said in episodes.overlay(view_of(services, daily(*prices).to_frame("A")))[1]


def test_each_holdings_own_drawdown_is_on_its_own_dates_and_stops_at_the_to_date(services):
    prices = PRICES.copy()
    prices.iloc[:30, 1] = prices.iloc[349, 2] = np.nan  # B starts late, and C is shut on the day
    stored(services, prices)
    start, end = (f"{prices.index[row]:%Y-%m-%d}" for row in (300, 349))
    weights = {"A": 0.7, "B": 0.5, "C": -0.2}
    portfolio = Portfolio("P", holdings=weights, rebalance="daily")
    view = added(services, portfolio, to=end, **{"from": start})
    rows = by_key(drawn(own.own_table, view)[0])
    for name, weight in weights.items():
        known = prices[name][:end].dropna()
        curve = known / known.cummax() - 1
        expected = {"weight": weight, "drawdown": curve.iloc[-1], "worst": curve[start:].min()}
        assert {key: rows[name][key] for key in expected} == approx(expected)
        assert rows[name]["peak"] == f"{known.idxmax():%Y-%m-%d}"
        assert rows[name]["days"] == (known.index[-1] - known.idxmax()).days
        assert rows[name]["as_of"] == f"{known.index[-1]:%Y-%m-%d}"
        line = own.own_chart(view.changed(member=name))[0].data[3]
        assert (line.name, line.y) == (name, approx(curve[start:].to_numpy()))
    depths = [row["drawdown"] for row in rows.values()]
    assert depths == sorted(depths)
    with pytest.raises(InputError, match="does not hold 'Z'"):
        own.own_chart(view.changed(member="Z"))


def test_the_latest_change_is_units_times_the_change_of_price(services):
    stored(services, PRICES)
    units, details = {"A": 9, "B": 5, "C": -2}, {name: Detail("Long") for name in "AB"}
    view = added(services, Portfolio("P", "units", units, cash=100, details=details))
    before, after = PRICES.iloc[-2], PRICES.iloc[-1]
    gains, value = (after - before) * pd.Series(units), before @ pd.Series(units) + 100
    said, grid = drawn(parts.latest_change, view)
    assert {k: row["part"] for k, row in by_key(grid).items()} == approx(dict(gains / value))
    assert {k: row["move"] for k, row in by_key(grid).items()} == approx(dict(after / before - 1))
    assert f"{abs(gains.sum()):.2f}, without flows" in said.children
    groups = by_key(drawn(parts.latest_change, view.changed(fold="group"))[1])
    assert groups["Long"]["part"] == approx(gains[["A", "B"]].sum() / value)


def test_the_first_view_lists_the_largest_parts_and_they_add_up(services):
    falls = {
        f"H{n}": daily(100, 110, 110 - each, 108 - each) for n, each in enumerate(range(-9, 27, 4))
    }
    view = view_of(services, pd.DataFrame(falls))
    fall, day = (
        [
            (row.children[0].children, row.children[1].children)
            for row in (*body.children, foot.children)
        ]
        for _, body, foot in (each.children for each in drawn(parts.culprits, view).children)
    )
    lost = {
        "H8": 25,
        "H7": 21,
        "H6": 17,
        "H5": 13,
        "H4": 9,
        "H0": -7,
        "3 others": 3,
        "Portfolio": 81,
    }
    assert fall == [(name, words.points(-each / 990)) for name, each in lost.items()]
    assert day[-1] == ("Portfolio", words.points(-18 / (990 - 63)))


def test_a_deposit_on_the_day_is_no_gain(services):
    stored(services, {"A": daily(100, 110, 99)})
    rows = [
        {"date": "2024-01-02", "type": "deposit", "amount": 1000},
        {"date": "2024-01-02", "type": "buy", "symbol": "A", "units": 10, "price": 100},
        {"date": "2024-01-04", "type": "deposit", "amount": 5000},
    ]
    table = transactions.table_of([*map(transactions.signed, rows)])
    id = save_portfolio(with_transactions(None, "P", table, ""), None, unwatched)
    assert drawn(parts.latest_change, View({"portfolio": id}))[0].children == (
        "From 3 Jan 2024 to 4 Jan 2024 it lost 10.0% (−110, without flows). Its drawdown went "
        "from 0.0% to 10.0%."
    )


def test_other_portfolios_keep_their_own_peaks_and_meet_this_one(services):
    prices = PRICES.copy()
    prices.iloc[:250, 2] = np.nan
    stored(services, prices.assign(D=prices["A"][:100]))
    first, *others = (added(services, Portfolio(name, holdings={name: 1})) for name in "ABCD")
    start, end = (f"{prices.index[row]:%Y-%m-%d}" for row in (200, 380))
    ids = ",".join([*(str(each.portfolio) for each in (first, *others)), "999"])
    view = first.changed(**{"from": start, "to": end, "with": ids})
    figure, said = compare.chart(view)
    assert said.startswith("D is left out. It has no prices from")
    level, rows = 100 * prices["A"] / prices["A"][start], by_key(compare.together_table(view))
    assert list(rows) == [each.name for each in figure.data[::2]] == list("ABC")
    for name, value, fall in zip("ABC", figure.data[::2], figure.data[1::2], strict=True):
        shown = prices[name][start:end].dropna()
        curve = (prices[name] / prices[name].cummax() - 1)[shown.index]
        assert value.y == approx((shown / shown.iloc[0] * level[shown.index[0]]).to_numpy())
        assert fall.y == approx(curve.to_numpy())
        expected = curve.iloc[-1], curve.min(), shown.iloc[-1] / shown.iloc[0] - 1
        assert [rows[name][key] for key in ("drawdown", "worst", "total")] == approx(expected)
    assert list(by_key(compare.together_table(view.changed(**{"with": "none"})))) == ["A"]
    assert list(by_key(compare.together_table(first))) == list("ABCD")


def test_bars_beside_daily_prices_count_by_their_closes(services):
    bars = PRICES["A"].set_axis(pd.date_range("2020-01-06 03:00", periods=400, freq="6h"))
    stored(services, {"Bars": bars, "B": PRICES["B"]})
    first, other = (added(services, Portfolio(n, holdings={n: 1})) for n in ("Bars", "B"))
    figure, _ = compare.chart(first.changed(zoom="all", **{"with": other.portfolio}))
    closes = (bars / bars.cummax() - 1).resample("D").last()
    assert figure.data[1].y == approx(closes.to_numpy())
    assert set(figure.data[3].x) < set(figure.data[1].x)
