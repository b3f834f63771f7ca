"""The rule that keeps a drawdown limit at the least cost, chosen each year on earlier data only."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.data.calendar import label, wall_clock
from core.data.checks import Floats, kernel_array
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError, NotApplicableError
from core.protection import kernels
from core.protection.floors import Floors, full_floors
from core.protection.plan import Plan, Trading, check_between
from core.protection.strategy import SCALE, Market, Strategy
from core.protection.survey import SCALES

FIRST_YEARS = 2  # of returns, on which the first choice is made
STRESS = 2.0  # times each return: the worst fall so far is seldom the worst to come
_MULTIPLIERS = (2, 3, 4, 6, 8, 12)
# As shares of the limit: the room under each kind of floor, and the targets for volatility.
_ROOMS = {"peak": (1,), "rolling": (1, 0.75, 0.5), "yearly": (0.75, 0.5, 0.25)}
_TARGETS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1)


@dataclass(frozen=True)
class Choice:
    """Its figures are of the earlier data on which it was chosen."""

    made: pd.Timestamp  # the close from which it is followed
    rule: Strategy
    max_drawdown: float
    fitting: int  # how many rules kept the limit. With none, this one fell least.


@dataclass(frozen=True)
class WalkForward:
    """One account that follows each choice in turn. It starts in cash at the first."""

    choices: list[Choice]
    value: pd.Series  # by close, from 1.0
    exposure: pd.Series  # set at each close; the last is for the next day
    rules: int  # how many were tried


def fixed_shares(trading: Trading) -> list[Strategy]:
    return [Strategy("fixed", step / 20, trading=trading) for step in range(21)]


def candidates(limit: float, trading: Trading) -> list[Strategy]:
    """Every kind of rule, on a grid that depends on the limit alone. A tie goes to the first."""
    rules = []
    for reset, rooms in _ROOMS.items():
        for room in rooms:
            floor = Strategy("dppi", round(1 - room * limit, 10), reset=reset, trading=trading)
            rules += [replace(floor, kind="cppi", multiplier=each) for each in _MULTIPLIERS]
            rules += [replace(floor, scale=each) for each in reversed(SCALES)]
    levels = [round(each * limit, 10) for each in _TARGETS]
    rules += [Strategy("target", each, "volatility", trading=trading) for each in levels]
    return rules + fixed_shares(trading)


def walk_forward(
    market: Market, limit: float, rules: Sequence[Strategy], backstop: bool = True
) -> WalkForward:
    """At each year's last close, choose among `rules`, which must share their `trading`.

    Each rule runs on the real returns, and on `STRESS` times them with the same forecasts. It fits
    if its drawdown has stayed under `limit` on both so far. Of those that fit, the one whose two
    values have the greatest product is followed for a year; on the real returns alone, a rule that
    was lucky not to lock in cash would win. The account keeps its value, peak and exposure through
    each change of rule. With a `backstop`, it never holds more than DPPI would at the usual scale,
    with a floor at the limit under the account's own running peak.
    """
    check_between(limit, "drawdown limit", 0.001, 0.99, "0.1 is 10% below the peak")
    market = market.with_tomorrow()
    plan, sizes, floors = _laid_out(market, rules)
    starts, risky = _year_starts(plan), kernel_array(plan.returns)
    growth, falls = _so_far(risky, plan, sizes, floors, starts)
    stressed_growth, stressed_falls = _so_far(STRESS * risky, plan, sizes, floors, starts)
    worst = np.maximum(falls, stressed_falls)
    fits = worst < limit - TOLERANCE
    best = np.where(fits, growth * stressed_growth, -np.inf).argmax(axis=0)
    picks = np.where(fits.any(axis=0), best, worst.argmin(axis=0))
    choices = [
        Choice(plan.closes[start], rules[pick], float(falls[pick, n]), int(fits[:, n].sum()))
        for n, (start, pick) in enumerate(zip(starts, picks, strict=True))
    ]
    guard = Strategy("dppi", 1 - limit if backstop else 0, scale=SCALE).plan(market)
    rows = _followed(plan, guard, [(sizes[pick], floors[pick]) for pick in picks], starts)
    closes = plan.closes[starts[0] : -1]
    value = pd.Series(np.append(1, rows[0, :-1]), closes)
    if not value.all():
        ruin = label(value.idxmin())
        raise InputError(f"The account loses all its value on {ruin}: lower its largest exposure.")
    return WalkForward(choices, value, pd.Series(rows[1], closes), len(rules))


def _laid_out(market: Market, rules: Sequence[Strategy]) -> tuple[Plan, list[Floats], list[Floors]]:
    """Any one plan, for the dates and the cash; and each rule's sizes and floors. Rules that
    differ only in their floor share one plan, since laying it out costs more than running it."""
    bare = [replace(rule, level=0, reset="never") if rule.has_floor else rule for rule in rules]
    plans = {rule: rule.plan(market) for rule in dict.fromkeys(bare)}
    plan = plans[bare[0]]
    resets = {rule.reset for rule in rules}
    full = {reset: full_floors(plan.closes, reset, plan.discount_rates) for reset in resets}
    floors = [full[rule.reset].at(rule.level * rule.has_floor) for rule in rules]
    return plan, [plans[rule].sizes for rule in bare], floors


def _year_starts(plan: Plan) -> kernels.Rows:
    """The first return of each calendar year that has `FIRST_YEARS` before it."""
    dates = wall_clock(plan.returns.index)
    starts = np.flatnonzero(np.diff(dates.year)) + 1
    starts = starts[dates[starts] >= dates[0] + pd.DateOffset(years=FIRST_YEARS)]
    if not len(starts) or starts[0] > len(dates) - 3:  # the last return is tomorrow's
        raise NotApplicableError(
            f"The search makes its first choice at a year's end, on at least {FIRST_YEARS} years "
            f"of forecasts, and needs later prices to test it on. The forecasts run from "
            f"{label(dates[0])} to {label(dates[-2])}.",
            remedy="years",
        )
    return starts


def _so_far(
    risky: Floats, plan: Plan, sizes: list[Floats], floors: list[Floors], starts: kernels.Rows
) -> tuple[Floats, Floats]:
    """By rule and start: the value and the maximum drawdown at the close before that start."""
    terms, growth, falls = plan.terms, [], []
    for size, floor in zip(sizes, floors, strict=True):
        value = kernels.walk(risky, plan.cash, size, *floor, terms, 0.0, size)[0]
        peak = np.maximum.accumulate(np.maximum(value, 1))
        growth.append(value[starts - 1])
        falls.append(np.maximum.accumulate(1 - value / peak)[starts - 1])
    return np.array(growth), np.array(falls)


def _followed(
    plan: Plan, guard: Plan, chosen: list[tuple[Floats, Floors]], starts: kernels.Rows
) -> Floats:
    """The ledger's rows from the first start on, with each year's sizes and floors spliced."""
    first, ends = starts[0], [*starts[1:], len(plan.returns)]
    years = [
        [each[..., start:end] for each in (size, *floor)]
        for (size, floor), start, end in zip(chosen, starts, ends, strict=True)
    ]
    size, shares, anchors, follows = (np.concatenate(each, -1) for each in zip(*years, strict=True))
    days = kernel_array(plan.returns)[first:], plan.cash[first:], size
    floors = shares, np.maximum(anchors - first, 0), follows
    return kernels.walk(*days, *floors, plan.terms, guard.floor, guard.sizes[first:])
