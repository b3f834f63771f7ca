"""Each model's forecast for the next day, its verdict, and each holding's share of the risk."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from app.analysis.risk import AVERAGE
from app.analysis.risk_words import standing, title, verdict
from app.runtime import words
from app.web.components.blocks import card, remark
from app.web.components.studies import REDO
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.risk_models.common import (
    COMPARED,
    PICKED,
    Study,
    compared,
    once_run,
    page,
    picked_name,
)
from app.web.view import View
from core.risk.registry import DEFAULT_MODEL, MODELS
from core.risk.rolling import RiskRun

_TOMORROW_HOW = (
    "Value at risk (VaR) is the loss that is passed with the tail's chance. Expected shortfall "
    "(ES) is the average loss when it is. Pick a row to use that model for the headline and to see "
    "its forecasts."
)
_VERDICTS_HOW = (
    "A model holds up if its past VaRs were exceeded about as "
    "often as they should be, not in clusters, and by no more than its ES said. Each is tested at "
    "5%, so one right model in seven fails by chance, and a long history finds small faults. "
    "The Backtests tab has the evidence."
)
_SHARES_HOW = (
    "Each holding's part of the ES, as a share that adds up to 100%; below zero is a hedge. Models "
    "that see only the portfolio's total (Cornish-Fisher, GARCH-EVT, GJR-FHS and CAViaR) "
    "cannot split it themselves, and use each holding's losses on the window's worst 5% of days."
)


_MODEL = column("model", "Model", width=170, strong=True)
_TEXT = {"wrapText": True, "autoHeight": True}


def layout() -> list[Any]:
    return [page.slot("waiting", "aside")] + [
        card(name, page.slot(slot, "short"), tools=[download_button(slot, "model")], how=how)
        for name, slot, how in (
            ("The next day's risk, by each model", "tomorrow", _TOMORROW_HOW),
            ("Which models hold up", "verdicts", _VERDICTS_HOW),
        )
    ]


def shares_layout() -> list[Any]:
    body, tools = page.slot("shares", "short"), [download_button("shares")]
    shown = card(
        "Each holding's share of the expected shortfall", body, tools=tools, how=_SHARES_HOW
    )
    return [page.slot("waiting", "aside"), shown]


@page.section("tomorrow", [*COMPARED, "amount"], slow=True)
def forecasts(view: View) -> Any:
    found, rows = compared(view), []
    for name, run in found.tomorrows().items():
        at_risk, shortfall = run.tomorrow[["value_at_risk", "expected_shortfall"]]
        rows.append(
            _row(name)
            | {"at_risk": at_risk, "at_risk_money": at_risk * found.amount}
            | {"shortfall": shortfall, "shortfall_money": shortfall * found.amount}
            | {"doubts": "" if name == AVERAGE else _doubts(name, run)}
        )
    if not rows:
        return None
    columns = [_MODEL, *found.risk_columns()]
    if any(row["doubts"] for row in rows):
        columns.append(column("doubts", "Today's fit", width=300) | _TEXT)
    low, high = (words.percent(edge(row["at_risk"] for row in rows)) for edge in (min, max))
    spread = f"Across {len(rows)} models, the VaR runs from {low} to {high}."
    return [
        html.P(spread) if len(rows) > 1 else None,
        table("tomorrow", columns, rows, picks="model", row_height=28),
    ]


@page.section("verdicts", [*COMPARED, REDO], slow=True)
@once_run(compared)
def verdicts(found: Study) -> Any:
    rows = []
    for name, each in found.outcomes.items():
        failed = 0 if name == AVERAGE else each.run.forecasts["fallback"].mean()
        often = f" {words.chance(failed)} of its fits failed." if failed > 0.05 else ""
        holds = each.score and not each.score.faults
        rows.append(_row(name) | {"holds": holds, "verdict": verdict(each.score) + often})
    said = column("verdict", "Verdict", width=810, cellRenderer="Verdict") | {"minWidth": 220}
    scores = {name: each.score for name, each in found.outcomes.items()}
    return [
        html.P(standing(scores, is_complete=found.is_complete)),
        table("verdicts", [_MODEL, said | _TEXT], rows, picks="model", row_height=28),
    ]


@page.section("shares", [*PICKED, "amount"], slow=True)
def shares(view: View) -> Any:
    found = compared(view)
    if len(weights := found.setup.today.weights.iloc[-1]) == 1:
        return remark("With one holding, all of the risk is its own.")
    if not (parts := {name: run.contributions for name, run in found.tomorrows().items()}):
        return None
    picked = next(name for name in (picked_name(view), DEFAULT_MODEL, *parts) if name in parts)
    heat = {"function": f"heat(-params.value, {min(4 / len(weights), 1)})"}
    columns = [
        column("key", "Holding", width=112, pinned="left", tooltipField="key"),
        column("weight", "Weight", "tenths", 62),
        column(
            "money",
            "Part of the ES, in money",
            "count",
            80,
            strong=True,
        ),
        *(column(name, title(name), "tenths", 82, cellStyle=heat) for name in parts),
    ]
    split = pd.DataFrame({name: each / (each.sum() or np.nan) for name, each in parts.items()})
    split = split.assign(weight=weights, money=parts[picked] * found.amount)
    rows = rows_of(split.sort_values("money", ascending=False))
    caption = f"{title(picked)}: {found.money(parts[picked].sum())} in all, on today's weights."
    return [
        html.P(caption, className="detail"),
        table("shares", columns, rows, most_rows=10, row_height=28),
    ]


def _row(name: str) -> dict[str, Any]:
    return {"key": name, "model": title(name), "go": {"set": {"model": name, "tab": "forecasts"}}}


def _doubts(name: str, run: RiskRun) -> str:
    doubts = {
        "fallback": "It failed, and historical simulation stands in.",
        "es_raised": "Its ES was raised to the VaR.",
        "doubtful": f"In doubt: {MODELS[name].doubt}.",
    }
    return " ".join(text for flag, text in doubts.items() if run.tomorrow[flag])
