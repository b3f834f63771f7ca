"""What a portfolio held on a date, how that came about, and how it compares with a statement."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import basis_of, find_saved, inputs_of
from app.services import services
from app.workspace import Saved, SeriesInfo, SeriesRef
from app.workspace.records import Edit
from core.data.statement import Statement
from core.data.statements import ending
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.statement import Positions, differences
from core.portfolio.today import ENOUGH_PRICES, best_proxy

_MOST_CANDIDATES = 200


@dataclass(frozen=True)
class Held:
    saved: Saved
    inputs: list[SeriesInfo]
    positions: Positions


def held_on(portfolio: int | None, date: pd.Timestamp | None) -> Held:
    with services().workspace.reading() as contents:
        saved = find_saved(contents, portfolio)
        inputs = inputs_of(saved.definition, contents.series())
    return Held(saved, inputs, basis_of(saved.definition, inputs).positions(date))


def past_of(portfolio: int | None) -> tuple[Saved, pd.DataFrame | None, list[Edit]]:
    """Its table of dated holdings or of transactions, if it has one, and the log of its changes."""
    with services().workspace.reading() as contents:
        saved = find_saved(contents, portfolio)
        table = contents.records.table(saved.definition.record) if saved.definition.record else None
        return saved, table, contents.records.edits(saved.id)


def reconcile(held: Held, statement: Statement, series: dict[str, str]) -> pd.DataFrame:
    """Where a statement's last units and cash are not ours. `series` names its symbols."""
    units, weights, cash = ending(statement)
    if weights and not units:
        raise InputError("That statement has weights, and a reconciliation needs units.")
    base = held.saved.definition.currency or next(iter(held.positions.cash), "")
    named = {series.get(symbol, symbol): amount for symbol, amount in units.items()}
    return differences(held.positions, named, {code or base: each for code, each in cash.items()})


def suggested_proxies(portfolio: Portfolio) -> str:
    """In words: for each young holding without a proxy, the stored series most like it."""
    with services().workspace.reading() as contents:
        prices = [info for info in contents.series().values() if info.kind == "price"]
    longest = sorted(prices, key=lambda info: -info.observations)[:_MOST_CANDIDATES]
    held, found = set(portfolio.held), []
    for info in prices:
        if (
            info.name in held
            and info.observations < ENOUGH_PRICES
            and not portfolio.detail(info.name).proxy
        ):
            with suppress(InputError):
                others = [each.ref for each in longest if each.last >= info.first]
                if proxy := services().cache.call(_best_proxy, info.ref, others):
                    found.append(f"{proxy} for {info.name}")
    return f"Suggested proxies, by correlation: {'; '.join(found)}." if found else ""


def _best_proxy(ref: SeriesRef, others: list[SeriesRef]) -> str:
    histories = services().workspace.load([ref, *others])
    best = best_proxy(histories[ref.name], list(histories.values()))
    return best.name if best else ""
