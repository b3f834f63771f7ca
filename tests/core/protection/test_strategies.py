from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from core.errors import InputError
from core.protection import cppi, dppi, risk_target
from core.protection.evaluation import (
    ending_below,
    incidents,
    rolling_years,
    unprotected,
    year_figures,
)
from core.protection.plan import Trading, dppi_plan, target_plan
from core.protection.strategy import Market, Strategy
from core.protection.survey import (
    CASH,
    CONSTANT_MIX,
    UNPROTECTED,
    calmar_survey,
    levels_around,
    survey,
    trade_offs,
)
from tests.helpers import daily, dated

FREE = {"cost": 0, "trade_filter": 0}
paths = st.lists(st.floats(-0.1, 0.1), min_size=2, max_size=80)


@pytest.fixture(scope="module")
def returns(sp500):
    return sp500.pct_change()["2007":"2010"]


@pytest.fixture(scope="module")
def risk(returns):
    return (2.7 * returns.ewm(alpha=0.06).std().shift()).dropna()


def test_a_ledger_by_hand_with_costs_filter_interest_and_a_year_end():
    returns = dated(
        {"2023-12-27": 0.002, "2023-12-28": -0.03, "2023-12-29": 0.01, "2024-01-02": 0.02}
    )
    ledger = cppi(returns, 8, cash_rate=0.05)
    day, long_weekend = 1.05 ** (1 / 365) - 1, 1.05 ** (4 / 365) - 1

    # 26 December: five days to the year's end. All of the first exposure is bought.
    first = 8 * (1 - 0.95 / 1.05 ** (5 / 365))
    growth = 1 + first * 0.002 + (1 - first) * day
    one = (1 - 0.0005 * first) * growth
    # 27 December: the rule moves by less than 2%, so the exposure only drifts.
    second = first * 1.002 / growth
    assert 0 < abs(8 * (1 - 0.95 / 1.05 ** (4 / 365) / one) - second) < 0.02
    growth = 1 - second * 0.03 + (1 - second) * day
    two, drifted = one * growth, second * 0.97 / growth
    # 28 December: the cushion has shrunk, and it sells.
    third = 8 * (1 - 0.95 / 1.05 ** (3 / 365) / two)
    growth = 1 + third * 0.01 + (1 - third) * day
    three, sold = two * (1 - 0.0005 * (drifted - third)) * growth, drifted - third
    # 29 December: a new floor, on the year's last value, due in 368 days.
    fourth, drifted = 8 * (1 - 0.95 / 1.05 ** (368 / 365)), third * 1.01 / growth
    four = (
        three
        * (1 - 0.0005 * (fourth - drifted))
        * (1 + fourth * 0.02 + (1 - fourth) * long_weekend)
    )

    assert ledger["exposure"].tolist() == approx([first, second, third, fourth], rel=1e-12)
    assert ledger["value"].tolist() == approx([one, two, three, four], rel=1e-12)
    assert ledger["cost"].tolist()[1:3] == approx([0, 0.0005 * sold * two])
    assert ledger["floor"].iloc[-1] == approx(0.95 * three / 1.05 ** (364 / 365))


@given(paths, st.floats(1, 8))
def test_the_cushion_has_its_closed_form(moves, multiplier):
    ledger = cppi(daily(*moves), multiplier, max_exposure=100, **FREE)
    expected = 0.05 * np.cumprod(1 + multiplier * np.array(moves))
    assert (ledger["value"] - 0.95).to_numpy() == approx(expected, abs=1e-12)


@given(
    paths,
    st.sampled_from(["yearly", "monthly", "never", "peak"]),
    st.sampled_from([(10, 0), (9.9, 0.04)]),
)
def test_the_floor_holds_when_no_loss_exceeds_the_inverse_multiplier(moves, reset, case):
    multiplier, rate = case  # a loss counts from the return on cash, since the floor grows by that
    ledger = cppi(
        daily(*moves, start="2023-12-01"), multiplier, reset=reset, cash_rate=rate, **FREE
    )
    assert (ledger["value"] >= ledger["floor"] - 1e-12).all()
    assert ledger["exposure"].between(0, 1).all()


def test_a_gap_through_the_floor_is_reported_and_locks_in_cash_until_the_reset():
    returns = dated({"2023-12-27": -0.2, "2023-12-28": 0.3, "2023-12-29": 0.1, "2024-01-02": 0.1})
    ledger = cppi(returns, 10, **FREE)
    assert ledger["value"].tolist() == approx([0.9, 0.9, 0.9, 0.945])
    breach, lock = incidents(ledger).itertuples(index=False)
    assert (breach.kind, breach.observations, breach.size) == ("breach", 3, approx(0.05 / 0.95))
    assert (lock.kind, lock.start, lock.end) == ("lock", *returns.index[1:3])


