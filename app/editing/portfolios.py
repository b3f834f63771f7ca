"""Saving a portfolio: checked in full, and stored whole or not at all."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from app.analysis.portfolio import inputs_of
from app.editing.drafts import Draft
from app.editing.fetching import download
from app.editing.matches import is_symbol
from app.services import services
from app.workspace import Changes, SeriesInfo
from core.data.calendar import label
from core.data.transactions import refuse
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import Valuation, evaluate, missing_pairs
from core.work import Progress


def to_download(portfolio: Portfolio, known: Mapping[str, SeriesInfo]) -> list[str]:
    """The names that are not stored; once all are, the exchange rates that those need."""
    names = [name for name in portfolio.series_names if name not in known]
    return names or missing_pairs(portfolio, known)


def save_portfolio(
    draft: Draft | Portfolio, id: int | None, progress: Progress, opened: str = ""
) -> int:
    """Download the tickers and exchange rates that are missing, then store it. Returns the id.

    What was downloaded is kept even if the portfolio cannot be. `opened` is the version of the
    portfolio that the change started from.
    """
    draft = draft if isinstance(draft, Draft) else Draft(draft)
    workspace, portfolio = services().workspace, draft.portfolio
    workspace.check_writable()
    with workspace.reading() as contents:
        contents.check_name_is_free(portfolio.name, id)
    for _ in ("tickers", "exchange rates"):
        with workspace.reading() as contents:
            missing = to_download(portfolio, contents.series())
        _fetch(missing, draft.table, progress)
    progress(1.0, "Saving")
    with workspace.changing() as changes:
        if id is not None and opened and changes.portfolio(id).version != opened:
            raise InputError(
                "Someone has changed this portfolio since you opened it, so yours was not saved. "
                "Your entries are still here. Open it in another tab to see theirs."
            )
        if portfolio.members and id is not None and changes.books_with(id):
            raise InputError("A member of a book cannot itself become a book.")
        if draft.table is not None:
            changes.records.put_table(draft.table)
        last = check_portfolio(changes, portfolio, draft.table).ledger.value.index[-1]
        if not portfolio.stated and not portfolio.kind.has_shares:
            portfolio = replace(portfolio, stated=label(last)[:10])
        return changes.put_portfolio(portfolio, id, what=draft.what)


def check_portfolio(
    changes: Changes, portfolio: Portfolio, table: pd.DataFrame | None = None
) -> Valuation:
    """Raise now what valuing it would raise later. `table` is its own, with the rows' places."""
    inputs = inputs_of(portfolio, changes.series())
    digests = (each.record for each in (portfolio, *portfolio.members) if each.record)
    records = {digest: changes.records.table(digest) for digest in digests}
    records |= {} if table is None else {portfolio.record: table}
    return evaluate(portfolio, {info.name: changes.history(info) for info in inputs}, records)


def go_back(id: int, edit: int) -> None:
    """To the definition that it had before an edit. That is an edit too."""
    with services().workspace.changing() as changes:
        found = next((each for each in changes.records.edits(id) if each.id == edit), None)
        if found is None or found.before is None:
            raise InputError("That change is too old to go back behind.")
        before = replace(found.before, name=changes.portfolio(id).definition.name)
        changes.put_portfolio(
            before, id, what=f"It went back to before the change of {found.at[:10]}."
        )
        check_portfolio(changes, changes.portfolio(id).definition)


def _fetch(names: list[str], table: pd.DataFrame | None, progress: Progress) -> None:
    failures = {name: "No prices of it are stored." for name in names if not is_symbol(name)}
    failures = failures or download([(name, "1d") for name in names], progress).failures
    if not failures:
        return
    lines = [f"{name}: {message}" for name, message in failures.items()]
    if table is not None and "type" in table:
        for name, message in failures.items():
            rest = f" Also unknown: {', '.join(failures.keys() - {name})}" * (len(failures) > 1)
            refuse(table, table["symbol"] == name, f"{message}{rest}".rstrip("."), "security")
    raise InputError("\n".join([*lines, "The portfolio was not saved."]), remedy="file")
