"""Columns that go with another: returns and their balance, a value and what follows from it."""

from core.data.options import RETURNS, Options
from core.data.reader import headings
from core.data.reader import vocabulary as words
from core.data.reader.account_columns import is_unexplained
from core.data.reader.column import Column, named
from core.data.reader.numbers import in_use, is_occasional
from core.data.reader.sheet import matching


def holds_returns(column: Column, title: str, options: Options) -> bool:
    """Whether the file says that it holds returns, and their unit is known."""
    if headings.is_unchained(column.name):
        return False
    if headings.is_return(column.name):
        return options.content in RETURNS or column.is_percent
    is_titled = headings.is_return(title) and not headings.is_unchained(title)
    return is_titled and not headings.is_running(title) and "%" in column.first


def balance_of(returns: Column, figures: list[Column]) -> Column | None:
    """The column of money that these are the returns of."""
    balances = [
        each
        for each in figures
        if headings.is_balance(each.name)
        and not headings.is_return(each.name)
        and not matching(each.cells, "-.*[0-9].*|.*%").any()
    ]
    whose = headings.owner(returns.name)
    own = [each for each in balances if not whose or headings.owner(each.name) == whose]
    return own[0] if len(own) == 1 else named(own, words.EQUITY)


def redundant_columns(
    figures: list[Column], returns: list[Column], options: Options
) -> set[Column]:
    """Those that only restate another column, or a part of it."""
    value, redundant = named(figures, words.VALUE), set()
    if value:
        redundant |= {each for each in figures if _is_part_of(value, each)}
    if options.other_columns == "skip":
        redundant |= set(filter(is_unexplained, figures))
    if value or returns or named(figures, words.LEVELS):
        owners = {headings.owner(c.name) for c in returns if not headings.is_running(c.name)}
        redundant |= {each for each in figures if headings.is_unchained(each.name)}
        redundant |= {
            each
            for each in returns
            if headings.is_running(each.name) and headings.owner(each.name) in owners
        }
    return redundant if len(redundant) < len(figures) else set()


def own_return(figures: list[Column]) -> dict[str, Column]:
    """The returns that a file states beside its price or its value."""
    percents = [
        each
        for each in figures
        if each.key in (*words.RETURN, "deltain")  # Portfolio Performance's "Delta in %"
        and each.is_percent
        and not (headings.is_running(each.name) or headings.is_unchained(each.name))
    ]
    return {"return": percents[0]} if percents else {}


def _is_part_of(value: Column, column: Column) -> bool:
    if column is value:
        return False
    if column.key == "balance":
        return value.key in words.EQUITY
    if column.key in words.WITHIN_VALUE:
        return is_occasional(column)
    return headings.is_derived(column.name) or not in_use(column).any()
