"""What `drawdown import` does."""

from dataclasses import dataclass, replace
from pathlib import Path

from app.editing import inputs_of, save_portfolio
from app.portfolio_form import form_of_holdings, portfolio_of
from app.services import Services
from app.summary import chosen_histories
from app.uploads import Choice, file_title, store_choices, suggested_name
from app.workspace import Changes, Link
from core.data.calendar import label
from core.data.history import History, check_name
from core.data.reader import Options, Reading, read
from core.data.reader.files import file_bytes
from core.errors import InputError, UndecidedError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate, growth_warnings
from core.work import unwatched


@dataclass(frozen=True)
class Wishes:
    columns: list[str] | None = None
    name: str = ""
    currency: str = ""
    portfolio: str = ""
    replace: bool = False
    link: bool = True


def import_file(using: Services, path: Path, options: Options, wishes: Wishes) -> list[str]:
    """Store all of it or nothing, and return lines that say what was done."""
    reading = read(file_bytes(path), path.name, options)
    if reading.holdings and not reading.histories and not reading.problems:
        return [*_import_holdings(using, reading, path, wishes), *reading.notes]
    histories = chosen_histories(reading, wishes.columns)
    if wishes.name and len(histories) > 1:
        raise InputError(f"--name is for one series, and there are {len(histories)}: add --column.")
    choices = [
        Choice(each, wishes.name or suggested_name(each), each.currency or wishes.currency)
        for each in histories
    ]
    is_linked = wishes.link and path.is_file()
    # Tomorrow's rows alone may not show which comes first, the day or the month.
    order = next(iter(reading.date_orders)) if len(reading.date_orders) == 1 else options.dates
    options = replace(options, dates=order)
    with using.workspace.changing() as changes:
        stored = store_choices(changes, choices, wishes.replace)
        for choice, each in zip(choices, stored, strict=True) if is_linked else ():
            link = Link(str(path.absolute()), choice.history.name, choice.currency, options)
            changes.put_link(each.name, link)
        if wishes.portfolio:
            _add_portfolio(changes, stored, wishes)
    lines = [
        f"Stored {each.name}: {len(each.close):,} values from {label(each.close.index[0])} to "
        f"{label(each.close.index[-1])}."
        for each in stored
    ]
    lines += [f"Made the portfolio {wishes.portfolio}."] * bool(wishes.portfolio)
    lines += ["The file is linked: drawdown refresh reads it again."] * is_linked
    lines += ["Its table of holdings is left out: import that with --sheet."] * bool(
        reading.holdings
    )
    warnings = [note for each in stored if each.kind != "rate" for note in growth_warnings(each)]
    return [*lines, *reading.notes, *warnings]


def _add_portfolio(changes: Changes, stored: list[History], wishes: Wishes) -> None:
    name = check_name(wishes.portfolio, "portfolio")
    stored = [each for each in stored if each.kind != "fx"] or stored  # rates are not holdings
    if len(stored) == 1 and stored[0].kind == "account":
        portfolio = Portfolio(name, "account", account=stored[0].name)
    else:
        portfolio = Portfolio(name, holdings={each.name: 1 / len(stored) for each in stored})
    inputs = inputs_of(portfolio, changes.series())
    evaluate(portfolio, {info.name: changes.history(info) for info in inputs})
    twins = {saved.definition.name: saved for saved in changes.portfolios()}
    if name not in twins or set(twins[name].definition.held) != set(portfolio.held):
        changes.put_portfolio(portfolio)  # the same one again keeps its weights and settings


def _import_holdings(using: Services, reading: Reading, path: Path, wishes: Wishes) -> list[str]:
    assert reading.holdings
    name = wishes.portfolio or wishes.name or file_title(path.name)
    with using.workspace.reading() as contents:
        series = contents.series()
        old = next((each for each in contents.portfolios() if each.definition.name == name), None)
    if old and not wishes.replace:
        raise UndecidedError(f"There is already a portfolio named '{name}'.", "replace")
    form = replace(form_of_holdings(name, reading.holdings, series), currency=wishes.currency)
    new = portfolio_of(form, series)
    if old:
        changed = {"method": new.method, "holdings": new.holdings, "cash": new.cash, "account": ""}
        new = replace(old.definition, currency=new.currency or old.definition.currency, **changed)  # type: ignore[arg-type]
    save_portfolio(using, new, old.id if old else None, unwatched)
    return [f"Stored the portfolio {name}, with {len(new.held)} holdings by {new.method}."]
