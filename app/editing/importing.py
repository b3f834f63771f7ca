"""Storing a file from the server's own disk: its series, linked to it, or its holdings."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

from app.editing.drafts import Draft
from app.editing.matches import remember
from app.editing.portfolios import check_portfolio, save_portfolio
from app.editing.profiles import saved_profiles
from app.editing.series import Choice, file_title, shortening, store_choices, suggested_name
from app.editing.statements import Taking, draft_of
from app.services import services
from app.workspace import Changes, Link, Saved
from core.data.exchanges import check_exchange
from core.data.history import History, check_name
from core.data.reader import Options, Reading
from core.data.reader.reading import read_path
from core.data.statement import Statement
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.work import Progress, unwatched

# Entered around the change of a portfolio, with its id if it has one.
Watching = Callable[[int | None], AbstractContextManager[None]]


@dataclass(frozen=True)
class Wishes:
    columns: list[str] | None = None
    name: str = ""
    currency: str = ""
    portfolio: str = ""
    replace: bool = False
    link: bool = True
    exchange: str = ""
    as_of: str = ""
    matches: Mapping[str, str] = field(default_factory=dict)
    unpriced: tuple[str, ...] = ()


@dataclass(frozen=True)
class Imported:
    reading: Reading
    series: list[History]
    portfolio: Portfolio | None = None
    is_linked: bool = False
    what: str = ""  # was done to what was there


def import_file(path: Path, options: Options, wishes: Wishes, watching: Watching) -> Imported:
    """Store all of it or nothing."""
    reading = read_path(path, options, saved_profiles(services().workspace))
    if (statement := statement_in(reading)) and not reading.histories and not reading.problems:
        return _import_statement(reading, statement, path, options, wishes, watching)
    if wishes.as_of:
        raise InputError("A date is for a file of holdings, and this is not one.")
    exchange = check_exchange(wishes.exchange)
    histories = [replace(each, exchange=exchange) for each in reading.chosen(wishes.columns)]
    if wishes.name and len(histories) > 1:
        message = f"A name is for one series, and there are {len(histories)}."
        raise InputError(message, remedy="column")
    choices = [
        Choice(each, wishes.name or suggested_name(each), each.currency or wishes.currency)
        for each in histories
    ]
    is_linked = wishes.link and path.is_file()
    # Tomorrow's rows alone may not show which comes first, the day or the month.
    order = next(iter(reading.date_orders)) if len(reading.date_orders) == 1 else options.dates
    options = replace(options, dates=order)
    with services().workspace.changing() as changes:
        shorter = shortening({each.name: each.history for each in choices}, changes.series())
        stored = store_choices(changes, choices, wishes.replace)
        for choice, each in zip(choices, stored, strict=True) if is_linked else ():
            link = Link(str(path.absolute()), choice.history.name, choice.currency, options)
            changes.put_link(each.name, link)
        portfolio = _add_portfolio(changes, stored, wishes) if wishes.portfolio else None
    return Imported(reading, stored, portfolio, is_linked, "\n".join(shorter))


def _add_portfolio(changes: Changes, stored: list[History], wishes: Wishes) -> Portfolio:
    name = check_name(wishes.portfolio, "portfolio")
    stored = [each for each in stored if each.kind != "fx"] or stored  # rates are not holdings
    if len(stored) == 1 and stored[0].kind == "account":
        portfolio = Portfolio(name, "account", account=stored[0].name)
    else:
        portfolio = Portfolio(name, holdings={each.name: 1 / len(stored) for each in stored})
    check_portfolio(changes, portfolio)
    twins = {saved.definition.name: saved for saved in changes.portfolios()}
    if name not in twins or set(twins[name].definition.held) != set(portfolio.held):
        changes.put_portfolio(portfolio)  # the same one again keeps its weights and settings
    return portfolio


def _import_statement(
    reading: Reading,
    statement: Statement,
    path: Path,
    options: Options,
    wishes: Wishes,
    watching: Watching,
) -> Imported:
    old = named(name := wishes.portfolio or wishes.name or file_title(path.name))
    said = wishes.currency, wishes.as_of, wishes.replace, wishes.matches, wishes.unpriced
    draft = draft_of(statement, old.definition if old else None, Taking(name, *said))
    id = take_statement(draft, old, wishes.matches, watching, unwatched)
    # Only a file with its own dates can tell what is new in it.
    is_linked = wishes.link and path.is_file() and statement.is_dated and not wishes.as_of
    if is_linked or wishes.replace:
        link = Link(str(path.absolute()), "", "", options) if is_linked else None
        with services().workspace.changing() as changes:
            changes.put_portfolio_link(id, link)
    return Imported(reading, [], draft.portfolio, is_linked, draft.what if old else "")


def named(name: str) -> Saved | None:
    with services().workspace.reading() as contents:
        return next((each for each in contents.portfolios() if each.definition.name == name), None)


def take_statement(
    draft: Draft,
    old: Saved | None,
    matches: Mapping[str, str],
    watching: Watching,
    progress: Progress,
) -> int:
    """Returns the portfolio's id. The `matches` are remembered once they have worked."""
    with watching(id := old.id if old else None):
        id = save_portfolio(draft, id, progress, old.version if old else "")
    with services().workspace.changing() as changes:
        remember(changes, matches)
    return id


def statement_in(reading: Reading) -> Statement | None:
    if reading.statement or not reading.holdings:
        return reading.statement
    return Statement("holdings", positions={"": reading.holdings})
