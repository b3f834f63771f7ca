import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.portfolio.crossings import Judgement, rejudge
from core.portfolio.limits import LEVELS, Limit
from tests.helpers import daily

LIMIT = Limit(breach=0.1, warning=0.05)
values = st.lists(st.sampled_from([0, 0.04, 0.046, 0.06, 0.095, 0.1, 0.2]), min_size=1, max_size=9)


def brief(changes):
    return [(each.date.day, each.previous, each.level) for each in changes]


@pytest.mark.parametrize(
    ("level", "since", "expected"),
    [
        ("ok", "2024-01-02", ["breach", "ok", "warning"]),
        ("breach", "2024-01-03", ["ok", "warning"]),
        ("ok", "", ["warning"]),
        ("warning", "2024-01-08", []),
        ("breach", "2024-01-08", ["warning"]),
    ],
)
def test_changes_between_two_checks(level, since, expected):
    changes = rejudge(daily(0, 0.2, 0.01, 0.06, 0.07), LIMIT, Judgement(since, level, level))[1]
    assert [each.level for each in changes] == expected


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ((0, 0, 0, 0), (0, 0.2, 0, 0), [(3, "ok", "breach"), (4, "breach", "ok")]),
        ((0, 0.2, 0, 0), (0, 0, 0, 0), [(3, "breach", "ok")]),
        ((0, 0, 0.2, 0.2), (0, 0.2, 0.2, 0.2), [(3, "ok", "breach")]),
        ((0, 0, 0, 0.2), (0, 0, 0), [(5, "breach", "ok")]),
    ],
    ids=["found late", "withdrawn", "began earlier", "its date is gone"],
)
def test_a_changed_past_is_judged_again(before, after, expected):
    judged = rejudge(daily(*before), LIMIT, Judgement(""))[0]
    changes = rejudge(daily(*after), LIMIT, judged)[1]
    assert brief(changes) == expected
    assert changes[0].is_restated
    assert all(each.is_news for each in changes)


@given(values)
def test_day_by_day_agrees_with_all_at_once_and_with_a_plain_loop(path):
    path, judged, one_by_one = daily(0, *path), Judgement("2024-01-02"), []
    for length in range(1, len(path) + 1):
        judged, changes = rejudge(path.iloc[:length], LIMIT, judged)
        one_by_one += changes
    assert (judged, one_by_one) == rejudge(path, LIMIT, Judgement("2024-01-02"))
    level, incident, crossings, news = "ok", "ok", [], []
    for day, value in path.items():
        new = "breach" if value >= 0.1 else "warning" if value >= 0.05 else "ok"
        crossings += [day] * (new != level)
        is_clear = value < {"ok": 0, "warning": 0.045, "breach": 0.09}[incident]
        if LEVELS.index(new) > LEVELS.index(incident) or is_clear:
            news, incident = [*news, day], new
        level = new
    assert [each.date for each in one_by_one if each.is_crossing] == crossings
    assert [each.date for each in one_by_one if each.is_news] == news


@given(values, values)
def test_on_doubtful_prices_nothing_eases(before, after):
    judged = rejudge(daily(*before), LIMIT, Judgement("2024-01-02"))[0]
    later, changes = rejudge(daily(*after, *[0] * 9), LIMIT, judged, may_ease=False)
    assert LEVELS.index(later.level) >= LEVELS.index(judged.level)
    new = (each for each in changes if str(each.date.date()) > judged.seen)
    assert all(LEVELS.index(each.level) > LEVELS.index(each.previous) for each in new)


def test_a_past_that_has_changed_throughout_takes_two_entries():
    judged = rejudge(daily(*[0] * 40), LIMIT, Judgement(""))[0]
    changes = rejudge(daily(*[0, 0.06, 0, 0.2] * 10), LIMIT, judged)[1]
    assert [each.level for each in changes] == ["breach", "breach"]
