import pandas as pd
from pytest import approx

from app.analysis.pair import candidates, find_pair, shared_extremes
from app.analysis.portfolio import ALL_DATES
from core.portfolio.definition import Portfolio
from tests.app.steps import stored, view_of, walks

DAYS = walks("B", 260)


def test_the_pair_is_the_largest_holdings_then_the_benchmark_or_any_stored_series(services):
    def pair(definition, chosen=("", "")):
        with services.workspace.changing() as changes:
            portfolio = changes.put_portfolio(definition)
        return find_pair(portfolio, ALL_DATES, chosen)

    stored(services, DAYS * [1, 1, 100, 1])
    weights = {"A": 0.2, "B": -0.5, "C": 0.1}
    assert list(pair(Portfolio("W", holdings=weights)).returns) == ["B", "A"]
    assert list(pair(Portfolio("U", "units", {"A": 1, "B": 9, "C": 1})).returns) == ["C", "B"]
    assert list(pair(Portfolio("X", holdings=weights), ("", "B")).returns) == ["A", "B"]
    alone = pair(Portfolio("One", holdings={"A": 1}, benchmark="D"))
    assert (list(alone.returns), alone.outsiders, alone.closes_differ) == (["A", "D"], ["D"], False)
    assert alone.returns.to_numpy() == approx(DAYS[["A", "D"]].pct_change()[1:].to_numpy())


def test_holdings_come_first(services):
    portfolio = view_of(services, DAYS[["D", "C"]]).portfolio
    assert candidates(portfolio)[:2] == ["C", "D"]


def test_the_pair_that_crashes_together_most_comes_first():
    rising = pd.Series(range(100), dtype=float)
    table = pd.DataFrame({"A": -rising, "B": rising, "C": rising.where(rising != 0, 50.5)})
    top = shared_extremes(table).iloc[0]
    assert (top["first"], top["second"], top["crash_count"]) == ("B", "C", 4)
    assert (top["crashes"], top["rallies"]) == (0.8, 1)
