from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.limits import Limit
from core.portfolio.measures import scope_of
from core.portfolio.parts import parts_of
from core.portfolio.valuation import evaluate, sources_of
from core.scenario.replay import NAMED, Period, worst_period
from tests.helpers import daily
from tests.standpoints import histories, point_of, related, run

PRICES = related()  # up to 14 December 2023
PERIOD = Period("2022-08-10", "2022-11-30")
THEN = PRICES[PERIOD.start : PERIOD.end]
GROUPS = {"A": Detail("Shares"), "C": Detail("Shares"), "B": Detail("Bonds")}
SETTINGS = {"details": GROUPS, "benchmark": "M", "cash_rate": 0.05, "currency": "USD"}
WEIGHTS = Portfolio("P", holdings={"A": 0.7, "B": 0.5, "C": -0.3}, **SETTINGS)
UNITS = Portfolio(
    "P", "units", {"A": 9, "B": 5, "C": -1}, cash=300, stated="2023-12-14", **SETTINGS
)
ALONE = Portfolio("P", holdings={"A": 1})
KEYS = ["drawdown", "drawdown:year::", "drawdown:30d::", "loss:quarter::", "loss:day::", "days"]
KEYS += ["relative", "relative:month::", "holding", "holding:year::C", "group", "group:90d::Shares"]


@pytest.mark.parametrize("portfolio", [WEIGHTS, replace(WEIGHTS, rebalance="daily"), UNITS])
def test_it_is_what_the_record_would_read_if_those_prices_came(portfolio):
    """In two currencies, with a short position, interest, a reset, and the end of a year."""
    prices, codes = PRICES.assign(EURUSD=related(seed=8)["B"] / 50), {"B": "EUR", "M": "EUR"}
    keys = KEYS + ["drawdown:inception:USD:", "loss:month:USD:"] * (portfolio is UNITS)
    limits = {
        key: Limit(0.5, resets=("2023-11-01",) * (key in ("days", "relative"))) for key in keys
    }
    found = run(PERIOD, portfolio, histories(prices, **codes), limits)

    then = prices[PERIOD.start : PERIOD.end]
    later = (then / then.iloc[0] * prices.iloc[-1]).set_axis(
        pd.bdate_range("2023-12-14", periods=len(then))
    )
    stored = histories(pd.concat([prices, later[1:]]), **codes)
    real, parts = evaluate(portfolio, stored), parts_of(portfolio, sources_of(portfolio, stored))
    value = real.ledger.value["2023-12-14":]
    assert found.value.to_dict() == approx((value / value.iloc[0]).to_dict())
    gains = real.ledger.contributions(*value.index[[0, -1]])
    assert found.holdings["part"].to_dict() == approx(gains.to_dict())
    known = SimpleNamespace(valuation=lambda: real, parts=lambda: parts)
    assert sorted(each.key for each in found.outcomes) == sorted(keys)
    assert not found.gaps
    for each in found.outcomes:
        expected = scope_of(each.key).read(known, each.limit.resets).values["2023-12-14":]
        assert [each.now, *each.values] == approx(
            expected.tolist(), abs=1e-4 * ("USD" in each.key) + 1e-10
        )


