"""What the report says, as sentences and tables that either format can show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from app.analysis.findings import fall_of, phase_sentence, standing_sentence
from app.analysis.risk import outcome
from app.monitoring.crossings import check
from app.monitoring.status import STATES, Status, with_chance
from app.report import tables
from app.report.tables import Table
from app.runtime import words
from app.services import services
from app.workspace import Saved
from core.data.calendar import frequency
from core.drawdown import episodes, underwater
from core.errors import InputError
from core.leadtime.dating import lead_time_dating
from core.leadtime.phases import phase_table
from core.leadtime.rules import twenty_percent_rule
from core.portfolio.ledger import Ledger
from core.work import Progress

_MODELS = ("historical", "riskmetrics", "garch_evt")  # quick, and each of another kind
_HORIZON, _ISOLATION = 65, 22  # Proietti's, in trading days


@dataclass(frozen=True)
class Chapter:
    status: Status
    finding: str = ""
    source: str = ""
    warnings: tuple[str, ...] = ()
    curves: pd.DataFrame | None = None  # value and drawdown
    unit: str = ""
    tables: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    made: datetime
    status: Table
    crossings: Table
    chapters: list[Chapter]


def gather(portfolios: Sequence[Saved], progress: Progress) -> Report:
    found = check(portfolios, progress)[0]
    found.sort(key=lambda s: (-STATES.index(s.state), -s.today.drawdown if s.today else 0))
    chapters = []
    for done, status in enumerate(found):

        def report(share: float, _: str, done: int = done) -> None:
            progress((done + share) / len(found), f"Reporting on {found[done].name}")

        report(0, "")
        chapters.append(_chapter(status, report))
    with services().workspace.reading() as contents:
        ids = {each.id for each in portfolios}
        log = [each for each in contents.monitoring.crossings() if each.portfolio in ids]
    return Report(datetime.now(), tables.statuses(found), tables.crossings(log), chapters)


def _chapter(status: Status, progress: Progress) -> Chapter:
    if status.today is None:
        return Chapter(status)
    valued = status.basis.valuation()
    ledger, value = valued.ledger, valued.ledger.value
    limit = status.limits.levels.get("drawdown")
    found = {
        "Limits": tables.gauges(status),
        "Episodes": tables.episodes(episodes(value)),
        "Contributions": _contributions(status, ledger),
        **(
            {"Money": tables.money(valued.money, status.today.peak, valued.currency)}
            if valued.money is not None
            else {}
        ),
        "Phases": _phases(value),
        "Performance": tables.figures(value, valued.cash_rate),
        "Outlook": tables.outlook(with_chance(status)),
        "Risk": _risk(status, progress),
    }
    return Chapter(
        status,
        standing_sentence(ledger, status.today, limit.breach if limit else None),
        words.provenance(value.index, status.inputs, valued.view, *valued.notes),
        valued.warnings,
        pd.DataFrame({"value": value, "drawdown": underwater(value)}),
        valued.unit,
        found,
    )


def _contributions(status: Status, ledger: Ledger) -> Table:
    if not status.saved.definition.kind.parts:
        return Table(note="An account's value series has no holdings.")
    if (fall := fall_of(ledger.value)) is None:
        return Table(note="There is no fall to explain.")
    parts = ledger.contributions(fall.start, fall.end)
    return tables.contributions(
        fall, parts[(parts != 0) | parts.index.isin(status.saved.definition.held)]
    )


def _phases(value: pd.Series) -> Table:
    """The lead-time rule's lengths are made for days; the 20% rule suits any frequency."""
    is_daily = frequency(value.index).name == "daily"
    try:
        dating = (
            lead_time_dating(value, _HORIZON, _ISOLATION)
            if is_daily
            else twenty_percent_rule(value)
        )
        phases = phase_table(dating)
    except InputError as error:
        return Table(note=str(error))
    how = "Dated by lead times." if is_daily else "Dated by the 20% rule."
    return tables.phases(phases, f"{phase_sentence(phases)} {how}")


def _risk(status: Status, progress: Progress) -> Table:
    limits = status.limits
    models = dict.fromkeys([*_MODELS, *[limits.model] * limits.has_forecast])
    try:
        setup = status.evidence().risk_setup()
        return tables.risk(setup, {n: outcome(setup.case, (n,), progress) for n in models})
    except InputError as error:
        return Table(note=f"There is no forecast. {error}")
