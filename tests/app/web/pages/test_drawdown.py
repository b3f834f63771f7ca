"""Every part of the Drawdown page on awkward portfolios, and the figures' thinning."""

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly
from pytest import approx

from app.analysis.thinning import BUCKETS, sparkline, thin
from app.runtime import words
from app.web.pages import limits, overview
from app.web.pages.drawdown import chart, headline, page, periods
from app.web.view import View
from core.drawdown import episodes as find_episodes
from core.drawdown import underwater
from core.errors import InputError
from core.portfolio.definition import Portfolio
from tests.app.steps import finished
from tests.helpers import daily, history, random_prices

PARTS = [
    *(part.__wrapped__ for part in page.parts),
    overview.listing.portfolios,
    limits.standing.headline,
    limits.standing.chart,
    limits.log.crossings,
]

# A short history lacks some months.
# The portfolio has no limit, and so no chance of a breach.
BLANK = {periods.months.__wrapped__: words.MONTHS, overview.listing.portfolios: ["chance"]}


def walk(step, length, **options):
    dates = pd.date_range("2020-01-31", periods=length, freq=step, **options)
    return random_prices(7, length)["A"].set_axis(dates)


def view_of(services, prices, **parameters):
    with services.workspace.changing() as changes:
        changes.put_series(history("X", prices))
        portfolio = Portfolio("P", holdings={"X": 1}, benchmark="S&P 500 (demo)")
        return View({"portfolio": changes.put_portfolio(portfolio), **parameters})


@pytest.mark.parametrize(
    ("prices", "refusals"),
    [
        (daily(100, 90), []),
        (daily(*[5] * 30), []),
        (daily(*range(1, 30)), []),
        (walk("W", 3), []),
        (walk("ME", 60), []),
        (walk("QE", 20), ["Monthly returns need a price every month, and these are quarterly."]),
        (walk("min", 30), ["A window of 30 returns needs at least 31 prices, and there are 30."]),
        (walk("h", 9000, tz="Europe/London"), []),
    ],
    ids=["two", "flat", "rising", "weeks", "months", "quarters", "half an hour", "hours"],
)
def test_every_part_shows_or_says_why_not(services, prices, refusals):
    view, messages = view_of(services, prices, **{"with": "5"}), []
    for part in PARTS:
        try:
            finished(part, view, blank=BLANK.get(part, ()))
        except InputError as error:
            messages.append(str(error))
    assert messages == refusals


CALENDARS = {
    "hours": walk("h", 3000, tz="Asia/Tokyo"),
    "half hours": walk("30min", 6000, tz="America/Chicago"),
    "days": walk("B", 3000),
    "months": walk("ME", 9),
}


@pytest.mark.parametrize("other", CALENDARS)
@pytest.mark.parametrize("own", CALENDARS)
def test_any_benchmark_is_drawn_on_the_portfolios_own_dates(services, own, other):
    with services.workspace.changing() as changes:
        changes.put_series(
            history("B", CALENDARS[other] * np.linspace(1, 2, len(CALENDARS[other])))
        )
    traces = chart.figure(view_of(services, CALENDARS[own], benchmark="B", zoom="all")).data
    portfolio, benchmark = (dict(zip(traces[n].x, traces[n].y, strict=True)) for n in (1, 3))
    assert set(benchmark) <= set(portfolio)
    assert benchmark[min(benchmark)] == approx(portfolio[min(benchmark)])


def test_a_benchmark_without_common_dates_is_said_to_be_left_out(services):
    view = view_of(services, daily(100, 90, 95))
    assert len(chart.figure(view).data) == 3
    assert "benchmark is left out" in to_json_plotly(headline.headline(view))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"scale": "cubic"}, "not one of log, linear"),
        ({"zoom": "soon~later"}, "not a date"),
        ({"zoom": "1980-01-01~1981-01-01"}, "holds no prices"),
        ({"from": "0001-01-01"}, "between 1700 and 2200"),
        ({"benchmark": "gone"}, "No series named 'gone'"),
    ],
)
def test_bad_links_name_their_cause(services, parameters, message):
    with pytest.raises(InputError, match=message):
        chart.figure(View(parameters))


def test_a_long_chart_keeps_every_peak_and_trough_and_sharpens_on_zoom(services):
    prices = walk("h", 30_000)
    view = view_of(services, prices, zoom="all")
    drawn = pd.DatetimeIndex(chart.figure(view).data[1].x)
    turns = find_episodes(prices)
    assert len(drawn) < len(prices) / 5
    assert turns["peak"].isin(drawn).all()
    assert turns["trough"].isin(drawn).all()
    zoomed = chart.figure(View({**view.parameters, "zoom": "2021-01-01~2021-02-01"}))
    assert zoomed.data[1].y == approx(prices["2021-01-01":"2021-02-01 00:00"].to_numpy())


@pytest.mark.parametrize("length", [4 * BUCKETS + 1, 9_999, 100 * BUCKETS])
def test_thinning_keeps_lone_spikes(length):
    values = np.ones(length)
    values[[17, length // 2, length - 2]] = 0.5, 3, 2
    assert {0, 17, length // 2, length - 2, length - 1} <= set(thin(pd.DataFrame(values)).index)


def test_the_sparkline_keeps_the_years_worst_and_ends_today(sp500):
    curve = underwater(sp500)
    assert (max(sparkline(curve)), sparkline(curve)[-1]) == (curve["2018"].max(), curve.iloc[-1])


def test_words_never_round_a_loss_or_a_rank_away():
    assert [words.percent(each) for each in (-0.0, -0.00001, -0.004, 0.124)] == [
        "0.0%",
        "under 0.01%",
        "−0.40%",
        "12.4%",
    ]
    assert (words.share(0.999), words.share(0.29)) == ("99%", "29%")


def test_the_health_check_reads_the_workspace(app, services):
    client = app.server.test_client()
    assert client.get("/healthz").json == {"status": "ok"}
    services.workspace.path.write_text("damaged " * 99)
    assert client.get("/healthz").status_code == 503
