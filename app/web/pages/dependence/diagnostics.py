"""What the returns are like, and how much of that each volatility model accounts for."""

from typing import Any

import pandas as pd

from app.analysis.pair_margins import diagnosed
from app.web.components.background import in_background
from app.web.components.blocks import card
from app.web.components.studies import REDO
from app.web.components.tables import LOW_P_VALUE, column, download_button, rows_of, table
from app.web.pages.dependence.common import FITS, MARGINS, chosen_k, chosen_pair, page
from app.web.view import View
from core.risk.dependence import Dependence
from core.volatility.diagnostics import ARCH_LAGS, LJUNG_BOX_LAGS

_FIGURES = {
    "mean": ("Mean", "signed", 72),
    "deviation": ("Volatility", "percent", 78),
    "skewness": ("Skew", "ratio", 56),
    "kurtosis": ("Kurtosis", "ratio", 68),
    "hurst": ("Memory (Hurst)", "ratio", 72),
    "hurst_of_sizes": ("Memory of sizes (Hurst)", "ratio", 72),
    "tail_index": ("Tail index", "ratio", 54),
}
_UNITS = [1e4, 1, 1]  # omega is a variance, and is shown in squared percent
_TESTS = {
    **{f"arch_{lags}": f"No volatile spells: ARCH({lags})" for lags in ARCH_LAGS},
    **{f"ljung_box_{lags}": f"No autocorrelation: Ljung-Box({lags})" for lags in LJUNG_BOX_LAGS},
    "jarque_bera": "Normal: Jarque-Bera",
    "adf": "Unit root: Dickey-Fuller",
}
_FACTS_HOW = (
    "Normal returns have no skew and a kurtosis of 3. A tail index near 3 is a heavy tail, and a "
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


def layout() -> list[Any]:
    return [
        card(
            title,
            page.slot(name, "short" if name == "facts" else "aside"),
            tools=[download_button(name)],
            how=how,
        )
        for name, (title, how) in _CARDS.items()
    ]


@page.section("facts", [*FITS, REDO], slow=True)
def facts(view: View) -> Any:
    (fits, tested), found = _diagnosed(view), {}
    for name, garch in fits.garch.items():
        figures = tested[name]["statistic"][list(_FIGURES)]
        estimates = [garch.params * _UNITS, (garch.std_errors * _UNITS).add_suffix("_error")]
        found[name] = pd.concat([figures, *estimates])
    columns = [column("key", "Series", width=130, tooltipField="key", strong=True)]
    columns += [column(key, *look) for key, look in _FIGURES.items()]
    for key, title in (("omega", "Omega, in %²"), ("alpha", "Alpha"), ("beta", "Beta")):
        columns += [column(key, title, "fine", 64), column(f"{key}_error", f"± {key}", "fine", 60)]
    return table("facts", columns, rows_of(pd.DataFrame(found).T), row_height=28)


@page.section("tests", [*FITS, REDO], slow=True)
def tests(view: View) -> Any:
    rows: list[Any] = []
    for name, tested in _diagnosed(view)[1].items():
        found = tested.loc[list(_TESTS)]
        rows += [
            row | {"key": f"{name} {row['key']}", "name": name, "test": _TESTS[row["key"]]}
            for row in rows_of(found)
        ]
    columns = [
        column("name", "Series", width=150, tooltipField="name", strong=True),
        column("test", "Claim, and its test", width=230),
        column("statistic", "Statistic", "ratio", 84),
        column("p_value", "p-value, returns", "chance", 84, **LOW_P_VALUE),
        *(
            column(key, f"p-value, after {name}", "chance", 84, **LOW_P_VALUE)
            for key, name in MARGINS.items()
        ),
    ]
    return table("tests", columns, rows, row_height=26)


def _diagnosed(view: View) -> tuple[Dependence, dict[str, pd.DataFrame]]:
    return in_background(diagnosed, chosen_pair(view).returns, chosen_k(view))
