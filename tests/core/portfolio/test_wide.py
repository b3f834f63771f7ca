"""What is done for all holdings at once, against the obvious way for one at a time."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.data.align import daily_table
from core.data.calendar import frequency, is_coarse
from core.portfolio import prices
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import exposure
from core.portfolio.prices import Sources
from core.portfolio.today import best_proxy
from tests.helpers import history, random_prices

TABLE = random_prices(1, 400)


def test_series_of_any_calendar_stand_side_by_side_as_pandas_has_them():
    hours = pd.date_range("2019-12-01", periods=100, freq="7h", tz="Asia/Tokyo", unit="ns")
    bars, old = pd.Series(np.arange(100.0), hours), TABLE["C"][:9].shift(-20_000, "D")
    series = {"A": TABLE["A"][::2], "B": TABLE["B"][50:], "old": old}
    closes = bars.groupby(hours.tz_localize(None).normalize()).last()
    wanted = pd.concat({**series, "bars": closes}, axis=1, sort=True)
    pd.testing.assert_frame_equal(daily_table({**series, "bars": bars}), wanted, check_freq=False)


@pytest.mark.parametrize(
    "gaps", [[1] * 9, [1] * 4 + [6] * 5, [1] * 5 + [30] * 4, [31] * 9, [4] * 9]
)
def test_coarse_dates_are_told_as_their_frequency_is(gaps):
    dates = pd.to_datetime(np.cumsum([0, *gaps]), unit="D")
    assert is_coarse(dates) == bool(frequency(dates).period)


def test_the_best_proxy_is_judged_on_the_dates_that_each_shares():
    own = (TABLE["A"] ** 2 * TABLE["B"] / TABLE["C"] ** 3)[-100:]
    others = [TABLE["A"], TABLE["B"][::2], TABLE["C"].drop(TABLE.index[-50::7]), TABLE["D"][:310]]
    candidates = [history(each.name, each) for each in [*others, (0 * TABLE["D"] + 1).rename("E")]]
    for dropped in range(3):
        scores = {
            each.name: abs(
                np.log(pd.concat([own, each.close], axis=1, join="inner")).diff().corr().iloc[0, 1]
            )
            for each in candidates
            if each.name in "ABC"
        }
        best = best_proxy(history("new", own), candidates)
        assert best.name == max(scores, key=scores.get) == "CAB"[dropped]
        candidates = [each for each in candidates if each is not best]
    assert best_proxy(history("new", own), candidates) is None  # too few shared dates, and no moves


@pytest.mark.parametrize("method", ["weights", "units"])
def test_an_exposure_aligns_its_prices_once(monkeypatch, method):
    made, align = [], prices._aligned
    monkeypatch.setattr(prices, "_aligned", lambda *a: made.append(1) or align(*a))
    table = TABLE.assign(B=TABLE["B"].drop(TABLE.index[7]))
    histories = {name: history(name, each.dropna()) for name, each in table.items()}
    found = exposure(Portfolio("P", method, dict.fromkeys(table, 0.25)), histories)
    assert len(made) == 1
    assert found.returns.to_numpy() == approx(table.dropna().pct_change()[1:].to_numpy())


def test_an_alignment_is_kept_for_the_same_prices_and_start_only():
    sources, first = Sources({}), history("A", TABLE["A"])
    assert sources.aligned([first], None) is sources.aligned([first], None)
    assert len(sources.aligned([first], "2021-01-01").prices) == len(TABLE["2021":])
    other = sources.aligned([history("A", TABLE["B"])], "2021-01-01")
    assert other.prices["A"].tolist() == TABLE["B"]["2021":].tolist()
