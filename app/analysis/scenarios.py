"""Scenarios on stored portfolios: one at a time, or every one on all of them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from app.analysis.outlook_case import default_level
from app.analysis.portfolio import Basis, basis_of, find_saved, inputs_of
from app.analysis.saved_scenarios import Scenario
from app.analysis.scenario_words import Summary, summary_of
from app.services import services
from app.workspace import Contents, Saved, SeriesInfo, SeriesRef
from core.data.history import currency_pair
from core.drawdown import underwater
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from core.portfolio.valuation import sources_of
from core.scenario.aftermath import Aftermath, aftermath
from core.scenario.replay import Period, worst_period
from core.scenario.reverse import Reversal, reverse
from core.scenario.shocks import Shock
from core.scenario.standpoint import Standpoint, standpoint
from core.work import Progress, unwatched


@dataclass(frozen=True)
class Case:
    """A portfolio as of a date, without any prices: cached functions take this."""

    basis: Basis
    limits: Limits
    to: pd.Timestamp | None
    others: tuple[SeriesRef, ...] = ()  # what the scenarios name, held or not

    def standpoint(self) -> Standpoint:
        found, parts = services().cache.call(_standpoint, self.basis, self.to), None
        if self.limits.those("part"):
            with suppress(InputError):  # each of those limits then says that it is not tested
                parts = self.basis.parts()
        return found.under(self.limits, parts)


@dataclass(frozen=True)
class Chosen:
    saved: Saved
    inputs: list[SeriesInfo]
    case: Case


def chosen(portfolio: int | None, to: pd.Timestamp | None, *scenarios: Scenario) -> Chosen:
    with services().workspace.reading() as contents:
        return _chosen(contents, [find_saved(contents, portfolio)], to, scenarios)[0]


def everyone(to: pd.Timestamp | None, scenarios: Sequence[Scenario]) -> list[Chosen]:
    with services().workspace.reading() as contents:
        find_saved(contents, None)
        return _chosen(contents, contents.portfolios(), to, scenarios)


def replayed(case: Case, period: Period | None) -> tuple[Period, Aftermath]:
    """Without a period, the worst of the named ones."""
    point = case.standpoint()
    period = period or worst_period(point)
    return period, aftermath(point, period.path(point))


def shocked(case: Case, shock: Shock) -> Aftermath:
    point = case.standpoint()
    return aftermath(point, shock.path(point, services().workspace.load(case.others)))


def reversed_case(case: Case, key: str, level: float | None, horizon: str) -> tuple[Reversal, str]:
    """For a drawdown `level` from the all-time peak; else for the limit `key`, or the nearest.

    If no limit can be the nearest it takes the next round drawdown, and the text says why.
    """
    point, why = case.standpoint(), ""
    if level is None:
        try:
            return reverse(point, key, horizon), ""
        except InputError as error:
            if key or error.remedy != "level":
                raise
            why = str(error)
        level = default_level(float(underwater(point.record.ledger.value).iloc[-1]))
    try:
        return reverse(point, Limit(level), horizon), why
    except InputError as error:
        raise type(error)(why or str(error)) from None


def run_everywhere(
    cases: Sequence[Case], scenarios: Sequence[Scenario], progress: Progress = unwatched
) -> list[list[Summary]]:
    """By portfolio, and then by scenario. Each portfolio's are kept apart, for the next run."""
    found: list[list[Summary]] = []
    for case in cases:

        def within(share: float, _: str, name: str = case.basis.definition.name) -> None:
            progress((len(found) + share) / len(cases), f"Running the scenarios on {name}")

        within(0, "")
        found.append(services().cache.call(_summaries, case, scenarios, progress=within))
    return found


def movable(portfolio: int | None) -> tuple[list[str], list[str], str]:
    """The prices that a shock can name, holdings first; the currencies; and one to begin with."""
    with services().workspace.reading() as contents:
        definition, series = find_saved(contents, portfolio).definition, contents.series()
    held = sorted(
        definition.kind.held(definition), key=lambda n: -abs(definition.holdings.get(n, 0))
    )
    prices = [name for name, info in series.items() if info.kind == "price"]
    pairs = [name for name, info in series.items() if info.kind == "fx"]
    names = list(dict.fromkeys([*sorted(held, key=str.casefold), *prices]))
    first = (
        definition.benchmark if definition.benchmark in series else next(iter(held + prices), "")
    )
    return names, sorted({code for name in pairs for code in currency_pair(name)}), first


def _chosen(
    contents: Contents,
    portfolios: list[Saved],
    to: pd.Timestamp | None,
    scenarios: Sequence[Scenario],
) -> list[Chosen]:
    series, limits = contents.series(), contents.monitoring.limits()
    others, found = _named_in(scenarios, series), []
    for saved in portfolios:
        inputs = inputs_of(saved.definition, series)
        own = limits.get(saved.id, Limits())
        found.append(
            Chosen(saved, inputs, Case(basis_of(saved.definition, inputs), own, to, others))
        )
    return found


def _named_in(
    scenarios: Sequence[Scenario], series: Mapping[str, SeriesInfo]
) -> tuple[SeriesRef, ...]:
    shocks = [each for each in scenarios if isinstance(each, Shock)]
    names, needs_rates = {n for s in shocks for n in s.prices}, any(s.currencies for s in shocks)
    return tuple(
        info.ref
        for name, info in series.items()
        if name in names or (needs_rates and info.kind == "fx")
    )


def _standpoint(basis: Basis, to: pd.Timestamp | None) -> Standpoint:
    records = services().workspace.load_records(basis.definition)
    record = basis.valuation(None if to is None else (None, to))
    return standpoint(
        basis.definition, sources_of(basis.definition, basis.histories(), records), record
    )


def _summaries(case: Case, scenarios: Sequence[Scenario], progress: Progress) -> list[Summary]:
    try:
        point, stored = case.standpoint(), services().workspace.load(case.others)
    except InputError as error:
        return [Summary.not_run(str(error))] * len(scenarios)
    found: list[Summary] = []
    for scenario in scenarios:
        progress(len(found) / len(scenarios), "")
        try:
            found.append(summary_of(aftermath(point, scenario.path(point, stored))))
        except InputError as error:
            found.append(Summary.not_run(str(error)))
    return found
