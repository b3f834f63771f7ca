"""Protection strategies: Happersberger, Lohre and Nolte (2018), Tables 4 and 6; and the
page's defaults and its search, against a fixed share in cash."""

from functools import cache

import pandas as pd

from core.drawdown.measures import max_drawdown
from core.portfolio import value
from core.protection.evaluation import from_one, incidents
from core.protection.fixed_share import fixed_share
from core.protection.least_cost import FORWARD, MATCHED, SEARCHED, least_cost
from core.protection.plan import Trading
from core.protection.strategy import SCALE, Market, Strategy
from core.protection.survey import CASH, SCALES, calmar_survey, survey
from core.risk import rolling_risk
from core.risk.registry import DEFAULT_MODEL
from validation.multi_asset import SIX, WEIGHTS, forecasts, returns
from validation.reference import reference_prices
from validation.tables import Table, beside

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
_PAGE = Trading(reserve=True)
_REFIT = 5
_SERIES = [
    "SPY",
    "EFA",
    "EEM",
    "VNQ",
    "TLT",
    "LQD",
    "HYG",
    "GLD",
    "DBC",
    "nikkei225",
    "dax",
    "60/40",
]


def table_4() -> Table:
    return _table("Table 4", Strategy("target", 0.015), _TABLE_4, _YEARS_4)


def table_6() -> Table:
    return _table("Table 6", Strategy("dppi", 0.95, scale=SCALE), _TABLE_6, _YEARS_6)


def scale() -> Table:
    """Calmar for each model, with the paper's cushion."""
    found = {each: calmar_survey(Strategy("dppi", 0.95, scale=each), _markets()) for each in SCALES}
    rows = [
        [
            f"{each}",
            *(f"{table['calmar'][name]:.2f}" for name in SIX.values()),
            " to ".join(
                f"{100 * x:+.1f}" for x in table["edge"][list(SIX.values())].agg(["min", "max"])
            ),
        ]
        for each, table in found.items()
    ]
    return [["Scale", *SIX.values(), "Over the fixed share, points"], *rows]


def defaults() -> Table:
    """DPPI with the library's defaults and with the page's, each with a floor of 95% a year."""
    rules = Strategy("dppi", 0.95), Strategy("dppi", 0.95, scale=SCALE, trading=_PAGE)
    rows = []
    for name in _SERIES:
        library, page = (_record(rule, name) for rule in rules)
        below = [f"{each['below']:.1%}" for each in (library, page)]
        rows.append([name, *below, f"{page['breaches']}", *_against(page)])
    head = ["Days below the floor: library", "Days below the floor: page", "Breaches", *_AGAINST]
    return [["Series", *head], *rows]


def peak_floors() -> Table:
    """DPPI at 85% of a peak."""
    cases = [
        (model, "peak", kept) for model in ("garch_evt", DEFAULT_MODEL) for kept in (False, True)
    ]
    rows = []
    for name in ("SPY", "EEM"):
        for model, reset, kept in [*cases, (DEFAULT_MODEL, "rolling", True)]:
            rule = Strategy("dppi", 0.85, reset=reset, scale=SCALE, trading=Trading(reserve=kept))
            found, labels = _record(rule, name, model), [f"`{model}`", f"`{reset}`"]
            reserve = "yes" if kept else "no"
            rows.append([name, *labels, reserve, f"{found['locked']:.1%}", *_against(found)])
    return [["Series", "Model", "Floor", "Reserve", "Days locked", *_AGAINST], *rows]


def search() -> Table:
    rows = []
    for limit in (0.1, 0.2):
        for name in _SERIES:
            found = least_cost(_market(name, DEFAULT_MODEL), limit, _PAGE)
            own, matched, forward = (found.figures.loc[n] for n in (SEARCHED, MATCHED, FORWARD))
            rows.append(
                [
                    f"{name}, from {found.values.index[1].year}",
                    f"{limit:.0%}",
                    f"{own['max_drawdown']:.1%}",
                    f"{own['breaches']:.0f}",
                    f"{found.locked_share:.0%}",
                    *(f"{each['annual_return']:.2%}" for each in (own, matched, forward)),
                    f"{forward['max_drawdown']:.1%}",
                ]
            )
    head = ["Limit", "Worst fall", "Breaches", "Days in cash", "Return", "Matched share's return"]
    return [["Series", *head, "Forward share's return", "Forward share's worst fall"], *rows]


_AGAINST = ["Worst fall", "Return", "Fixed share's return"]


def _against(record: dict[str, float]) -> list[str]:
    return [f"{record[name]:.1%}" for name in ("fall", "return", "rival")]


def _record(rule: Strategy, name: str, model: str = DEFAULT_MODEL) -> dict[str, float]:
    plan = rule.plan(_market(name, model))
    ledger = plan.ledger()
    path, spells = from_one(plan, ledger["value"]), incidents(ledger)
    rival, days = fixed_share(plan, path), spells.groupby("kind")["observations"].sum()
    return {
        "below": days.get("breach", 0) / len(ledger),
        "locked": days.get("lock", 0) / len(ledger),
        "breaches": (spells["kind"] == "breach").sum(),
        "fall": max_drawdown(path),
        "return": rival.annual_return + rival.edge,
        "rival": rival.annual_return,
    }


@cache
def _market(name: str, model: str) -> Market:
    """One series of the multi-asset set, with the Treasury bill as cash."""
    table = reference_prices("multi_asset_daily")
    weights = {"SPY": 0.6, "AGG": 0.4} if name == "60/40" else {name: 1.0}
    traded = value(table[list(weights)].dropna(), weights).pct_change().dropna()
    found = rolling_risk(traded, model, refit=_REFIT)
    eves = traded.index[-len(found) - 1 : -1]
    return Market(traded, table["tbill_3m_pct"] / 100, found.set_axis(eves))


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


TABLES = [table_4, table_6, scale, defaults, peak_floors, search]
