"""The printed figures of Proietti (2024), and the values recomputed from its data."""

import numpy as np
import pytest
from pytest import approx

from core.leadtime import fit_chain, lead_times, turning_points
from core.leadtime.arima import fit_arima
from core.leadtime.dating import lead_time_dating
from core.leadtime.phases import in_bear_phase
from core.leadtime.statistics import describe
from core.leadtime.surface import factorise
from core.leadtime.walk import gaussian_walk
from validation.manual import PAGE, with_tables
from validation.proietti import TABLE_1, TABLE_2, complete_stocks, index_closes, table_3

pytestmark = pytest.mark.usefixtures("reference")


def test_table_1_to_one_in_the_last_place():
    assert len(index_closes()) == 5953
    ours = describe(lead_times(index_closes())).round(3)
    assert ours.to_numpy() == approx(TABLE_1.to_numpy(), abs=1.001e-3)


def test_the_ergodic_probabilities_of_table_2():
    for drift, printed in TABLE_2.items():
        assert gaussian_walk(drift, 22).ergodic[[0, 22]] == approx(printed[3:5], abs=0.005)


@pytest.mark.parametrize(("states", "at_zero"), [("since_max", 0.1840), ("since_min", 0.0826)])
def test_table_3_to_the_printed_digit(states, at_zero):
    chain = fit_chain(lead_times(index_closes())[states], 22)
    assert np.array([chain.duration, chain.survival]) == approx(np.array(table_3(states)), abs=5e-5)
    assert chain.marginal[0] == approx(at_zero, abs=5e-5)


def test_the_dating():
    points = turning_points(index_closes())
    peaks = ["2000-09-01", "2007-10-09", "2020-02-19", "2022-01-03", "2023-07-31"]
    assert len(points) == 41
    assert points.index[[0, -1]].astype(str).tolist() == [peaks[0], peaks[-1]]
    assert set(points[peaks]) == {"peak"}
    assert set(points[["2009-03-09", "2020-03-23", "2022-10-12"]]) == {"trough"}
    bear = in_bear_phase(lead_time_dating(index_closes(), 65, 22))
    assert bear[64:].mean() == approx(0.299, abs=5e-4)


def test_the_arima():
    model = fit_arima(index_closes())
    assert (round(model.ma[0], 3), round(model.sigma, 4)) == (-0.106, 0.0124)


def test_the_factorisation():
    summary = factorise(complete_stocks()).summary
    assert len(summary) == 358
    assert summary["fit"].min() > 0.99
    assert summary["risk"].quantile([0, 0.5, 1]).tolist() == approx([3.7, 7.3, 17.8], abs=0.05)
    assert (summary["power"].mean(), summary["power"].std()) == approx((0.51, 0.03), abs=0.005)


def test_the_manual_shows_todays_values():
    text = PAGE.read_text("utf-8")
    assert with_tables(text, ["lead_times"]) == text
