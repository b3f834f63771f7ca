"""One security through a history of transactions: its units, and its worth at traded prices.

Units and prices are counted in today's shares, so that a split changes neither. A stored series
may or may not be adjusted for splits and dividends, and the history may or may not have them: each
is counted once, from whichever has it.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from core.data.calendar import label
from core.data.checks import Floats
from core.data.doubts import Doubt
from core.data.history import Event, History
from core.portfolio.ledger import Rows
from core.portfolio.prices import Flags
from core.portfolio.traded import dividends_after, splits_after

_SAME_SPLIT = np.timedelta64(14, "D")  # brokers post a split a little after its ex-date
_PAID_AFTER, _PAID_BEFORE = np.timedelta64(90, "D"), np.timedelta64(5, "D")  # its ex-date
_OFF_THE_CLOSE = 0.08  # how far a trade may be from it, beside twice that day's move
_MOST_YIELD = 0.05  # a year, by which adjusted prices may lie under traded ones
CLEARLY_ADJUSTED = 2.0  # in standard errors, by which trades lie above the stored prices
DUST = 1e-6  # of a unit


@dataclass(frozen=True)
class Entries:
    """A security's rows in the history, as arrays."""

    dates: np.ndarray
    rows: Rows  # of the valuation dates: the first that is not before each
    units: Floats  # as traded; none for a split
    cash: Floats  # received before fees, in the currency of its prices
    is_trade: Flags
    is_dividend: Flags
    is_transfer: Flags
    prices: Floats  # as stated, and with its multiplier; needed only for a transfer


@dataclass
class Position:
    """By valuation date, in the currency of its prices."""

    units: Floats
    worth: Floats
    transferred: Floats  # the worth that came in or went out without cash
    accrued: Floats  # the change in dividends that are earned and not in cash
    remarks: set[str] = field(default_factory=set)  # keys of what was assumed
    doubts: list[Doubt] = field(default_factory=list)
    evidence: float | None = None  # that its prices are adjusted, where that had to be inferred


def reconciled(
    closes: pd.Series, stated: list[Event], known: list[Event]
) -> tuple[pd.Series, list[Event], list[Event], list[str]]:
    """The closes, adjusted for every split; the history's `stated` splits under their ex-dates;
    the source's `known` ones that the history lacks; and the dates on which the closes jumped."""
    own, others = [], list(known)
    jumps: list[str] = []
    for split in stated:
        day, size = np.datetime64(split.date), np.log(split.value)
        twins = (e for e in others if abs(np.datetime64(e.date) - day) <= _SAME_SPLIT)
        if twin := next((e for e in twins if abs(np.log(e.value) - size) < 0.02), None):
            others.remove(twin)
            split = split._replace(date=twin.date)
        near = closes[pd.Timestamp(day - _SAME_SPLIT) : pd.Timestamp(day + _SAME_SPLIT)]
        misses = np.abs(np.diff(np.log(near.to_numpy())) + size)
        if len(misses) and misses.min() < min(abs(size) / 3, 0.2):
            jump = near.index[int(misses.argmin()) + 1]
            closes = closes.where(closes.index >= jump, closes / split.value)
            split, jumps = split._replace(date=label(jump)), [*jumps, label(jump)]
        own.append(split)
    return closes, sorted(own), others, jumps


def todays_units(entries: Entries, own: list[Event], others: list[Event], closes: Floats) -> Floats:
    """Each entry's units in today's shares. A history without a split may have been restated for
    it, which its trade prices show against `closes`, those on its rows."""
    dates = pd.DatetimeIndex(entries.dates) if own or others else pd.Index([])
    units = entries.units * splits_after(own, dates) if own else entries.units
    if not others:
        return units
    split = units * splits_after(others, dates)
    with np.errstate(divide="ignore", invalid="ignore"):
        misses = [np.abs(np.log(-entries.cash / each / closes)) for each in (units, split)]
    return np.where(entries.is_trade & (misses[0] < misses[1]), units, split)


def at_trade_prices(entries: Entries, units: Floats, length: int) -> Position:
    """For what has no series. Each trade's price stands until the next."""
    with np.errstate(divide="ignore", invalid="ignore"):
        paid = np.where(entries.is_trade, -entries.cash, entries.prices * entries.units) / units
    paid[np.isinf(paid)] = np.nan
    marks, is_known = np.full(length, np.nan), paid > 0  # a merger has no price
    marks[entries.rows[is_known]] = paid[is_known]
    return _at(entries, units, pd.Series(marks).ffill().to_numpy(), "trades")


