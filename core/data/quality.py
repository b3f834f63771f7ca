"""Notes on prices that look wrong. They only tell: no price is ever changed."""

import numpy as np
import pandas as pd

from core.data.calendar import days_between, is_intraday, label
from core.data.checks import Floats

LONG_GAP_DAYS = 11  # the longest regular closures, such as Golden Week in 2019
_UNCHANGED_RUN = 20
_SPLITS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50])
_MOST_JUMPS, _RECENT_PRICES = 3, 4
_SMALLEST_SPIKE, _SPIKE_OVER_NEIGHBOURS = 0.08, 8


def quality_notes(prices: pd.Series) -> list[str]:
    """Spikes, likely splits and changes of unit, the longest gap and the longest frozen price."""
    prices = prices.dropna()
    if len(prices) < 2:
        return []
    notes = [*_jumps(prices), *_longest_gap(prices), *_longest_freeze(prices)]
    return [f"{prices.name} {note}" for note in notes]


def latest_jump(prices: pd.Series) -> str:
    """A likely split or change of unit among the last few prices; blank if there is none."""
    notes = _jumps(prices.dropna().iloc[-_RECENT_PRICES:], find_spikes=False)
    return f"{prices.name} {notes[0]}" if notes else ""


def _jumps(prices: pd.Series, find_spikes: bool = True) -> list[str]:
    values = prices.to_numpy()
    ratios = values[1:] / values[:-1]
    notes, spikes = [], _spikes(np.log(ratios)) if find_spikes else set()
    for row in sorted(spikes | set(np.flatnonzero((ratios < 0.53) | (ratios > 1.9)).tolist())):
        if row in spikes:
            notes.append(
                f"goes from {values[row]:g} to {values[row + 1]:g} on "
                f"{label(prices.index[row + 1])} and straight back: it may be a wrong price."
            )
        elif row - 1 not in spikes and (cause := _likely_cause(ratios[row])):
            notes.append(
                f"goes from {values[row]:g} to {values[row + 1]:g} on "
                f"{label(prices.index[row + 1])}: {cause}."
            )
    if len(notes) > _MOST_JUMPS:
        return [*notes[:_MOST_JUMPS], f"has {len(notes) - _MOST_JUMPS} more such jumps."]
    return notes


def _spikes(moves: Floats) -> set[int]:
    """The log moves that the next one undoes, and that dwarf the ten on either side."""
    sizes, found = np.abs(moves), set()
    is_undone = np.abs(moves[:-1] + moves[1:]) < 0.2 * sizes[:-1]
    for row in np.flatnonzero(is_undone & (sizes[:-1] > _SMALLEST_SPIKE)).tolist():
        around = np.concatenate([sizes[max(row - 10, 0) : row], sizes[row + 2 : row + 12]])
        if len(around) and sizes[row] > _SPIKE_OVER_NEIGHBOURS * np.quantile(around, 0.75):
            found.add(row)
    return found


def _likely_cause(ratio: float) -> str | None:
    factor = max(ratio, 1 / ratio)
    if min(abs(factor / 100 - 1), abs(factor / 1000 - 1)) < 0.1:
        return "likely a change of unit, such as pence and pounds"
    nearest = _SPLITS[np.abs(factor / _SPLITS - 1).argmin()]
    # A split day has its own market move on top of the ratio.
    if abs(factor / nearest - 1) > 0.035:
        return None
    split = f"{nearest}-for-1 split" if ratio < 1 else f"1-for-{nearest} reverse split"
    return f"likely a {split} that was not adjusted for, unless the move was real"


def _longest_gap(prices: pd.Series) -> list[str]:
    gaps = days_between(prices.index)
    row = int(gaps.argmax())
    if gaps[row] <= max(LONG_GAP_DAYS, 1.9 * np.median(gaps)):
        return []
    return [f"has no prices between {label(prices.index[row])} and {label(prices.index[row + 1])}."]


def _longest_freeze(prices: pd.Series) -> list[str]:
    if is_intraday(prices.index):
        return []
    starts = np.flatnonzero(np.diff(prices.to_numpy(), prepend=np.nan, append=np.nan) != 0)
    lengths = np.diff(starts)
    run = int(lengths.argmax())
    if lengths[run] < _UNCHANGED_RUN:
        return []
    since = label(prices.index[starts[run]])
    return [f"has the same price on {lengths[run]} dates in a row from {since}: it may be stale."]
