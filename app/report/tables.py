"""The report's tables. Cells stay numbers and dates, and each column names its style."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from app.analysis.findings import Fall
from app.analysis.risk import Outcome, RiskSetup, ten_days
from app.analysis.risk_synchronised import synchronised_risk
from app.analysis.risk_words import NOT_BOOKED, horizon_record, title, verdict
from app.monitoring.status import Status
from app.monitoring.wording import (
    actions,
    crossing_text,
    gauge_title,
    since_yesterday,
    standing_levels,
    state_name,
)
from app.runtime import words
from app.workspace import Crossing
from core.data.calendar import frequency
from core.portfolio.measures import DAYS, PERCENT
from core.portfolio.money import in_money
from core.risk.horizon import HORIZON_MODEL
from core.risk.registry import DEFAULT_MODEL


@dataclass(frozen=True)
class Styled:
    """A figure whose style is not its column's."""

    value: float
    style: str


@dataclass(frozen=True)
class Table:
    """Styles are text, state, date, percent, share, chance, points, count, ratio and number."""

    columns: Mapping[str, str] = field(default_factory=dict)
    rows: Sequence[Sequence[Any]] = ()
    note: str = ""
    most_printed: int = 1000  # the workbook has them all


def statuses(found: list[Status]) -> Table:
    columns = {
        "Portfolio": "text",
        "Status": "state",
        "Drawdown": "percent",
        "Change": "points",
        "Days under water": "count",
        "Limit used": "share",
        "As of": "date",
        "Since the day before": "text",
    }
    rows = []
    for each in found:
        today, used = each.today, each.tightest and each.tightest.used
        cells: list[Any] = [None] * 5
        if today:
            cells = [-today.drawdown, -today.change, today.days_under_water, used, today.as_of]
        remarks = words.joined(each.error, each.stale, standing_levels(each), since_yesterday(each))
        rows.append([each.name, state_name(each), *cells, remarks])
    return Table(columns, rows, "Limit used is that of the limit nearest to a breach.")


def crossings(log: list[Crossing]) -> Table:
    columns = {"Portfolio": "text", "Date": "date", "What happened": "text"}
    rows = [
        [each.name, _day(each.as_of), crossing_text(each), _day(each.acknowledged[:10]), each.note]
        for each in log
    ]
    return Table(columns | {"Acknowledged": "date", "Note": "text"}, rows, most_printed=12)


def gauges(status: Status) -> Table:
    rows = []
    for each in status.gauges.values():
        unit, limit = each.scope.unit, each.limit
        style = "percent" if unit is PERCENT else "count"
        name = gauge_title(each) + f", {unit.name}" * (unit is DAYS)
        levels = each.value, each.previous, limit.warning, limit.breach, limit.step
        rows.append([name, *(v if v is None else Styled(v, style) for v in levels), each.used])
    columns = dict.fromkeys(["Now", "The day before", "Warning", "Breach", "Step"], "percent")
    resets = [
        f"{each.scope.title} was reset on {words.day(each.limit.resets[-1])}."
        for each in status.gauges.values()
        if each.limit.resets
    ]
    note = words.joined(*resets, actions(status))
    note = note if status.limits.levels else "No limits are set."
    return Table({"Measure": "text", **columns, "Used": "share"}, rows, note)


def episodes(found: pd.DataFrame) -> Table:
    dates = dict.fromkeys(["Peak", "Trough", "Recovery"], "date")
    rows = found.assign(depth=-found["depth"])[["depth", "peak", "trough", "recovery", "days"]]
    note = "The deepest first; one without a recovery is still open."
    note = note if len(found) else "It has never been below its peak."
    return Table({"Depth": "percent", **dates, "Days": "count"}, _rows(rows), note, 5)


def contributions(fall: Fall, parts: pd.Series) -> Table:
    note = f"{fall.name}: {words.day(fall.start)} to {words.day(fall.end)}, the worst first."
    rows = [[str(name), part, part / parts.sum()] for name, part in parts.sort_values().items()]
    return Table({"Holding": "text", "Contribution": "points", "Share": "percent"}, rows, note, 5)


def money(amounts: pd.DataFrame, peak: pd.Timestamp, currency: str) -> Table:
    found = in_money(amounts, peak)
    columns = {"Value": "count", "Loss since the peak": "count", "Money-weighted return": "percent"}
    period = "annualised" if found.is_annual else "not annualised"
    note = f"In {currency or 'its own currency'}. The return is {period}."
    return Table(columns, [[found.value, found.loss, found.money_weighted]], note)


def phases(found: pd.DataFrame, note: str) -> Table:
    named = found.assign(is_bear=found["is_bear"].map({True: "Bear", False: "Bull"}))
    columns = {"Phase": "text", "From": "date", "To": "date", "Move": "percent"}
    return Table(columns, _rows(named[["is_bear", "start", "end", "move"]].iloc[::-1]), note, 3)


def outlook(status: Status) -> Table:
    if (found := status.chance) is None:
        return Table(
            note="A chance of a breach needs a drawdown or loss limit, and 61 prices (37 monthly)."
        )
    columns = {f"Chance of a breach in {found.within}": "chance", "Monte Carlo error": "percent"}
    row = [
        found.chance,
        found.error,
        found.drift,
        "Already in breach" if found.is_breached else found.model,
    ]
    return Table(
        columns | {"Drift assumed, a year": "percent", "From": "text"},
        [row],
        f"For {found.of}. {status.sizing}".strip(),
    )


def risk(setup: RiskSetup, outcomes: Mapping[str, Outcome]) -> Table:
    """Each model on the booked returns. Then the default on synchronised ones, and ten days."""
    rows: list[list[Any]] = [
        [
            title(name),
            *each.run.tomorrow[["value_at_risk", "expected_shortfall"]],
            verdict(each.score),
        ]
        for name, each in outcomes.items()
    ]
    if setup.has_synchronised:
        beside = synchronised_risk(setup.case, setup.hours, (DEFAULT_MODEL,))
        rows.append([f"{title(DEFAULT_MODEL)}, synchronised", *beside, NOT_BOOKED])
    if longer := ten_days(setup):
        name, record = f"{title(HORIZON_MODEL)}, {longer.steps} days", horizon_record(longer, setup)
        rows.append([name, longer.value_at_risk, longer.expected_shortfall, record])
    dates, settings = setup.exposure.returns.index, setup.settings
    note = (
        f"Booked losses over one period ({frequency(dates).name}) after {words.day(dates[-1])}, "
        f"at a tail of {100 * settings.tail:g}%, from the last {settings.window:,} returns. "
        + " ".join(setup.exposure.notes)
    )
    return Table(
        {"Model": "text", "VaR": "percent", "ES": "percent", "Backtest": "text"}, rows, note
    )


def _rows(frame: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(frame.itertuples(index=False, name=None))


def _day(text: str) -> pd.Timestamp | None:
    return pd.Timestamp(text) if text else None
