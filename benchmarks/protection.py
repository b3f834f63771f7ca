"""DPPI over a year from every start, against plain Python and against NumPy across the starts;
and the search for the cheapest rule, against a Drawdown page."""

import itertools
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from app.workspace import Workspace
from benchmarks.dashboard import running
from benchmarks.measure import Result, at_most, median_seconds, speed_up
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.protection.evaluation import rolling_years
from core.protection.plan import Plan, Trading, dppi_plan
from core.risk import rolling_risk
from validation.reference import reference_prices

YEAR, RATE = 250, 0.02


def inputs(plan: Plan) -> tuple[np.ndarray, ...]:
    years = np.asarray((plan.closes - plan.closes[0]).days) / 365
    return plan.returns.to_numpy(), (1 + RATE) ** np.diff(years) - 1, plan.sizes, years


def in_python(plan: Plan) -> np.ndarray:
    risky, cash, sizes, years = (each.tolist() for each in inputs(plan))
    rows = []
    for start in range(len(risky) - YEAR + 1):
        value, peak, held, worst, invested, traded = 1.0, 1.0, 0.0, 0.0, 0.0, 0.0
        for t in range(start, start + YEAR):
            floor = 0.95 * (1 + RATE) ** (years[t] - years[start + YEAR])
            wanted = min(max(sizes[t] * (1 - floor / value), 0.0), 1.0)
            exposure = wanted if abs(wanted - held) > 0.02 or wanted == 0 else held
            growth, trade = 1 + exposure * risky[t] + (1 - exposure) * cash[t], abs(exposure - held)
            value *= (1 - 0.0005 * trade) * growth
            held, peak = exposure * (1 + risky[t]) / growth, max(peak, value)
            worst, invested, traded = (
                max(worst, 1 - value / peak),
                invested + exposure,
                traded + trade,
            )
        rows.append((value, worst, invested / YEAR, traded / YEAR))
    return np.array(rows)


def in_numpy(plan: Plan) -> np.ndarray:
    risky, cash, sizes, years = inputs(plan)
    count, growth_of_cash = len(risky) - YEAR + 1, (1 + RATE) ** years
    value, peak = np.ones((2, count))
    held, worst, invested, traded = np.zeros((4, count))
    due = 0.95 / growth_of_cash[YEAR:]
    for step in range(YEAR):
        t = slice(step, step + count)
        wanted = np.clip(sizes[t] * (1 - due * growth_of_cash[t] / value), 0, 1)
        exposure = np.where((np.abs(wanted - held) > 0.02) | (wanted == 0), wanted, held)
        growth, trade = 1 + exposure * risky[t] + (1 - exposure) * cash[t], np.abs(exposure - held)
        value *= (1 - 0.0005 * trade) * growth
        held, peak = exposure * (1 + risky[t]) / growth, np.maximum(peak, value)
        worst = np.maximum(worst, 1 - value / peak)
        invested += exposure
        traded += trade
    return np.column_stack([value, worst, invested / YEAR, traded / YEAR])


def search() -> Result:
    """Both are served, for the same portfolio. Each round has a new limit, so only the forecasts
    and the valuation are cached; the Drawdown page has a server of its own, with no cache."""
    prices, limits = reference_prices("multi_asset_daily"), itertools.count(10)
    with tempfile.TemporaryDirectory() as folder:
        cached, uncached = Path(folder, "cached"), Path(folder, "uncached")
        for home in (cached, uncached):
            with Workspace(home).changing() as changes:
                changes.put_series(History("SPY", prices["SPY"].dropna().to_frame("close")))
                bills = prices["tbill_3m_pct"].dropna().to_frame("close") / 100
                changes.put_series(History("Bills", bills, kind="rate"))
                id = changes.put_portfolio(Portfolio("P", holdings={"SPY": 1}, cash_rate="Bills"))
        with running(cached) as searching, running(uncached) as drawing:

            def draw() -> None:
                shutil.rmtree(uncached / "cache", ignore_errors=True)
                drawing.load("/drawdown", portfolio=str(id))

            def find() -> None:
                view = {"portfolio": str(id), "limit": str(next(limits))}
                answer = searching.load("/protection", reading="limit", **view)
                assert "Choosing on earlier data only" in answer

            times = median_seconds(find, draw, rounds=7)
    return at_most("The rule search on 25 years, against an uncached Drawdown page", *times, 10)


def run() -> Iterator[Result]:
    returns = reference_prices("sp500_daily")["close"].pct_change()[-6846:]
    risk = rolling_risk(returns, "riskmetrics")["expected_shortfall"]
    plan = dppi_plan(returns, risk, 0.95, "yearly", RATE, Trading())
    ours = rolling_years(plan).to_numpy()[:, :4]
    for name, peer, rounds, target in (
        ("a Python loop", in_python, 5, 100),
        ("NumPy", in_numpy, 31, 1),
    ):
        np.testing.assert_allclose(ours, peer(plan), atol=1e-8)
        times = median_seconds(partial(rolling_years, plan), partial(peer, plan), rounds=rounds)
        yield speed_up(f"DPPI over {len(ours):,} rolling years, against {name}", *times, target)
    yield search()