def test_the_days_step_by_step_across_a_months_end():
    """Today is Monday 29 January, at 95. The replay gives 92.15 and 90.25, and in February 85.5,
    80.75 and 99.75."""
    prices = daily(100, 97, 95, 90, 85, 105, *[100] * 16, 95, start="2023-12-28")
    prices["2024-01-05":"2024-01-26"] = 100
    limits = {
        "drawdown": Limit(0.2, 0.13),  # from 105
        "drawdown:month::": Limit(0.14, step=0.05),
        "loss:month::": Limit(0.1, 0.05),  # from 97, and in February from 90.25
        "days": Limit(28),  # since 4 January
        "shortfall": Limit(0.01),
    }
    found = run(Period("2023-12-28", "2024-01-04"), ALONE, histories(prices.to_frame("A")), limits)
    days = [[each.reaches(rank) for rank in (1, 2)] for each in found.outcomes]
    days = [[day and f"{day:%m-%d}" for day in each] for each in days]
    assert days == [
        ["01-31", "02-02"],
        ["01-31"] * 2,
        ["01-30", "02-02"],
        ["02-01"] * 2,
        [None] * 2,
    ]
    assert found.outcomes[2].values.tolist() == approx(
        [0.05, 1 - 90.25 / 97, 1 - 85.5 / 90.25, 1 - 80.75 / 90.25, 0]
    )
    assert (95 * found.floors["loss:month::"]["2024-01-31":"2024-02-01"]).tolist() == approx(
        [87.3, 81.225]
    )
    assert "forecast" in found.outcomes[-1].fault


def test_to_cuts_the_prices_the_holdings_and_the_resets():
    limits, to = {"drawdown": Limit(0.5, resets=("2023-07-03",)), "group": Limit(0.5)}, "2023-06-30"
    found = run(PERIOD, WEIGHTS, histories(PRICES), limits, to=to)
    limits["drawdown"] = Limit(0.5)
    cut = run(PERIOD, WEIGHTS, histories(PRICES[:to]), limits)
    for one, other in zip(found.outcomes, cut.outcomes, strict=True):
        assert one.values.to_dict() == approx(other.values.to_dict())
    with pytest.raises(InputError, match="fewer than two prices"):
        run(NAMED["Yield surge of 2023"], WEIGHTS, histories(PRICES), to=to)


@pytest.mark.parametrize("benchmark", ["M", ""])
def test_a_holding_without_prices_is_named_and_moves_by_its_beta(benchmark):
    young = PRICES.assign(B=PRICES["B"]["2022-10-03":])
    portfolio = Portfolio("P", holdings={"A": 0.6, "B": 0.4}, benchmark=benchmark)
    found, driver = run(PERIOD, portfolio, histories(young)), benchmark or "A"
    returns = young.pct_change()
    beta = np.polyfit(*returns[[driver, "B"]].dropna().to_numpy().T, 1)[0]
    expected = returns["B"].fillna(beta * returns[driver])[THEN.index[1:]]
    assert found.holdings["move"]["B"] == approx((1 + expected).prod() - 1)
    assert len(found.gaps) == 1
    assert "B (" in found.gaps[0]
    assert "beta" in found.gaps[0]


@pytest.mark.parametrize(
    ("prices", "details", "gap"),
    [
        (PRICES["B"][-9:], {}, "held still: B"),
        (PRICES["B"][-99:], {"B": Detail(proxy="M")}, "proxy, for lack of its own prices: B"),
        (PRICES["B"].drop(THEN.index[9:30]), {}, "long gap in its prices: B"),
    ],
)
def test_no_other_lack_of_prices_is_silent(prices, details, gap):
    portfolio = Portfolio("P", holdings={"A": 0.7, "B": 0.3}, details=details)
    (said,) = run(PERIOD, portfolio, histories(PRICES.assign(B=prices))).gaps
    assert gap in said


def test_a_holiday_is_no_gap_but_part_of_a_period_is():
    shut = histories(PRICES.assign(B=PRICES["B"].drop(THEN.index[[0, 5]])))
    assert run(PERIOD, WEIGHTS, shut).gaps == ()
    for period in (Period("2020-01-02", PERIOD.end), Period(PERIOD.start, "2023-12-15")):
        assert "only part of the period" in run(period, WEIGHTS, histories(PRICES)).gaps[0]


@pytest.mark.parametrize("hole", [slice(9, 30), slice(-15, None)], ids=["inside", "at the end"])
def test_weeks_in_which_nothing_has_a_price_are_a_gap(hole):
    (said,) = run(PERIOD, ALONE, histories(PRICES.drop(THEN.index[hole]))).gaps
    assert said.startswith(f"It has no prices after {THEN.index[hole.start - 1]:%Y-%m-%d}")


