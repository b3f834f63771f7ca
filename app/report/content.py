"""What the report says, as sentences and tables that either format can show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from app.analysis.findings import fall_of, phase_sentence, standing_sentence
from app.analysis.limits import all_time_level
from app.analysis.phases import LEAD_TIME, dated
from app.analysis.portfolio import ALL_DATES, Subject, subject_of
from app.analysis.risk import outcome
from app.monitoring.rounds import check
from app.monitoring.status import Status
from app.monitoring.summaries import summary_of
from app.report import front_page, tables
from app.report.tables import Table
from app.runtime import words
from app.services import services
from app.workspace import Saved
from core.data.calendar import frequency
from core.drawdown.profile import depths
from core.errors import InputError
from core.leadtime.phases import phase_table
from core.portfolio.limits import Limit
from core.portfolio.measures import Scope, scope_of
from core.risk.registry import DEFAULT_MODEL
from core.work import Progress

_MODELS = (DEFAULT_MODEL, "historical", "riskmetrics")  # quick, and each of another kind


@dataclass(frozen=True)
class LastYear:
    """Of the limit that is most used, or else of the drawdown."""

    scope: Scope
    values: pd.Series
    limit: Limit | None


@dataclass(frozen=True)
class Chapter:
    status: Status
    finding: str = ""
    source: str = ""
    warnings: tuple[str, ...] = ()
    curves: pd.DataFrame | None = None  # value and drawdown
    unit: str = ""
    tables: dict[str, Table] = field(default_factory=dict)
    limit: Limit | None = None  # on the drawdown from the all-time peak
    last_year: LastYear | None = None


@dataclass(frozen=True)
class Report:
    made: datetime
    finding: str
    decisions: Table
    changes: Table
    status: Table
    crossings: Table
    chapters: list[Chapter]


def gather(portfolios: Sequence[Saved], progress: Progress) -> Report:
    found = check(portfolios, progress, with_chances=True)[0]
    found.sort(key=lambda s: summary_of(s, True).urgency, reverse=True)
    chapters = []
    for done, status in enumerate(found):

        def report(share: float, _: str, done: int = done) -> None:
            progress((done + share) / len(found), f"Reporting on {found[done].name}")

        report(0, "")
        chapters.append(_chapter(status, report))
    with services().workspace.reading() as contents:
        ids = {each.id for each in portfolios}
        log = [each for each in contents.monitoring.crossings() if each.portfolio in ids]
    front = (
        front_page.finding(found),
        front_page.decisions(found, log),
        front_page.changes(found, log),
    )
    return Report(datetime.now(), *front, tables.statuses(found), tables.crossings(log), chapters)


def _chapter(status: Status, progress: Progress) -> Chapter:
    if status.today is None:
        return Chapter(status)
    chosen = subject_of(status.basis, status.inputs, ALL_DATES)
    valued = chosen.valuation
    found = {
        "Limits": tables.gauges(status),
        "Episodes": tables.episodes(chosen.episodes()),
        "Contributions": _contributions(chosen),
        **(
            {"Money": tables.money(valued.money, status.today.peak, valued.currency)}
            if valued.money is not None
            else {}
        ),
        "Phases": _phases(chosen.trading_value),
        "Performance": _performance(chosen),
        "Outlook": tables.outlook(status),
        "Risk": _risk(status, progress),
    }
    return Chapter(
        status,
        standing_sentence(valued.ledger, status.today, all_time_level(status.limits)),
        words.provenance(chosen.trading_value.index, status.inputs, valued.view, *valued.notes),
        valued.warnings,
        pd.DataFrame({"value": chosen.value, "drawdown": chosen.drawdown}),
        valued.unit,
        found,
        status.limits.levels["drawdown"] if all_time_level(status.limits) else None,
        _last_year(status),
    )


def _last_year(status: Status) -> LastYear:
    drawn = [each for each in status.gauges.values() if each.previous is not None]
    gauge = max(drawn, key=lambda each: each.tightness, default=None)
    key = gauge.key if gauge else "drawdown"
    values = status.reading(key).values
    shown = values[values.index[-1] - pd.DateOffset(years=1) :]
    return LastYear(scope_of(key), shown, gauge.limit if gauge else None)


def _contributions(chosen: Subject) -> Table:
    if not chosen.definition.kind.parts:
        return Table(note="An account's value series has no holdings.")
    if (fall := fall_of(chosen)) is None:
        return Table(note="There is no fall to explain.")
    parts = chosen.whole.ledger.contributions(fall.start, fall.end)
    return tables.contributions(
        fall, parts[(parts != 0) | parts.index.isin(chosen.definition.held)]
    )


def _performance(chosen: Subject) -> Table:
    found = chosen.performance()
    cells = {
        "Annual return": found.annual_return,
        "Volatility": found.volatility,
        "Maximum drawdown": -float(chosen.drawdown.max()),
        "CDaR 95%": -depths(chosen.drawdown, 0.95).cdar,
    }
    note = "Annual figures are extrapolated from less than a year." if found.extrapolated else ""
    columns = dict.fromkeys(cells, "percent") | {"Sharpe": "ratio"}
    return Table(columns, [[*cells.values(), found.sharpe]], note)


def _phases(value: pd.Series) -> Table:
    """The lead-time rule's lengths are made for days; the 20% rule suits any frequency."""
    is_daily = frequency(value.index).name == "daily"
    try:
        phases = phase_table(dated(value, LEAD_TIME if is_daily else "twenty"))
    except InputError as error:
        return Table(note=str(error))
    how = "Dated by lead times." if is_daily else "Dated by the 20% rule."
    return tables.phases(phases, f"{phase_sentence(phases)} {how}")


def _risk(status: Status, progress: Progress) -> Table:
    limits = status.limits
    models = dict.fromkeys([*_MODELS, *[limits.model] * bool(limits.those("needs_model"))])
    try:
        setup = status.evidence().risk_setup()
        return tables.risk(setup, {n: outcome(setup.case, (n,), progress) for n in models})
    except InputError as error:
        return Table(note=f"There is no forecast. {error}")
