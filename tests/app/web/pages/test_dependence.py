import numpy as np
import pytest

from app.editing.series import state_closing_time
from app.web.pages.dependence import copulas, crashes, diagnostics, study, volatility
from app.web.pages.dependence.common import pair_of
from app.web.view import View
from core.errors import InputError
from core.portfolio.definition import Portfolio
from tests.app.steps import finished, view_of, walks

PARTS = [
    crashes.headline,
    crashes.depths,
    crashes.pairs,
    copulas.ranking,
    copulas.contours,
    volatility.components,
    volatility.outlook,
    diagnostics.facts,
    diagnostics.tests,
]
DAYS = walks("B", 260)


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (walks("ME", 205), {"k": 1, "axes": "normal", "copula": "sjc"}, "worst months for A"),
        (DAYS.assign(D=1.0), {"margin": "garch", "side": "second"}, "better than independence"),
        (DAYS.assign(B=DAYS["B"].where(np.arange(260) % 9 == 0).ffill()), {}, "B is unchanged on"),
        (DAYS.assign(B=DAYS["B"] ** 0.02 / DAYS["A"]), {"k": 6}, "On 0% of the worst days"),
    ],
    ids=["months", "unrelated", "stale", "opposite"],
)
def test_every_quick_part_shows_on_awkward_pairs(services, table, parameters, said):
    view = view_of(services, table, **parameters)
    shown = [finished(part, view) for part in PARTS]
    assert said in shown[0]


@pytest.mark.parametrize(
    ("table", "parameters", "message"),
    [
        (DAYS[["A"]], {}, "between two series, and P has fewer"),
        (DAYS[:16], {}, "at least 200 returns, and A and B have 15 together"),
        (DAYS.assign(B=3 * DAYS["A"]), {}, "'A' and 'B' are perfectly dependent"),
        (DAYS.assign(B=7.0), {}, "'B' never changes"),
        (DAYS, {"first": "C", "second": "C"}, "C is perfectly dependent on itself"),
        (DAYS, {"first": "gone"}, "no prices named 'gone'"),
        (DAYS, {"k": 11}, "from 1 to 10"),
        (DAYS, {"returns": 10**6}, "from 200 to 5,000"),
        (DAYS, {"tested": 200}, "at most 159 can be tested"),
        (DAYS, {"weight": "inf"}, "from -500 to 500"),
    ],
)
def test_what_cannot_be_shown_says_why(services, table, parameters, message):
    with pytest.raises(InputError, match=message):
        finished(study.models, view_of(services, table, **parameters))


def test_the_pair_is_the_largest_holdings_then_the_benchmark_or_any_stored_series(services):
    def pair(definition, **parameters):
        with services.workspace.changing() as changes:
            parameters["portfolio"] = changes.put_portfolio(definition)
        return pair_of(View(parameters))

    view = view_of(services, DAYS * [1, 1, 100, 1])
    weights = {"A": 0.2, "B": -0.5, "C": 0.1}
    assert list(pair(Portfolio("W", holdings=weights)).returns) == ["B", "A"]
    assert list(pair(Portfolio("U", "units", {"A": 1, "B": 9, "C": 1})).returns) == ["C", "B"]
    assert list(pair(Portfolio("X", holdings=weights), second="B").returns) == ["A", "B"]
    alone = pair(Portfolio("One", holdings={"A": 1}, benchmark="D"))
    assert (list(alone.returns), alone.outsiders, alone.closes) == (["A", "D"], ["D"], None)
    assert alone.returns.to_numpy() == pytest.approx(DAYS[["A", "D"]].pct_change()[1:].to_numpy())
    state_closing_time(services.workspace, "A", "6:00")
    assert "close at different times" in finished(crashes.headline, view)