def test_too_little_of_it_is_refused_and_so_is_a_benchmark_without_prices():
    with pytest.raises(InputError, match=r"Too much of it lacks prices.*: A, B \("):
        run(PERIOD, WEIGHTS, histories(PRICES.assign(A=PRICES["A"][-99:], B=PRICES["B"][-99:])))
    late = histories(PRICES.assign(M=PRICES["M"][-99:]))
    assert "lacks prices" in run(PERIOD, WEIGHTS, late, {"relative": Limit(0.1)}).outcomes[0].fault


def test_a_ruin_ends_the_path_and_breaches():
    prices = daily(100, 90, 60, 100, 100, 100).to_frame("A")
    portfolio = Portfolio("P", holdings={"A": 3}, start="2024-01-08")
    found = run(
        Period("2024-01-02", "2024-01-05"), portfolio, histories(prices), {"drawdown": Limit(1)}
    )
    assert found.is_ruined
    assert found.value.tolist() == approx([1, 0.7, -0.2])
    assert found.outcomes[0].reaches(2) == found.value.index[-1]


def test_monthly_prices_enclose_the_period_and_go_on_at_months_ends():
    prices = related(60, "2023-11-30", "ME")
    found = run(NAMED["Covid crash"], ALONE, histories(prices), {"loss:year::": Limit(0.1)})
    then = prices["A"]["2020-01-31":"2020-03-31"]
    assert found.value.tolist() == approx((then / then.iloc[0]).tolist())
    assert list(found.value.index) == list(pd.date_range("2023-11-30", periods=3, freq="ME"))
    assert found.outcomes[0].values.iloc[-1] == approx(max(1 - then.iloc[2] / then.iloc[1], 0))


def test_an_accounts_flows_are_not_replayed():
    values = daily(1000, 900, 1400, 1260, 5000)
    frame = values.to_frame("close").assign(flow=[0, 0, 500, 0, 3740])
    limits, account = (
        {"drawdown:inception:money:": Limit(1000)},
        Portfolio("P", "account", account="F"),
    )
    found = run(
        Period("2024-01-02", "2024-01-05"), account, {"F": History("F", frame, "account")}, limits
    )
    assert found.value.tolist() == approx([1, 0.9, 0.9, 0.81])
    assert found.outcomes[0].values.tolist() == approx([240 + 500, 240 + 500, 240 + 950])


def test_bars_keep_a_peak_that_was_set_within_a_day():
    days = pd.bdate_range("2024-01-02", periods=3, tz="America/New_York")
    stamps = pd.DatetimeIndex([day + pd.Timedelta(hours=hour) for day in days for hour in (10, 11)])
    prices = pd.DataFrame({"A": [100, 100, 125, 90, 95, 100], "M": 50.0}, stamps)
    limits = {"drawdown": Limit(0.25), "relative": Limit(0.25)}
    found = run(
        Period("2024-01-02", "2024-01-03"), replace(ALONE, benchmark="M"), histories(prices), limits
    )
    assert [each.worst for each in found.outcomes] == approx([1 - 90 / 125] * 2)


def test_the_worst_period_is_a_named_one_or_else_the_deepest_fall():
    prices = daily(*[100] * 300, start="2023-01-02").to_frame("A")
    prices.loc["2023-03-01":] *= 0.95
    prices.loc["2023-09-01":] *= 0.9
    assert worst_period(point_of(ALONE, histories(prices))) == NAMED["Yield surge of 2023"]
    short = histories(daily(90, 100, 80, 95).to_frame("A"))
    assert worst_period(point_of(ALONE, short)) == Period("2024-01-03", "2024-01-04")


@pytest.mark.parametrize("dates", [("2020-03-02", "2020-03-02"), ("x", "2020-03-02"), (None, 3)])
def test_bad_dates(dates):
    with pytest.raises(InputError, match=r"not a date|must end after"):
        Period(*dates)
