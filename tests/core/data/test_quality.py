import pandas as pd
import pytest

from core.data.quality import quality_notes
from tests.helpers import daily


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        (daily(100, 102, 51, 52), "on 2024-01-04: likely a 2-for-1 split"),
        (daily(5, 5.1, 50.5), "1-for-10 reverse split"),
        (daily(100, 101, 130, 100.5, 101), "130 on 2024-01-04 and straight back"),
        (daily(100, 101, 1.02, 103, 102), "1.02 on 2024-01-04 and straight back"),
        (daily(250, 2.45), "change of unit"),
        (daily(998, 1.004), "change of unit"),
        (daily(9, *[10] * 25, 11), "same price on 25 dates in a row from 2024-01-03"),
        (
            pd.concat([daily(1, 1.1, 1.2), daily(1.3, start="2024-03-01")]),
            "between 2024-01-04 and 2024-03-01",
        ),
    ],
)
def test_one_note_names_the_date_and_the_likely_cause(prices, words):
    (note,) = quality_notes(prices.rename("X"))
    assert words in note


def test_sound_prices_get_no_notes(sp500):
    assert quality_notes(sp500) == []
    assert quality_notes(sp500.resample("ME").last()) == []
