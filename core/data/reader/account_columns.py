"""Which of a table's columns are an account's value and its flows."""

import re

from core.data.options import RATIOS, Options
from core.data.reader import headings
from core.data.reader import vocabulary as words
from core.data.reader.column import Column, named
from core.data.reader.numbers import in_use, is_occasional
from core.errors import InputError, UndecidedError


def account_columns(
    figures: list[Column], payouts: list[Column], options: Options
) -> dict[str, Column] | None:
    """By role; None if these are not an account's figures."""
    flows = {each: role for each in figures if (role := headings.flow_role(each.name))}
    # Option Omega writes this one into every backtest, most of which are no account.
    flows = {c: role for c, role in flows.items() if c.key != "withdrawn" or in_use(c).any()}
    if options.content in RATIOS and not flows:
        return None
    others = [each for each in figures if each not in flows and each not in payouts]
    value = named(others, words.VALUE) or _only_value(others)
    is_stated = options.content == "account"
    # FLOW and FLUX are tickers too, so a wide table needs more than such a header.
    if value is None and not is_stated and (not flows or len(others) > 2):
        return None
    if value is None:
        raise _unclear()
    if value.key in words.NAV and named(others, words.UNITS_IN_ISSUE):
        return None  # a price a unit: flows do not move it
    if not (flows or is_stated):
        is_fund = value.key in words.NAV or not headings.is_balance(value.name)
        if named(others, (*words.ADJUSTED, *words.CLOSE)) or (payouts and is_fund):
            return None
    payouts = [each for each in payouts if each.key not in words.WITHIN_VALUE]
    flows = _without_restated(flows)
    flows |= {each: "withdrawal" for each in payouts if _is_paid_out(each, options)}
    flows |= {each: "other" for each in others if each is not value and _is_flow(each, options)}
    if not flows and is_stated and len(others) > 1 and value.key not in words.VALUE:
        raise _unclear()
    if not (flows or is_stated or payouts):
        return None
    return {"close": value, **{f"{role} {n}": each for n, (each, role) in enumerate(flows.items())}}


def _only_value(others: list[Column]) -> Column | None:
    """The one column that is left beside those that may be flows. A price is never 0."""
    rest = [
        each
        for each in others
        if not (headings.may_be_flow(each.name) or re.fullmatch("[0.,]+", each.first))
        or not is_occasional(each)
    ]
    return others[0] if len(others) == 1 else rest[0] if len(rest) == 1 else None


def _unclear() -> InputError:
    return InputError(
        "An account's file needs a column named Value, and its flows either in Flow "
        "(deposits positive) or in Deposit and Withdrawal."
    )


def _without_restated(flows: dict[Column, str]) -> dict[Column, str]:
    """A running total beside the flows that it adds up would count them twice."""
    dated = {role for each, role in flows.items() if not headings.is_running(each.name)}
    if "net" in dated or {"deposit", "withdrawal"} <= dated:
        dated |= {"net", "deposit", "withdrawal"}
    return {
        each: role
        for each, role in flows.items()
        if not (headings.is_running(each.name) and role in dated)
    }


def _is_paid_out(column: Column, options: Options) -> bool:
    """Distributions leave an account. Dividends may as well be its income, and in its value."""
    if options.distributions:
        return options.distributions == "paid-out"
    if words.DISTRIBUTION.search(column.key):
        return True
    if in_use(column).any():
        raise UndecidedError(
            f"The amounts in '{column.name}' may have been paid out of the account, or be "
            "included in its value.",
            "distributions",
        )
    return False


def is_unexplained(column: Column) -> bool:
    """Whether an unknown column is named like flows, or comes and goes as they do."""
    name = column.name
    is_known = column.key in words.KNOWN or column.key in (*words.WITHIN_VALUE, *words.OPENING)
    if is_known or headings.is_derived(name) or headings.is_return(name) or "%" in name:
        return False
    return (headings.may_be_flow(name) or is_occasional(column)) and bool(in_use(column).any())


def _is_flow(column: Column, options: Options) -> bool:
    if not is_unexplained(column):
        return False
    if not options.other_columns:
        reason = "may be money paid in or taken out, which would change the return"
        raise UndecidedError(column.about(int(in_use(column).argmax()), reason), "other_columns")
    return options.other_columns == "flows"
