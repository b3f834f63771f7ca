from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.data.calendar import label
from core.data.history import Event
from core.data.updates import updated
from tests.helpers import history, random_prices

TRUE, TODAY = random_prices(4, 121)["A"], date(2024, 1, 1)
STORED = history("A", TRUE.iloc[:-1])


def scaled(factor, rows):
    prices = TRUE.copy()
    prices.iloc[rows] *= factor
    return prices


@pytest.mark.parametrize(
    ("fresh", "kind"),
    [
        (TRUE, ""),
        (TRUE * (1 + 1e-7), ""),
        (TRUE.round(2), "correction"),
        (scaled(0.9, [7, 50]), "correction"),
        (scaled(0.99, slice(-1)), "adjustment"),
        (scaled(0.99, slice(60)), "adjustment"),
        (scaled(0.99, slice(-1)) * scaled(1.1, 30) / TRUE, "adjustment"),
        ((TRUE / 4).round(2), "adjustment"),
        (TRUE * 100, "restatement"),
        (TRUE * 1.15, "restatement"),
        (scaled(0.85, slice(60)), "restatement"),
        (TRUE * np.linspace(0.9, 1, len(TRUE)), "restatement"),
        (random_prices(5, 121)["A"], "restatement"),
    ],
)
def test_only_splits_and_dividends_may_change_a_whole_history(fresh, kind):
    update = updated(STORED, history("A", fresh), TODAY)
    assert update.kind == kind
    assert update.frame["close"].to_numpy() == approx(fresh.to_numpy(), rel=1e-6)


def test_a_large_dividend_counts_where_the_source_states_it():
    events = (Event(label(TRUE.index[60]), "dividend", 7.5),)
    fresh = history("A", scaled(0.85, slice(60)), events=events)
    assert updated(STORED, fresh, TODAY).kind == "adjustment"


@pytest.mark.parametrize("factor", [1, 0.98, 0.5])
def test_dates_that_the_source_lacks_are_kept_on_its_scale(factor):
    fresh = factor * pd.concat([TRUE.iloc[20:25], TRUE.iloc[-3:]])
    frame = updated(STORED, history("A", fresh), TODAY).frame
    assert frame["close"].to_dict() == approx((factor * TRUE).to_dict())


def test_returns_that_the_source_lacks_are_kept_and_one_corrected_is_one_correction():
    returns = TRUE.pct_change().iloc[1:]
    returns.iloc[2] += 0.01
    some = pd.concat([returns.iloc[:5], returns.iloc[-3:]])
    fresh = 100 * pd.concat([TRUE.iloc[:1] * 0, some]).add(1).cumprod()
    update = updated(STORED, history("A", fresh), TODAY, are_returns=True)
    assert update.kind == "correction"
    assert update.frame["close"].pct_change().iloc[1:].to_numpy() == approx(returns.to_numpy())


def test_a_split_is_reported_though_a_date_in_the_future_is_withdrawn_too():
    typo = pd.Series([50.0], pd.DatetimeIndex(["2042-01-02"]))
    stored = history("A", pd.concat([TRUE.iloc[:-1], typo]))
    update = updated(stored, history("A", scaled(0.25, slice(-1))), TODAY)
    assert update.splits == ((label(TRUE.index[-1]), 4),)
