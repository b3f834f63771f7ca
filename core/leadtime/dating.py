"""Peaks and troughs from the two lead times (Proietti, 2024, section 4)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_count, kernel_array, observed_prices
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError, NotApplicableError
from core.leadtime.windows import Ints, extremes


@dataclass(frozen=True, order=True)
class Turn:
    row: int
    is_peak: bool
    known: int  # the first row at whose close the rule shows it

    def is_matched_by(self, logs: Floats, other: float) -> bool:
        """Whether the log price `other` is as high as this peak, or as low as this trough."""
        beyond = other - logs[self.row]
        return bool((beyond if self.is_peak else -beyond) >= -TOLERANCE)


@dataclass(frozen=True)
class Dating:
    """What any rule finds in a series of prices."""

    prices: pd.Series
    turns: list[Turn]  # peaks and troughs by turns
    withdrawn: Turn | None = None  # a last turn that prices have since passed


def turning_points(prices: pd.Series, horizon: int = 65, isolation: int = 22) -> pd.Series:
    """The peaks and troughs that bound bear and bull phases.

    A candidate peak is the highest price of its window, stays above the next `isolation` prices,
    and follows `isolation` prices of which none was the lowest of its own window. A trough is the
    mirror image. Of candidates of one kind in a row the most extreme stays, and of equals the last.
    Proietti (2024), section 4.

    Parameters
    ----------
    prices : Series
        Prices or values by date, in any unit, above zero. Blanks are skipped.
    horizon : int, default 65
        The window's length, in returns. A shorter one finds more, smaller phases.
    isolation : int, default 22
        In prices, from 1 to `horizon`; a third of it is usual. A point is known only this long
        after its date.

    Returns
    -------
    Series
        "peak" or "trough" in turn, by date; empty if there is none. The last can still be replaced.

    Raises
    ------
    InputError
        If `prices` is not one series of more than `horizon + 2 * isolation` prices, a price is not
        finite and above zero, a date appears twice, or `horizon` or `isolation` is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.leadtime import turning_points
    >>> values = [10, 11, 12, 13, 14, 15, 14, 13, 12, 11, 12, 13]
    >>> prices = pd.Series(values, pd.date_range("2024-01-01", periods=12))
    >>> {date.day: kind for date, kind in turning_points(prices, horizon=3, isolation=1).items()}
    {6: 'peak', 10: 'trough'}
    """
    prices = observed_prices(prices, at_least=1)
    turns = _find_turns(np.log(prices.to_numpy()), horizon, isolation)
    kinds = ["peak" if turn.is_peak else "trough" for turn in turns]
    return pd.Series(kinds, prices.index[[turn.row for turn in turns]], "str", prices.name)


def lead_time_dating(prices: pd.Series, horizon: int, isolation: int) -> Dating:
    """`turning_points`, without a last point that one of the latest `isolation` prices has passed.

    The rule replaces such a peak only once the rise pauses for `isolation` prices. Until then it
    would call a run of new highs a bear phase.
    """
    prices = observed_prices(prices, at_least=1)
    logs = np.log(prices.to_numpy())
    turns = _find_turns(logs, horizon, isolation)
    if turns and any(turns[-1].is_matched_by(logs, latest) for latest in logs[-isolation:]):
        return Dating(prices, turns[:-1], withdrawn=turns[-1])
    return Dating(prices, turns)


def alternate(candidates: Iterable[Turn], logs: Floats) -> list[Turn]:
    """Keep the most extreme of each run of one kind, and of equals the last."""
    kept: list[Turn] = []
    for turn in sorted(candidates):
        if not kept or kept[-1].is_peak != turn.is_peak:
            kept.append(turn)
        elif kept[-1].is_matched_by(logs, logs[turn.row]):
            kept[-1] = turn
    return kept


def _find_turns(logs: Floats, horizon: int, isolation: int) -> list[Turn]:
    horizon, isolation = check_count(horizon, "horizon"), check_count(isolation, "isolation")
    if len(logs) < (needed := horizon + 2 * isolation + 1):
        raise NotApplicableError(
            f"A horizon of {horizon} with an isolation of {isolation} needs at least {needed} "
            f"prices, and there are {len(logs)}. Choose a shorter one, or a longer history."
        )
    if isolation > horizon:
        raise InputError(
            f"The isolation, {isolation}, cannot exceed the horizon, {horizon}. A third of the "
            "horizon is usual."
        )
    _, _, since_max, since_min = extremes(kernel_array(logs), horizon)
    candidates = [
        Turn(horizon + row, is_peak, known=horizon + row + isolation)
        for is_peak, own, other in ((True, since_max, since_min), (False, since_min, since_max))
        for row in _candidates(own, other, isolation).tolist()
    ]
    return alternate(candidates, logs)


def _candidates(own: Ints, other: Ints, isolation: int) -> Ints:
    rows = np.arange(isolation, len(own) - isolation)
    others_before = np.append(0, np.cumsum(other == 0))
    # An extreme that is `isolation` old then was the extreme on every date between.
    stands = (own[rows] == 0) & (own[rows + isolation] == isolation)
    return np.asarray(rows[stands & (others_before[rows] == others_before[rows - isolation])])
