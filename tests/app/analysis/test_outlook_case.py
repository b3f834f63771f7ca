import pandas as pd
import pytest
from pytest import approx

from app.analysis.outlook_case import OutlookOptions, default_level, outlook_case
from app.analysis.portfolio import ALL_DATES
from core.forecast.direct import DIRECT
from core.forecast.simulation import Simulation
from tests.app.steps import view_of, walks
from tests.helpers import daily


def case_of(services, prices, level=None, origin=None, **settings):
    options = OutlookOptions(Simulation(paths=1000, **settings), level, origin)
    return outlook_case(view_of(services, prices).portfolio, ALL_DATES, "", options)


@pytest.mark.parametrize(
    ("drawdown", "level"), [(0, 0.05), (0.019, 0.05), (0.021, 0.1), (0.91, 0.95), (0.94, 0.97)]
)
def test_the_default_level_is_round_and_three_points_deeper_but_short_of_ruin(drawdown, level):
    assert default_level(drawdown) == approx(level)


def test_what_followed_an_origin_is_open_until_it_happens_or_the_days_are_over(services):
    prices = daily(*[100, 99] * 35, 95, 96, 90, 97, name="A")
    case = case_of(services, prices.to_frame(), 0.1, prices.index[70])
    assert [case.came_true("breach", days) for days in (1, 2, 9)] == [False, True, True]
    assert [case.came_true("recovery", days) for days in (3, 4)] == [False, None]
    assert [case.deepest_within(days) for days in (1, 3, 4)] == [approx(0.05), approx(0.1), None]
    assert not case.is_settled("breach")
    assert [len(each) for each in case.real_drawdowns(None)] == [71, 3]
    assert case.level_name == "a drawdown of 10%"


def test_a_chance_has_two_errors_either_side_and_only_comparisons_that_differ(services):
    case = case_of(services, walks("B", 600)[["A"]], drift=0.05)
    band, errors = case.chance("breach"), case.outlook.chances["breach_error"]
    assert band["low"].min() == 0
    assert (band["high"] - band["chance"]).to_numpy() == approx(2 * errors.to_numpy())
    assert len(case.other_chances("breach")) == 2
    plain = outlook_case(1, ALL_DATES, "", OutlookOptions(Simulation("ewma", 0.0)))
    assert plain.other_chances("breach") == {}
    direct = pd.DataFrame(case.direct_forecasts(22, 5))
    assert direct.shape == (5, len(DIRECT))
    assert direct.index.equals(case.dates[:5])