def test_the_filter_never_blocks_a_full_exit():
    ledger = cppi(daily(-0.97, -0.5), 2, 0.94, trade_filter=0.1, cost=0)
    assert 0 < ledger["exposure"].iloc[0] * 0.03 / ledger["value"].iloc[0] < 0.1
    assert ledger["exposure"].iloc[1] == 0


def test_a_floor_on_the_peak_bounds_the_drawdown(returns):
    value = cppi(returns, "worst_loss", 0.9, reset="peak", **FREE)["value"]
    assert 0.099 < (1 - value / value.cummax().clip(lower=1)).max() <= 0.1 + 1e-12


def test_full_exposure_is_the_underlying_and_a_target_is_target_over_risk(returns, risk):
    full = risk_target(returns, risk, 0.9, cash_rate=0.03, cost=0)
    assert full["value"].to_numpy() == approx((1 + returns[risk.index]).cumprod().to_numpy())
    assert cppi(returns[risk.index], 1, floor=0, cost=0)["value"].equals(full["value"])
    ledger = risk_target(returns, risk, 0.015, max_exposure=1.5, **FREE)
    assert ledger["exposure"].to_numpy() == approx((0.015 / risk).clip(upper=1.5).to_numpy())
    late = risk_target(returns, risk, 0.015, max_exposure=1.5, lag=True, **FREE)
    assert late["exposure"].tolist()[1:] == ledger["exposure"].tolist()[:-1]


def test_dppi_is_cppi_at_one_over_the_scaled_risk(returns):
    steady = pd.Series(0.04, returns.index)
    assert dppi(returns, steady, scale=2).equals(cppi(returns, 12.5))
    assert dppi(returns, steady, max_multiplier=5).equals(cppi(returns, 5))


@pytest.mark.parametrize("lag", [False, True])
def test_no_look_ahead(returns, risk, lag):
    rate, cut = pd.Series(0.05, returns.index).cumsum() / 1000, returns.index[400]
    later = [each.mask(each.index >= day, 0.09) for each, day in ((returns, cut), (rate, cut))]
    later_risk = risk.mask(risk.index > cut, 0.09)
    for strategy in (
        lambda r, f, c: cppi(r, 6, cash_rate=c, lag=lag),
        lambda r, f, c: dppi(r, f, cash_rate=c, lag=lag),
        lambda r, f, c: risk_target(r, f, 0.015, cash_rate=c, lag=lag),
    ):
        before, after = strategy(returns, risk, rate), strategy(later[0], later_risk, later[1])
        assert after["exposure"][:cut].equals(before["exposure"][:cut])
        assert not after["exposure"].equals(before["exposure"])


@pytest.mark.parametrize("lag", [False, True])
@pytest.mark.parametrize("kind", ["yearly", "peak", "rolling", "target"])
@pytest.mark.parametrize("reserve", [False, True])
def test_a_rolling_year_is_the_path_from_its_start(returns, risk, kind, lag, reserve):
    rate = pd.Series(np.linspace(0.3, 0, len(returns)), returns.index)
    trading = Trading(lag=lag, reserve=reserve)

    def plan(days):
        if kind == "target":
            return target_plan(days, risk, 0.015, rate, trading)
        return dppi_plan(days, risk, 0.9, kind, rate, trading)

    # One that ends on 31 December, and starts after a plain weekday, is discounted as the path is.
    years, days = rolling_years(plan(returns[risk.index]), 249), returns["2008"][-249:]
    ledger = plan(days).ledger()
    fall = (1 - ledger["value"] / ledger["value"].cummax().clip(lower=1)).max()
    expected = [
        ledger["value"].iloc[-1],
        fall,
        ledger["exposure"].mean(),
        ledger["trade"].abs().mean(),
    ]
    assert years.loc[days.index[0]].tolist()[:4] == approx(expected, rel=1e-9)
    assert len(years) == len(risk) - 248


def test_figures_of_yearly_returns_by_hand():
    years = pd.DataFrame(
        {
            "value": [1.2, 0.9, 1.06],
            "max_drawdown": [0.1, 0.2, 0],
            "participation": 1,
            "turnover": 0,
        }
    )
    found = year_figures(years, pd.DataFrame({"value": [1.02] * 3}))
    assert (found["omega"], found["calmar"]) == approx((0.22 / 0.12, 0.75))
    assert found["sortino"] == approx(0.1 / 3 / np.sqrt(0.12**2 / 3))
    assert found["value_at_risk"] == approx(0.1)
    assert ending_below(years, 0.95) == approx((1 / 3, 0.05 / 0.95))
    assert ending_below(years, 0.9) == (0, 0)


@pytest.fixture(scope="module")
def market(returns, risk):
    made = risk.shift(-1).dropna()  # dated by the evening on which each was made
    return Market(
        returns[:-1], 0.02, pd.DataFrame({"expected_shortfall": made, "volatility": made / 2.7})
    )


