"""Protection strategies: Happersberger, Lohre and Nolte (2018), Tables 4 and 6."""

import pandas as pd

from benchmarks.measure import reference_prices
from core.protection.strategy import Market, Strategy
from core.protection.survey import CASH, survey
from validation.lead_times import Table, beside
from validation.multi_asset import SIX, WEIGHTS, forecasts, returns

# Each figure's factor and decimals, and its printed values: unprotected, CPPI in Table 6, the six.
_TABLE_4 = {
    "annual_return": (100, 2, "7.04 6.13 5.36 6.24 6.33 6.57 6.48"),
    "volatility": (100, 2, "7.55 6.25 5.43 6.17 6.45 6.60 6.43"),
    "sharpe": (1, 2, "0.59 0.57 0.51 0.59 0.58 0.61 0.61"),
    "max_drawdown": (100, 1, "31.80 26.38 17.64 26.17 21.41 24.11 21.48"),
    "calmar": (1, 2, "0.22 0.23 0.30 0.24 0.30 0.27 0.30"),
    "participation": (100, 0, "100 88.48 82.39 87.99 93.79 96.26 95.12"),
    "turnover": (100, 2, "0.04 0.04 1.29 0.07 2.48 0.64 0.98"),
    "expected_shortfall": (100, 2, "1.81 1.45 1.18 1.41 1.35 1.39 1.32"),
}
_TABLE_6 = {
    "annual_return": (100, 2, "7.04 5.52 6.44 5.95 6.51 6.51 6.54 6.71"),
    "volatility": (100, 2, "7.55 4.33 5.83 5.56 5.83 6.10 6.16 6.14"),
    "sharpe": (1, 2, "0.59 0.68 0.66 0.61 0.68 0.65 0.64 0.67"),
    "max_drawdown": (100, 1, "31.80 9.94 14.38 13.90 14.36 16.91 14.96 14.65"),
    "calmar": (1, 2, "0.22 0.55 0.45 0.43 0.45 0.38 0.44 0.46"),
    "participation": (100, 0, "100 62.22 85.53 82.16 85.69 88.16 90.12 89.56"),
    "turnover": (100, 2, "0.91 0.91 0.86 1.07 0.88 1.69 0.68 0.86"),
    "expected_shortfall": (100, 2, "1.81 0.93 1.26 1.24 1.26 1.32 1.34 1.33"),
}
_YEARS_4 = {
    "annual_return": (100, 2, "4.53 5.81 4.99 5.88 6.02 6.23 6.14"),
    "expected_shortfall": (100, 1, "29.28 25.66 16.25 24.58 19.01 21.58 18.73"),
}
_YEARS_6 = {
    "annual_return": (100, 2, "4.53 5.75 6.40 5.88 6.40 6.35 6.38 6.38"),
    "expected_shortfall": (100, 1, "29.28 8.44 9.61 8.67 9.56 9.21 9.01 8.84"),
}


def table_4() -> Table:
    return _table("Table 4", Strategy("target", 0.015), _TABLE_4, _YEARS_4)


def table_6() -> Table:
    return _table("Table 6", Strategy("dppi", 0.95), _TABLE_6, _YEARS_6)


def _table(name: str, strategy: Strategy, on_path: dict, in_years: dict) -> Table:
    rows = []
    for prefix, printed in (("", on_path), ("Rolling years: ", in_years)):
        ours = survey(strategy, _markets(), in_years=bool(prefix)).drop(CASH)
        for figure, (factor, decimals, values) in printed.items():
            pairs = zip(factor * ours[figure], map(float, values.split()), strict=True)
            title = f"{prefix}`{figure}`{', %' if factor == 100 else ''}"
            rows.append([title, *(beside(a, b, decimals) for a, b in pairs)])
    return [[name, *ours.index], *rows]


def _markets() -> dict[str, Market]:
    traded, rate = returns() @ WEIGHTS, reference_prices("multi_asset_daily")["tbill_3m_pct"] / 100
    eves = pd.Series(traded.index, traded.index).shift()
    return {
        short: Market(
            traded, rate, forecasts(model).set_axis(pd.Index(eves[forecasts(model).index]))
        )
        for model, short in SIX.items()
    }


TABLES = [table_4, table_6]
