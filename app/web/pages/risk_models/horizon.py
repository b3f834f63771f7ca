"""VaR and ES over ten days, beside one day's and the square root of time."""

import math
from typing import Any

from dash import html

from app.analysis.risk import HORIZON, ten_days
from app.analysis.risk_words import horizon_record, title
from app.web.chosen import RISK, risk_setup
from app.web.components.blocks import card, remark
from app.web.components.tables import column, download_button, table
from app.web.pages.risk_models.common import Study, once_run, page
from app.web.view import View
from core.risk.horizon import HORIZON_MODEL, PATHS

_HOW = (
    f"The loss from today's close to the close {HORIZON} trading days later, at today's weights. "
    f"It comes from {PATHS:,} simulated paths, on which volatility returns to its usual level and "
    "rises after falls, and one day's move carries into the next as far as it has in the past. The "
    "square root of time allows for none of that, and is shown only for comparison. No drift is "
    "assumed. The record counts past periods that do not overlap."
)


def layout() -> Any:
    body, tools = page.slot("horizon", "short"), [download_button("horizon")]
    return card(f"The next {HORIZON} days", body, tools=tools, how=_HOW)


def _chosen(view: View) -> Study:
    return Study(view, risk_setup(view), {HORIZON_MODEL: (HORIZON_MODEL,)})


@page.section("horizon", [*RISK, "amount"], slow=True)
@once_run(_chosen)
def horizon(found: Study) -> Any:
    if (longer := ten_days(found.setup)) is None:
        return remark(f"This needs daily prices. The figures above are for one {found.period}.")
    day = found.outcomes[HORIZON_MODEL].run.tomorrow[["value_at_risk", "expected_shortfall"]]
    figures = {
        f"{HORIZON} days, simulated": (longer.value_at_risk, longer.expected_shortfall),
        f"One day times √{HORIZON}": tuple(math.sqrt(HORIZON) * day),
        "One day": tuple(day),
    }
    rows = [
        {"key": name, "at_risk": at_risk, "shortfall": shortfall}
        | {"at_risk_money": at_risk * found.amount, "shortfall_money": shortfall * found.amount}
        for name, (at_risk, shortfall) in figures.items()
    ]
    columns = [column("key", "Horizon", width=170, strong=True), *found.risk_columns()]
    caption = f"By {title(HORIZON_MODEL)}. {horizon_record(longer, found.setup)}"
    return [html.P(caption, className="detail"), table("horizon", columns, rows, row_height=28)]
