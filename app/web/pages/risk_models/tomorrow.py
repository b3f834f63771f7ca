"""Each model's forecast for the next day with its verdict, and each holding's share of it."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from app.analysis.risk import AVERAGE
from app.analysis.risk_words import title, verdict
from app.runtime import words
from app.web.components.blocks import card, remark
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.risk_models.common import STUDY, Study, page, so_far
from core.risk.rolling import RiskRun

_TOMORROW_HOW = (
    "Value at risk (VaR) is the loss that is passed with the tail's chance. Expected shortfall "
    "(ES) is the average loss when it is. A model holds up if its past VaRs were exceeded about as "
    "often as they should be, not in clusters, and by no more than its ES said. Each is tested at "
    "5%, so one right model in seven fails by chance, and a long history finds small faults. Pick "
    "a row to see that model below."
)
_SHARES_HOW = (
    "Each holding's part of the ES, as a share that adds up to 100%; below zero is a hedge. Models "
    "that see only the portfolio's total (Cornish-Fisher, GARCH-EVT, GJR-FHS and CAViaR) "
    "cannot split it themselves, and use each holding's losses on the window's worst 5% of days."
)


def layout() -> Any:
    tools = [download_button("tomorrow", "model")]
    body = page.slot("tomorrow")
    return card(
        "The next day's risk, and which models hold up", body, tools=tools, how=_TOMORROW_HOW
    )


def shares_layout() -> Any:
    body, tools = page.slot("shares", "short"), [download_button("shares")]
    return card("Each holding's share of the ES", body, tools=tools, how=_SHARES_HOW)


@page.section("tomorrow", [*STUDY, "amount"], slow=True)
@so_far
def forecasts(found: Study) -> Any:
    columns = [
        column("model", "Model", width=170, cellClass="strong"),
        *found.risk_columns(),
        column("verdict", "Verdict", width=510, wrapText=True, autoHeight=True)
        | {
            "minWidth": 220,
            "cellRenderer": "Verdict",
            "cellClass": "indented",
            "headerClass": "indented",
        },
    ]
    rows = []
    for name, each in found.outcomes.items():
        at_risk, shortfall = each.run.tomorrow[["value_at_risk", "expected_shortfall"]]
        rows.append(
            {
                "key": name,
                "go": {"set": {"model": name}},
                "model": title(name),
                "at_risk": at_risk,
                "shortfall": shortfall,
                "at_risk_money": at_risk * found.amount,
                "shortfall_money": shortfall * found.amount,
                "holds": each.score and not each.score.faults,
                "verdict": verdict(each.score) + ("" if name == AVERAGE else _caveats(each.run)),
            }
        )
    return table("tomorrow", columns, rows, picks="model", row_height=30)


@page.section("shares", [*STUDY, "model", "amount"], slow=True)
@so_far
def shares(found: Study) -> Any:
    weights, picked = found.setup.exposure.weights.iloc[-1], found.picked
    if len(weights) == 1:
        return remark("With one holding, all of the risk is its own.")
    parts = {name: each.run.contributions for name, each in found.outcomes.items()}
    heat = {"function": f"heat(-params.value, {min(4 / len(weights), 1)})"}
    columns = [
        column("key", "Holding", width=112, pinned="left", tooltipField="key"),
        column("weight", "Weight", "month", 62),
        column("money", "Part of the ES", "count", 80, cellClass="strong ag-right-aligned-cell"),
        *(column(name, title(name), "month", 82, cellStyle=heat) for name in parts),
    ]
    split = pd.DataFrame({name: each / (each.sum() or np.nan) for name, each in parts.items()})
    split = split.assign(weight=weights, money=parts[picked] * found.amount)
    rows = rows_of(split.sort_values("money", ascending=False))
    caption = f"{title(picked)}: {found.money(parts[picked].sum())} in all, on today's weights."
    height = 330 if len(rows) > 9 else None
    return [
        html.P(caption, className="detail"),
        table("shares", columns, rows, height=height, row_height=28),
    ]


def _caveats(run: RiskRun) -> str:
    failed = run.forecasts["fallback"].mean()
    often = f" {words.chance(failed)} of its fits failed." if failed > 0.05 else ""
    doubts = {
        "fallback": " Today's fit failed, and historical simulation stands in.",
        "es_raised": " Today's ES was raised to the VaR.",
        "doubtful": " Today's fit is in doubt.",
    }
    return often + "".join(text for flag, text in doubts.items() if run.tomorrow[flag])