def at_stored_prices(
    history: History, entries: Entries, units: Floats, closes: pd.Series, scale: float, pricing: str
) -> Position:
    """`closes` are split-adjusted, on the valuation dates, and `scale` is its multiplier."""
    dates, has_events = closes.index, any(each.kind == "dividend" for each in history.events)
    prices = scale * closes.to_numpy() * dividends_after(history, dates)
    position = _at(entries, units, prices)
    trades = np.flatnonzero(entries.is_trade & (entries.cash * units < 0))
    rows = entries.rows[trades]
    gaps = np.log(-entries.cash[trades] / units[trades] / prices[rows])
    slack = _OFF_THE_CLOSE + 2 * np.nan_to_num(np.abs(np.log(prices[rows] / prices[rows - 1])))
    years = (dates.to_numpy()[-1] - entries.dates[trades]) / np.timedelta64(365, "D")
    is_plausible = (gaps > -slack) & (gaps < slack + _MOST_YIELD * years)
    evidence = None
    if not (has_events or pricing in ("adjusted", "traded")) and is_plausible.any():
        usable = trades[is_plausible], gaps[is_plausible], years.max()
        evidence = _evidence(entries, position, prices, *usable)
    if has_events:
        _accrue(position, history, entries, dates, scale)
    elif pricing == "adjusted" or (evidence or 0) >= CLEARLY_ADJUSTED:
        position = _with_dividends_inside(entries, units, position, prices)
        slack = slack + _MOST_YIELD * years * (gaps > 0)
    elif entries.is_dividend.any() and not pricing:
        position.remarks.add("unadjusted")
    for at in np.flatnonzero(np.abs(gaps) > slack).tolist():
        date, stored = label(dates[rows[at]]), prices[rows[at]] / scale
        ratio = units[trades[at]] / entries.units[trades[at]]  # back to the shares of that day
        if date not in history.confirmed:
            paid = stored * ratio * np.exp(gaps[at])
            position.doubts.append(
                Doubt(history.name, "trade", date, float(stored * ratio), float(paid))
            )
    position.evidence = evidence
    return position


def _by_row(entries: Entries, amounts: Floats, length: int) -> Floats:
    return np.bincount(entries.rows, amounts, length).astype(np.float64)


def _at(entries: Entries, units: Floats, prices: Floats, *remarks: str) -> Position:
    held = np.cumsum(_by_row(entries, units, len(prices)))
    held[np.abs(held) < DUST] = 0
    moved = _by_row(entries, units * entries.is_transfer, len(prices))
    worth, transferred = (np.where(each != 0, each * prices, 0.0) for each in (held, moved))
    return Position(held, worth, transferred, np.zeros(len(prices)), set(remarks))


def _accrue(
    position: Position, history: History, entries: Entries, dates: pd.Index, scale: float
) -> None:
    """A dividend is earned on its ex-date, when the price drops by it. Its payment settles that."""
    paid = [each for each in history.events if each.kind == "dividend"]
    days = np.array([each.date for each in paid], "datetime64[D]")
    rows = np.searchsorted(dates.to_numpy(), days)
    is_due = (rows > 0) & (rows < len(dates))
    days, rows = days[is_due], rows[is_due]
    owed = scale * position.units[rows - 1] * np.array([each.value for each in paid])[is_due]
    np.add.at(position.accrued, rows, owed)
    for at in np.flatnonzero(entries.is_dividend).tolist():
        waited = entries.dates[at] - days
        matches = np.flatnonzero((owed != 0) & (waited <= _PAID_AFTER) & (waited >= -_PAID_BEFORE))
        if len(matches):
            position.accrued[max(entries.rows[at], rows[matches[-1]])] -= owed[matches[-1]]
            owed[matches[-1]] = 0
    if ((owed != 0) & (dates.to_numpy()[-1] - days > _PAID_AFTER)).any():
        position.remarks.add("unpaid")


def _evidence(
    entries: Entries, position: Position, prices: Floats, trades: Rows, gaps: Floats, years: float
) -> float:
    """By how many standard errors trades lie above the stored prices, if dividends could explain
    that. It is clear if they do so by just the dividends that followed them."""
    worth, gap = position.worth[entries.rows], float(gaps.mean())
    yields = entries.is_dividend * entries.cash / np.where(worth != 0, worth, np.inf)
    following = np.cumsum(yields[::-1])[::-1][trades].mean()
    if gap > 0.002 and abs(gap - following) < following / 4:
        return CLEARLY_ADJUSTED
    if gap > _MOST_YIELD * max(years, 1):  # a file may end before the date of its adjustment
        return 0.0
    moves = np.abs(np.diff(np.log(prices)))
    # A fill lies about half a day's standard deviation from the close.
    noise = 0.75 * np.nanmedian(moves) / np.sqrt(len(trades)) if np.isfinite(moves).any() else 0
    return gap / max(float(noise), 0.0025)


def _with_dividends_inside(
    entries: Entries, units: Floats, counted: Position, prices: Floats
) -> Position:
    """Adjusted prices earn the dividends already. So the money put in follows them, and what a sale
    or a dividend pays comes out of it. Trades count as made at the close."""
    length, is_open = len(prices), counted.units != 0
    for_nothing = _by_row(entries, units * (entries.is_trade & (entries.cash == 0)), length)
    put_in = counted.transferred - _by_row(entries, entries.cash, length)
    put_in += np.where(for_nothing != 0, for_nothing * prices, 0.0)  # as in a merger
    bought, accrued, held = np.zeros(length), np.zeros(length), 0.0
    for row in np.unique(entries.rows).tolist():
        bought[row] = put_in[row] / prices[row] if is_open[row] else -held
        # What is left on selling out is the dividends that a history without any lacks.
        if held and not is_open[row] and not entries.is_dividend.any():
            accrued[row] = held * prices[row] + put_in[row]
        held += bought[row]
    worth = np.where(is_open, np.cumsum(bought) * prices, 0.0)
    return Position(counted.units, worth, counted.transferred, accrued, {"adjusted"})
