"""Storing a file from the server's own disk: its series, linked to it, or its holdings."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from app.editing.form import form_of_holdings, portfolio_of
from app.editing.portfolios import check_portfolio, save_portfolio
from app.editing.series import Choice, file_title, store_choices, suggested_name
from app.services import services
from app.workspace import Changes, Link
from core.data.exchanges import check_exchange
from core.data.history import History, check_name
from core.data.reader import Options, Reading
from core.data.reader.reading import read_path
from core.errors import InputError, UndecidedError
from core.portfolio.definition import Portfolio
from core.work import unwatched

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


@dataclass(frozen=True)
class Imported:
    reading: Reading
    series: list[History]
    portfolio: Portfolio | None = None
    is_linked: bool = False


def import_file(path: Path, options: Options, wishes: Wishes, watching: Watching) -> Imported:
    """Store all of it or nothing."""
    reading = read_path(path, options)
    if reading.holdings and not reading.histories and not reading.problems:
        return Imported(reading, [], _import_holdings(reading, path, wishes, watching))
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
        stored = store_choices(changes, choices, wishes.replace)
        for choice, each in zip(choices, stored, strict=True) if is_linked else ():
            link = Link(str(path.absolute()), choice.history.name, choice.currency, options)
            changes.put_link(each.name, link)
        portfolio = _add_portfolio(changes, stored, wishes) if wishes.portfolio else None
    return Imported(reading, stored, portfolio, is_linked)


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


def _import_holdings(reading: Reading, path: Path, wishes: Wishes, watching: Watching) -> Portfolio:
    assert reading.holdings
    name = wishes.portfolio or wishes.name or file_title(path.name)
    with services().workspace.reading() as contents:
        series = contents.series()
        old = next((each for each in contents.portfolios() if each.definition.name == name), None)
    if old and not wishes.replace:
        raise UndecidedError(f"There is already a portfolio named '{name}'.", "replace")
    form = replace(form_of_holdings(name, reading.holdings, series), currency=wishes.currency)
    new = portfolio_of(form, series)
    if old:
        changed = {"method": new.method, "holdings": new.holdings, "cash": new.cash, "account": ""}
        new = replace(old.definition, currency=new.currency or old.definition.currency, **changed)  # type: ignore[arg-type]
    with watching(id := old.id if old else None):
        save_portfolio(new, id, unwatched)
    return new