@pytest.mark.parametrize("last", ["2007-08-14", "2007-12-31", "2008-03-14", "2010-05-20"])
@pytest.mark.parametrize(
    "strategy",
    [
        Strategy("dppi", 0.95),
        Strategy("dppi", 0.9, reset="rolling", scale=4, trading=Trading(reserve=True)),
        Strategy("cppi", 0.9, reset="peak", multiplier=5),
        Strategy("target", 0.1, "volatility"),
    ],
)
def test_todays_instruction_is_what_the_backtest_then_does(market, strategy, last):
    ledger = strategy.plan(market).ledger()
    then = Market(market.returns[:last], 0.02, market.forecasts[:last])
    found, following = strategy.instruction(then), ledger[ledger.index > last].iloc[0]
    assert (found.exposure, found.exposure - found.held) == approx(
        tuple(following[["exposure", "trade"]])
    )


def test_an_instruction_from_ones_own_floor_and_exposure(market):
    found = Strategy("cppi", 0.95, multiplier=8).instruction(market, floor=0.96, held=0.5)
    assert (found.wanted, found.exposure) == approx((0.32, 0.32))
    assert Strategy("cppi", 0.95, multiplier=8).instruction(market, 0.96, 0.31).exposure == 0.31


def test_the_survey_has_the_public_strategies_and_the_papers_levels(market, returns, risk):
    strategy = Strategy("dppi", 0.95)
    assert strategy.plan(market).ledger().equals(dppi(returns[:-1], risk[1:], cash_rate=0.02))
    table = survey(strategy, {"M": market})
    assert table.index.tolist() == [UNPROTECTED, CASH, "CPPI", "M"]
    assert table["annual_return"][CASH] == approx(0.02, abs=2e-4)
    years = rolling_years(unprotected(strategy.plan(market)))["value"]
    held = np.exp(np.log1p(returns[risk.index][1:-1]).rolling(250).sum().dropna())
    assert years.to_numpy() == approx(held.to_numpy())
    assert [each.level for each in levels_around(strategy)] == approx(
        [0.93, 0.94, 0.95, 0.96, 0.97]
    )
    targets = levels_around(replace(strategy, kind="target", level=0.015))
    assert [each.level for each in targets] == approx([0.01, 0.0125, 0.015, 0.0175, 0.02])
    points = trade_offs(strategy, {"M": market}).set_index(["name", "level"])
    gap = table.loc[UNPROTECTED] - table.loc["M"]
    assert points.loc["M", "95%"].tolist() == approx([gap["max_drawdown"], gap["annual_return"]])
    assert points.loc[CONSTANT_MIX, "0%"].tolist() == [0, 0]


@pytest.mark.parametrize("in_years", [False, True])
def test_the_short_survey_is_part_of_the_full_one(market, in_years):
    case = Strategy("dppi", 0.95), {"M": market}, in_years
    short = calmar_survey(*case)
    assert short.equals(
        survey(*case).drop(CASH)[["annual_return", "max_drawdown", "calmar", "edge"]]
    )


@pytest.mark.parametrize(
    ("held", "trade", "is_filtered"), [(0.5, -0.18, False), (0.31, 0, True), (0.32, 0, False)]
)
def test_an_instruction_tells_a_skipped_trade_from_none(market, held, trade, is_filtered):
    found = Strategy("cppi", 0.95, multiplier=8).instruction(market, 0.96, held)
    assert (found.trade, found.covered_loss) == approx((trade, 0.125))
    assert found.is_filtered == is_filtered


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, f: cppi(r, 5, 1.0), "leaves no cushion"),
        (lambda r, f: cppi(r, 5, 1.04, cash_rate=0.03), "the first period ends at 103.0%"),
        (lambda r, f: cppi(r, 5, 95), "0.95 is 95%"),
        (lambda r, f: cppi(r, 0), "multiplier must lie"),
        (lambda r, f: cppi(100 * r, 5), "as fractions"),
        (lambda r, f: cppi(r.abs(), "worst_loss"), "no loss"),
        (lambda r, f: cppi(r, 5, reset="weekly"), "one of yearly"),
        (lambda r, f: cppi(r, 5, cost=10), "10 basis points"),
        (lambda r, f: risk_target(r, f, 0), "target must lie"),
        (lambda r, f: risk_target(r, -f, 0.01), "positive fraction"),
        (lambda r, f: dppi(r, 100 * f), "positive fraction"),
        (lambda r, f: dppi(r[:9], f[50:]), "share no dates"),
        (lambda r, f: risk_target(r, f, 0.9, max_exposure=50), "loses all its value on"),
    ],
)
def test_the_impossible_gets_a_clear_message(returns, risk, call, message):
    with pytest.raises(InputError, match=message):
        call(returns, risk)
