"""A portfolio as it is about to be saved, with its table of dated holdings or of transactions."""

from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.portfolio import basis_of, inputs_of
from app.runtime import words
from app.services import services
from app.workspace.records import digest_of
from core.data import transactions
from core.data.calendar import label, timestamp
from core.errors import InputError
from core.portfolio import stages
from core.portfolio.definition import Portfolio
from core.portfolio.kinds.stated import Stated
from core.portfolio.stages import Stage
from core.portfolio.traded import splits_after

RESTATED = "The past was restated."


@dataclass(frozen=True)
class Draft:
    portfolio: Portfolio
    table: pd.DataFrame | None = None
    what: str = ""  # for the log of its changes


def stored_table(portfolio: Portfolio) -> pd.DataFrame | None:
    return services().workspace.load_records(portfolio).get(portfolio.record)


def stages_in(portfolio: Portfolio) -> list[Stage]:
    """Its dated holdings; or its only ones, as held from the start."""
    if not isinstance(portfolio.kind, Stated):
        raise InputError(
            f"'{portfolio.name}' is defined by {portfolio.kind.title.lower()}.", remedy="replace"
        )
    table = stored_table(portfolio)
    return [stage_of(portfolio, "")] if table is None else stages.stages_of(table)


def stage_of(portfolio: Portfolio, date: str) -> Stage:
    date = label(timestamp(date).normalize()) if date else ""
    stated = date or portfolio.stated
    return Stage(
        date, portfolio.method, portfolio.holdings, portfolio.cash, portfolio.rebalance, stated
    )


def with_stages(portfolio: Portfolio, held: list[Stage], what: str = "") -> Draft:
    """Of several on one date, the last counts."""
    if not held:
        raise InputError("There must be holdings on at least one date.")
    held = sorted({each.date: each for each in held}.values(), key=lambda each: each.date)
    last = held[-1]
    names = [name for each in held for name, amount in each.holdings.items() if amount]
    today = {
        name: getattr(last, name) for name in ("method", "holdings", "cash", "rebalance", "stated")
    }
    if not last.date:
        return Draft(replace(portfolio, record="", former=(), **today), None, what)
    table = stages.table_of(held)
    former = tuple(name for name in dict.fromkeys(names) if not last.holdings.get(name))
    return Draft(replace(portfolio, record=digest_of(table), former=former, **today), table, what)


def with_transactions(
    settings: Portfolio | None, name: str, table: pd.DataFrame, what: str
) -> Draft:
    """`settings` is a portfolio whose other fields it takes."""
    units, _ = transactions.closing(table)
    moved = table["symbol"][table["type"].isin([*transactions.TRADES, "transfer"])].unique()
    own = {
        "name": name,
        "method": "transactions",
        "holdings": units,
        "cash": 0.0,
        "account": "",
        "record": digest_of(table),
        "former": tuple(each for each in moved if each not in units),
        "currencies": tuple(filter(None, table["currency"].unique())),
    }
    return Draft(replace(settings, **own) if settings else Portfolio(**own), table, what)  # type: ignore[arg-type]


def added(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The transactions of both, and how many that adds."""
    lacking = transactions.lacking(old, new)
    count = words.count(len(lacking), "transaction was", "transactions were")
    return transactions.table_of(pd.concat([old, lacking])), f"{count} added."


def last_close(portfolio: Portfolio) -> str:
    """The date from which a change counts, unless another is given."""
    with services().workspace.reading() as contents:
        inputs = inputs_of(portfolio, contents.series())
    try:
        return label(basis_of(portfolio, inputs).valuation().ledger.value.index[-1])[:10]
    except InputError:  # and the change may be what mends it
        return max((info.last[:10] for info in inputs), default="")


def in_todays_shares(portfolio: Portfolio) -> Portfolio:
    """Units as the splits since their count have left them, for a form to start from."""
    if portfolio.kind.has_shares or not (portfolio.stated and isinstance(portfolio.kind, Stated)):
        return portfolio
    units, day = dict(portfolio.holdings), pd.DatetimeIndex([portfolio.stated])
    with services().workspace.reading() as contents:
        for info in filter(None, map(contents.info, portfolio.holdings)):
            units[info.name] *= float(splits_after(contents.history(info).events, day)[0])
    return replace(portfolio, holdings=units)
