"""What the returns are like, and how much of that each volatility model accounts for."""

from typing import Any

import pandas as pd
from dash import html

from app.components.blocks import card
from app.components.tables import Row, column, download_button, table
from app.pages.dependence.common import FITS, MARGINS, MARKED, fitted, page
from app.view import View
from core.volatility.diagnostics import ARCH_LAGS, LJUNG_BOX_LAGS, diagnose

_FIGURES = {
    "mean": ("Mean", "signed"),
    "deviation": ("Standard deviation", "percent"),
    "skewness": ("Skewness", "ratio"),
    "kurtosis": ("Kurtosis", "ratio"),
    "hurst": ("Hurst exponent", "ratio"),
    "hurst_of_sizes": ("Hurst exponent of the sizes", "ratio"),
    "tail_index": ("Tail index", "ratio"),
}
_TESTS = {
    **{f"arch_{lags}": f"No spells: ARCH({lags})" for lags in ARCH_LAGS},
    **{f"ljung_box_{lags}": f"No memory: Ljung-Box({lags})" for lags in LJUNG_BOX_LAGS},
    "jarque_bera": "Normal: Jarque-Bera",
    "adf": "Unit root: Dickey-Fuller",
}
_FACTS_HOW = (
    "A normal law has no skewness and a kurtosis of 3. A tail index near 3 is a heavy tail, and a "
    "Hurst exponent well above 0.5 is long memory. GARCH's alpha says how strongly news moves its "
    "variance, and beta how slowly that fades. Each ± is a standard error."
)
_TESTS_HOW = (
    "A p-value is marked where the data reject the test's claim, at 5%. Returns usually fail on "
    "spells of volatility and on normality. The last two columns test the shocks that each model "
    "leaves: under a right one, only the unit root is rejected."
)
_CARDS = {
    "facts": ("The returns, and their GARCH", _FACTS_HOW),
    "tests": ("Diagnostic tests", _TESTS_HOW),
}


def layout() -> Any:
    cards = [
        card(title, page.slot(name), tools=[download_button(name)], how=how)
        for name, (title, how) in _CARDS.items()
    ]
    return html.Div(cards, className="columns")


@page.section("facts", FITS, slow=True)
def facts(view: View) -> Any:
    fit = fitted(view)
    found = [diagnose(each)["statistic"] for _, each in fit.pair.returns.items()]
    rows = [
        _row(title, style, [each[key] for each in found])
        for key, (title, style) in _FIGURES.items()
    ]
    garch = list(fit.found.garch.values())
    for key, title, unit in (
        ("omega", "omega × 10,000", 1e4),
        ("alpha", "alpha", 1),
        ("beta", "beta", 1),
    ):
        rows.append(_row(f"GARCH {title}", "fine", [unit * each.params[key] for each in garch]))
        rows.append(_row(f"± {key}", "fine", [unit * each.std_errors[key] for each in garch]))
    columns = [column("key", "Figure", width=190)]
    columns += [
        column(side, name, "figure", 100)
        for side, name in zip("ab", fit.pair.returns.columns, strict=True)
    ]
    return table("facts", columns, rows, row_height=26)


@page.section("tests", FITS, slow=True)
def tests(view: View) -> Any:
    fit = fitted(view)
    rows: list[Any] = []
    for name, returns in fit.pair.returns.items():
        found = diagnose(returns)
        for margin in MARGINS:
            found[margin] = diagnose(fit.found.shocks(margin)[name])["p_value"]
        rows += [
            {
                "key": f"{name} {key}",
                "name": name,
                "test": title,
                **pd.Series(found.loc[key]).to_dict(),
            }
            for key, title in _TESTS.items()
        ]
    columns = [
        column("name", "Series", width=76, tooltipField="name"),
        column("test", "Claim: test", width=168),
        column("statistic", "Statistic", "short", 68),
        column("p_value", "p-value", "chance", 62, **MARKED),
        *(column(key, f"After {name}", "chance", 62, **MARKED) for key, name in MARGINS.items()),
    ]
    return table("tests", columns, rows, height=374, row_height=26)


def _row(title: str, style: str, values: list[float]) -> Row:
    return {"key": title, "style": style, "a": values[0], "b": values[1]}
