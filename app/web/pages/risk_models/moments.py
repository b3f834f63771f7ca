"""Each holding's moments, as traded and synchronised."""

from typing import Any

from dash import html

from app.analysis.risk_synchronised import FEWEST_SHOWN, PORTFOLIO, holding_moments
from app.runtime import words
from app.web.chosen import RISK, risk_setup
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.tables import column, download_button, table
from app.web.pages.risk_models.common import page
from app.web.view import View
from core.data.calendar import between

_FIGURES = {
    "mean": ("Mean", "signed", 66),
    "median": ("Median", "signed", 70),
    "minimum": ("Worst", "signed", 72),
    "maximum": ("Best", "signed", 72),
    "standard deviation": ("Volatility", "percent", 80),
    "skewness": ("Skew", "ratio", 58),
    "kurtosis": ("Kurtosis", "ratio", 72),
    "autocorrelation": ("Autocorrelation", "ratio", 116),
}
_KINDS = {"traded": "As traded", "synchronised": "Synchronised"}
_HOW = (
    "Simple returns in the portfolio's currency, as in Tables 1 and 2 of Happersberger, Lohre and "
    "Nolte. Volatility is the standard deviation of one return, and is not annualised. "
    "A normal distribution has no skewness and a kurtosis of 3; more is a heavy tail. "
    "Autocorrelation is that of each return with the one before. Synchronising should leave the "
    "means almost alone, and never changes the markets that close last."
)


def layout() -> Any:
    body, tools = page.slot("moments", "short"), [download_button("moments")]
    return card("Each holding's returns", body, tools=tools, how=_HOW)


@page.section("moments", RISK, slow=True)
def moments(view: View) -> Any:
    setup = risk_setup(view)
    if len(dates := setup.dates[between(setup.dates, setup.start)]) < FEWEST_SHOWN:
        return remark(f"This needs {FEWEST_SHOWN} returns. Choose an earlier From date.")
    hours = setup.hours if setup.has_synchronised else None
    found = in_background(holding_moments, setup.case, hours, setup.start)
    rows = [
        {"key": f"{kind} {name}", "kind": _KINDS[kind], **figures.loc[name].to_dict()}
        | {"name": "Portfolio" if name == PORTFOLIO else name}
        for name in sorted(found["traded"].index, key=lambda name: name != PORTFOLIO)
        for kind, figures in found.items()
    ]
    columns = [
        column("name", "Holding", width=180, strong=True, tooltipField="name"),
        *[column("kind", "Returns", width=104)] * (len(found) > 1),
        *(column(key, *look) for key, look in _FIGURES.items()),
    ]
    caption = f"{len(dates):,} returns, {words.day(dates[0])} to {words.day(dates[-1])}."
    caption += " The portfolio is at today's weights." if PORTFOLIO in found["traded"].index else ""
    return [
        html.P(caption, className="detail"),
        table("moments", columns, rows, most_rows=10, row_height=28),
    ]
