"""How a strategy did: along its one path, and over a year from every start."""

import numpy as np
import pandas as pd

from core.data.calendar import days_between, frequency
from core.data.checks import kernel_array
from core.drawdown.kernels import TOLERANCE
from core.drawdown.measures import max_drawdown
from core.errors import InputError
from core.portfolio.performance import excess_ratios, performance
from core.protection import kernels
from core.protection.plan import Plan, Trading
from core.risk.models.simple import historical_risk

LOCKED_BELOW = 0.01  # the exposure, wanted or held, under which a strategy counts as locked in cash
_TAIL = 0.01
Figures = dict[str, float | None]


def unprotected(plan: Plan, exposure: float = 1.0) -> Plan:
    """The same dates at a fixed exposure, without costs: 1 is buy-and-hold and 0 is cash."""
    sizes = np.full(len(plan.returns), exposure)
    return plan.varied(sizes=sizes, floor=0.0, reset="never", trading=Trading(0, 0))


def from_one(plan: Plan, values: pd.Series) -> pd.Series:
    """A ledger's column with its opening 1.0, which is a peak too."""
    return pd.Series(np.append(1.0, values), plan.closes[plan.hidden :])


def path_figures(plan: Plan) -> Figures:
    """Panel A of the paper's Tables 4 and 6. Turnover is the mean daily trade; VaR and ES (CVaR)
    are historical, of daily returns at 1%; the ratios are those of `core.portfolio.performance`."""
    ledger, value = plan.ledger(), plan.value
    found, returns = performance(value, plan.cash_rate), value.pct_change().to_numpy()[1:]
    return {
        "annual_return": found.annual_return,
        "volatility": found.volatility,
        "sharpe": found.sharpe,
        "max_drawdown": max_drawdown(value),
        "calmar": found.calmar,
        "sortino": found.sortino,
        "omega": found.omega,
        "participation": ledger["exposure"].mean(),
        "turnover": ledger["trade"].abs().mean(),
        **_tail_figures(returns),
    }


def path_calmar(plan: Plan) -> Figures:
    """Of `path_figures`, only the Calmar ratio and its two parts, which need no cash or tails."""
    deepest = max_drawdown(plan.value)
    found = performance(plan.value, deepest=deepest)
    return {"annual_return": found.annual_return, "max_drawdown": deepest, "calmar": found.calmar}


def year_length(plan: Plan) -> int:
    per_year = frequency(plan.closes).per_year
    return 250 if per_year == 252 else max(round(per_year), 1)


def rolling_years(plan: Plan, length: int | None = None) -> pd.DataFrame:
    """The strategy started afresh on every date, and run for a year under one floor.

    By first return date: the `value` and the `floor` at its end, and its `max_drawdown`,
    `participation` and `turnover`.
    """
    length, shown = length or year_length(plan), slice(plan.hidden, None)
    returns = plan.returns[shown]
    if len(returns) < length:
        raise InputError(f"A year takes {length} returns, and there are {len(returns)}.")
    rows = kernels.every_start(
        kernel_array(returns),
        plan.cash[shown],
        plan.sizes[shown],
        np.log1p(plan.discount_rates[shown]),
        np.append(0, days_between(plan.closes[shown]).cumsum() / 365),
        length,
        plan.terms,
    )
    return pd.DataFrame(rows.T, returns.index[: rows.shape[1]], kernels.YEARS)


def ending_below(years: pd.DataFrame, floors: pd.Series | float) -> tuple[float, float]:
    """The share of years that end below their floor, and their median shortfall from it."""
    shortfalls = 1 - years["value"] / floors
    below = shortfalls[shortfalls > TOLERANCE]
    return len(below) / len(years), float(below.median()) if len(below) else 0.0


def year_calmar(years: pd.DataFrame) -> Figures:
    """The means over the years of the return, the maximum drawdown and their ratio."""
    returns, falls = years["value"].to_numpy() - 1, years["max_drawdown"].to_numpy()
    fell = falls > TOLERANCE
    return {
        "annual_return": returns.mean(),
        "max_drawdown": falls.mean(),
        "calmar": (returns[fell] / falls[fell]).mean() if fell.any() else None,
    }


def year_figures(years: pd.DataFrame, cash: pd.DataFrame) -> Figures:
    """Panel B: the same figures, of the yearly returns. Drawdown and Calmar are means."""
    returns = years["value"].to_numpy() - 1
    return {
        **year_calmar(years),
        "volatility": returns.std(ddof=1) if len(returns) > 1 else None,
        **excess_ratios(returns + 1 - cash["value"].to_numpy()),
        "participation": years["participation"].mean(),
        "turnover": years["turnover"].mean(),
        **_tail_figures(returns),
    }


def incidents(ledger: pd.DataFrame) -> pd.DataFrame:
    """Each run of days below the floor (a "breach") or locked in cash (a "lock"), within a period.

    Columns: `kind, start, end, observations`, and a breach's greatest `size` over the floor.
    """
    rows = []
    if "floor" in ledger:
        value, opening = ledger["value"].to_numpy(), ledger["opening_floor"].to_numpy()
        shortfall = (1 - ledger["value"] / ledger["floor"]).to_numpy()
        was_below = value[:-1] < opening[1:]
        is_locked = ledger[["wanted", "exposure"]].to_numpy().min(axis=1) < LOCKED_BELOW
        for kind, marks in {"breach": shortfall > TOLERANCE, "lock": is_locked}.items():
            goes_on = marks[:-1] & marks[1:] & (was_below | (kind == "lock"))
            firsts = np.flatnonzero(marks & np.append(True, ~goes_on))
            lasts = np.flatnonzero(marks & np.append(~goes_on, True))
            for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
                size = shortfall[first : last + 1].max() if kind == "breach" else np.nan
                rows.append((kind, ledger.index[first], ledger.index[last], last - first + 1, size))
    return pd.DataFrame(rows, columns=["kind", "start", "end", "observations", "size"])


def _tail_figures(returns: np.ndarray) -> Figures:
    at_risk, shortfall = historical_risk(returns, _TAIL)
    return {"value_at_risk": float(at_risk), "expected_shortfall": float(shortfall)}
