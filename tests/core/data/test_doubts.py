"""Finding doubts, and what answers do to the prices."""

import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

from core.data.answers import answered, likeliest_answer, make_answer
from core.data.calendar import label
from core.data.doubts import find_doubts
from core.data.reader.files import cut_number
from core.errors import InputError
from tests.helpers import daily, history, price_series, random_prices

TRUE = random_prices(4, 120)["A"]


def spoilt(factor, rows=slice(100, None)):
    prices = TRUE.copy()
    prices.iloc[rows] *= factor
    return history("A", prices)


@pytest.mark.parametrize(
    ("factor", "kind"),
    [
        (1 / 1.5, "jump"),  # the day's own move is too large to call it a split
        *((1 / ratio, "split") for ratio in (2, 3, 4, 10, 20, 0.5, 0.1)),
        *((each, "unit") for each in (100, 0.01, 1000)),
    ],
)
def test_the_suggested_answer_gives_back_the_true_returns(factor, kind):
    source = spoilt(factor)
    (doubt,) = find_doubts(source.close)
    assert (doubt.kind, doubt.date) == (kind, label(TRUE.index[100]))
    mended = answered(
        source, [make_answer(source, source, "adjust", doubt.date, doubt.ratio)]
    ).close
    assert (mended / TRUE).to_numpy() == approx(1 if kind == "unit" else factor)
    assert find_doubts(mended) == []


def test_a_split_on_a_day_that_also_moved():
    (doubt,) = find_doubts(daily(1100, 1120, 1112, 1115, 1118, 1110, 106.0, 107.2))
    assert doubt.ratio_text == "10-for-1"


@given(price_series)
def test_later_prices_never_end_a_doubt_about_a_move(prices):
    dates = {each.date for each in find_doubts(prices)}
    for length in range(2, len(prices)):
        assert {d.date for d in find_doubts(prices[:length]) if d.kind != "frozen"} <= dates


def test_a_frozen_price_is_judged_by_the_series_own_ties():
    def is_frozen(prices, repeats):
        return [each.kind for each in find_doubts(daily(*prices, *[prices[-1]] * repeats))]

    assert (is_frozen(TRUE.tolist(), 4), is_frozen(TRUE.tolist(), 5)) == ([], ["frozen"])
    sticky = TRUE.repeat(3).tolist()[:-2]
    assert (is_frozen(sticky, 19), is_frozen(sticky, 20)) == ([], ["frozen"])


@pytest.mark.parametrize(("action", "figure"), [("drop", None), ("correct", TRUE.iloc[100])])
def test_an_answer_follows_a_dividend_and_lapses_once_the_source_is_mended(action, figure):
    source = spoilt(1.4, 100)
    answers = [make_answer(source, source, action, label(TRUE.index[100]), figure)]
    expected = TRUE if figure else TRUE.drop(TRUE.index[100])
    scaled = answered(history("A", 0.98 * source.close), answers).close
    assert scaled.to_dict() == approx((0.98 * expected).to_dict())
    assert answered(history("A", TRUE * 1.01), answers).close.equals((TRUE * 1.01).rename("A"))


def test_a_split_that_the_source_adjusts_later_is_not_adjusted_twice():
    source = spoilt(0.25)
    answers = [likeliest_answer(source, *find_doubts(source.close))]
    assert answered(history("A", TRUE / 4), answers).close.to_numpy() == approx(TRUE / 4)


def test_a_missing_price_can_be_supplied_until_the_source_has_it():
    source = history("A", TRUE.drop(TRUE.index[100]))
    answers = [make_answer(source, source, "correct", label(TRUE.index[100]), 7)]
    assert answered(source, answers).close.iloc[100] == approx(7)
    assert answered(history("A", TRUE), answers).close.iloc[100] == TRUE.iloc[100]


def test_an_account_keeps_its_flow_when_its_value_is_dropped():
    source = history("A", (100, 900, 150))
    source.frame["flow"] = [0, 50, 0]
    frame = answered(source, [make_answer(source, source, "drop", "2024-01-03")]).frame
    assert (frame["flow"].sum(), pd.isna(frame["close"].iloc[1])) == (50, True)


@pytest.mark.parametrize(
    ("action", "date", "figure", "message"),
    [
        ("drop", "2024-01-06", None, "no price on 2024-01-06"),
        ("real", "2023-01-01", None, "starts on 2024-01-02"),
        ("adjust", "2024-01-03", 0, "above zero"),
        ("correct", "2024-01-03", -1, "above zero"),
    ],
)
def test_senseless_answers_are_refused(action, date, figure, message):
    with pytest.raises(InputError, match=message):
        make_answer(history("A", (1, 2)), history("A", (1, 2)), action, date, figure)


@pytest.mark.parametrize(
    ("ending", "number"),
    [("d,98.11", None), ("d,98.11\n", None), ("d,98\n", None), ("d,98.1", 98.1), ("d,9", 9)],
)
def test_a_file_that_ends_inside_a_number(ending, number):
    text = "Date,Close\na,99.25\nb,98.50\nc,98.75\n" + ending
    assert cut_number(text.encode()) == number
    assert cut_number(text.replace(",", ";").replace(".", ",").encode()) == number
