import pandas as pd
import pytest
from pytest import approx

from core.drawdown.stress import STRESS_PERIODS, stress_table


@pytest.fixture(scope="module")
def vendors_index(reference_table):
    return reference_table("sp500_daily")["close"]


@pytest.mark.parametrize(("name", "start", "end"), STRESS_PERIODS)
def test_each_period_runs_from_a_high_of_the_index_to_its_low(vendors_index, name, start, end):
    inside = vendors_index[start:end]
    assert (inside.idxmax(), inside.idxmin()) == (pd.Timestamp(start), pd.Timestamp(end))


def test_each_period_of_the_index_gives_its_whole_fall(sp500):
    table = stress_table(sp500)
    assert len(table) == 10
    for row in table.itertuples():
        inside = sp500[row.start : row.end]
        assert row.total_return == approx(inside.min() / inside.max() - 1)
        assert row.max_drawdown == approx(-row.total_return)


def test_monthly_data_encloses_the_period_and_its_benchmark_follows(sp500):
    row = stress_table(sp500.resample("ME").last(), sp500).loc["Lehman collapse"]
    assert (str(row["start"].date()), str(row["end"].date())) == ("2008-08-31", "2008-11-30")
    assert row["benchmark_return"] == approx(row["total_return"])


def test_part_of_a_period_is_marked_and_a_short_benchmark_is_blank(sp500):
    table = stress_table(sp500["2008-12-01":"2010-12-31"], sp500["2010":])
    assert table["complete"].to_dict() == {
        "Global financial crisis": False,
        "Flash crash and Greece": True,
    }
    assert table["benchmark_return"].isna().tolist() == [True, False]


def test_a_period_inside_a_gap_is_left_out(sp500):
    table = stress_table(pd.concat([sp500["2006":"2006"], sp500["2010":]]))
    assert "Lehman collapse" not in table.index
