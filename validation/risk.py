"""The risk models and their backtests: Happersberger, Lohre and Nolte (2018), Table 3."""

import pandas as pd

from core.risk import backtest
from validation.backtest_rates import CASES, rejection_rates
from validation.multi_asset import SIX, forecasts
from validation.tables import Table, beside

_COUNTS, _DAYS = (60, 67, 46, 66, 77, 70), 5846
_PRINTED = {
    "kupiec": (0.84, 0.27, 0.09, 0.33, 0.02, 0.14),
    "conditional_coverage": (0.00, 0.08, 0.00, 0.30, 0.07, 0.33),
    "duration": (0.00, 0.57, 0.00, 0.92, 0.86, 0.57),
    "mcneil_frey": (0.22, 0.99, 0.06, 0.84, 0.03, 0.61),
}


def kupiec() -> Table:
    at_risk = pd.DataFrame({"value_at_risk": [1.0] * _DAYS})
    ours = [
        backtest(pd.Series([-2.0] * count + [0.0] * (_DAYS - count)), at_risk)["p_value"]["kupiec"]
        for count in _COUNTS
    ]
    cells = (beside(a, b, 2) for a, b in zip(ours, _PRINTED["kupiec"], strict=True))
    return [[f"Exceedances in {_DAYS:,} days", *map(str, _COUNTS)], ["Kupiec's p-value", *cells]]


def table_3() -> Table:
    tables = [forecasts(model) for model in SIX]
    tests = [backtest(each["realised"], each)["p_value"] for each in tables]
    days, first, last = len(tables[0]), *tables[0].index[[0, -1]]
    counts = [(-each["realised"] > each["value_at_risk"]).sum() for each in tables]
    rises = [
        each["value_at_risk"].mean() / forecasts(model, synchronised=False)["value_at_risk"].mean()
        for model, each in zip(SIX, tables, strict=True)
    ]
    return [
        [f"{days:,} days, {first:%Y-%m-%d} to {last:%Y-%m-%d}", *SIX.values()],
        [
            f"Exceedances; {days / 100:.0f} expected (58)",
            *(beside(a, b, 0) for a, b in zip(counts, _COUNTS, strict=True)),
        ],
        *(
            [f"`{test}`", *(beside(a[test], b, 2) for a, b in zip(tests, printed, strict=True))]
            for test, printed in _PRINTED.items()
        ),
        ["Failed fits", *(str(each["fallback"].sum()) for each in tables)],
        ["ES raised to the VaR", *(str(each["es_raised"].sum()) for each in tables)],
        ["Doubtful or not monotone", *(str(each["doubtful"].sum()) for each in tables)],
        ["Mean VaR's rise from synchronising (15%)", *(f"{rise - 1:.0%}" for rise in rises)],
    ]


def size_and_power() -> Table:
    rates = pd.DataFrame({case: rejection_rates(case) for case in CASES})
    rows = [[f"`{test}`", *(f"{rate:.1%}" for rate in row)] for test, row in rates.iterrows()]
    return [["Test", *CASES], *rows]


TABLES = [kupiec, table_3, size_and_power]
