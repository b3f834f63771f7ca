"""A log drawdown of 1.17 is a fall of 69%, wherever a page shows it as a percentage."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.web.figures.lead_times import bounds_chart, robust_chart
from app.web.figures.outlook import fan_chart
from app.web.figures.theme import palette
from app.web.pages import cross_section, lead_times
from core.leadtime.surface import tail_surface
from core.leadtime.walk import ordinary_moments
from tests.app.steps import drawn, finished, view_of
from tests.helpers import daily, random_prices

FALL = 1 - np.exp(-1.17)
PRICES = daily(*[100] * 90, *[100 * np.exp(-1.17)] * 10, name="A")


def test_the_lead_time_pages_show_the_fall_in_price(services):
    view = view_of(services, PRICES.to_frame())
    assert "69.0%" in finished(lead_times.headline.headline, view)
    assert min(drawn(lead_times.channel.figure, view).data[4].y) == approx(-FALL)
    features = drawn(cross_section.features.feature_table, view)[0].rowData[0]
    assert (features["cdar_max"], features["cdar_mean"]) == approx((FALL, FALL * 10 / 78))
    assert np.max(drawn(cross_section.surfaces.contours, view)[0].data[0].z) == approx(FALL)
    for sizes, most, style in (("", FALL, "percent"), ("logs", 1.17, "fine")):
        rows = drawn(lead_times.statistics.statistics, view.changed(sizes=sizes)).rowData
        assert (rows[4]["drawdown"], rows[4]["style"]) == (approx(most), style)


def test_the_bounds_and_the_filter_draw_it_too():
    sizes = pd.DataFrame(1.17, PRICES.index, ["lower", "upper", "drawdown", "smoothed", "censored"])
    filtered = robust_chart(sizes.assign(price=PRICES, smooth=PRICES), "", None, palette(False))
    for trace in (*bounds_chart(sizes, None, palette(False)).data, *filtered.data[2:]):
        assert trace.y == approx(-FALL)


@pytest.mark.parametrize("drawup", [False, True])
def test_a_surface_averages_the_percentages_themselves(drawup):
    prices = random_prices(2, 227)["A"] ** 20
    window = prices.rolling(23)
    sizes = (prices / window.min() - 1 if drawup else 1 - prices / window.max()).dropna()
    found = tail_surface(prices, drawup=drawup, in_logs=False).loc[22]
    assert found.iloc[[0, -1]].tolist() == approx([sizes.mean(), sizes.nlargest(5).mean()])


@pytest.mark.parametrize("scale", [-0.15, 0.05])
def test_the_walks_ordinary_moments_against_a_simulation(scale):
    paths = np.random.default_rng(0).normal(0.1, 1, (100_000, 22)).cumsum(axis=1)
    sizes = np.abs(np.expm1(scale * (paths.max(axis=1).clip(0) - paths[:, -1])))
    assert ordinary_moments(0.1, 22, scale) == approx((sizes.mean(), sizes.std()), rel=0.015)


def test_the_outlooks_fan_from_a_moving_high_draws_it_too():
    fan = pd.DataFrame(1.17, PRICES.index[50:], ["q025", "q25", "q75", "q975", "mean"])
    past = pd.Series(1.17, PRICES.index[:50])
    for trace in fan_chart(past, fan, fan["mean"], {"HAR": fan["mean"]}, None, palette(False)).data:
        assert trace.y == approx(-FALL)
