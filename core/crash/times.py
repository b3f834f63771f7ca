"""The five measures of D'Amico, Di Basilio and Petroni (2021), section 2, on relative drawdowns."""

import math
from numbers import Real

import numpy as np
import pandas as pd

from core.crash.sessions import Positions, Sessions, cut
from core.data.checks import Floats
from core.data.compiling import njit
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError, NotApplicableError

CENSORING = ("remaining", "papers")
SUGGESTED_SHARES = (0.9, 0.75, 0.5, 0.25)  # of the periods, that reach each suggested level


def crash_times(
    prices: pd.Series,
    level: float,
    recovery_level: float,
    period: str | None = None,
    censoring: str = "remaining",
) -> pd.DataFrame:
    """How long a price takes to crash within each period, and how long to recover.

    The drawdown `1 - price / peak` starts afresh at each period's first price, which is time 0. A
    crash is its first reaching `level` (D'Amico, Di Basilio and Petroni, 2021, section 2).

    Parameters
    ----------
    prices : pandas.Series
        Prices by date or time, above zero. Blanks are left out.
    level : float
        The drawdown that counts as a crash, as a fraction: 0.03 is 3%.
    recovery_level : float
        The drawdown that counts as recovered, as a fraction from 0 up to below `level`.
    period : str, optional
        "day", "month", "quarter" or "year". By default the day for intraday bars, the month for
        daily prices, the quarter for weekly ones and the year for monthly ones.
    censoring : str
        With "remaining", a recovery that never comes is censored at the bars left, and a period
        without a crash has no recovery time. With "papers", both are censored at the `length`.

    Returns
    -------
    pandas.DataFrame
        By each period's first day. Times are in bars; beyond a day, intraday prices count as daily.

        first_passage        from time 0 to the crash; the `length` if there is none
        time_to_crash        from the last bar at the peak to the crash; the same if there is none
        recovery_time        from the crash until the drawdown is back within `recovery_level`
        crashed, recovered   whether each happened; if not, its times are censored
        crash_speed          level / time_to_crash; blank if censored
        recovery_speed       (level - recovery_level) / recovery_time; blank if censored
        length               the period's
        deepest              its maximum drawdown, as a fraction

        `.attrs["notes"]` is a list, which says so if no period reaches the level.

    Raises
    ------
    InputError
        If a level is out of range, the period or the censoring is unknown, or the prices are
        undated, not above zero or too coarse for the period.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.crash import crash_times
    >>> months = crash_times(sp500.load()["Close"], level=0.03, recovery_level=0.015)
    >>> print(months["crashed"].sum(), "of", len(months))
    132 of 240
    """
    sessions = cut(prices, period)
    table = measure(sessions, level, recovery_level, censoring)
    is_reached = table["crashed"].any()
    table.attrs["notes"] = [] if is_reached else [never_reached(table, level, sessions.period)]
    return table


def measure(
    sessions: Sessions, level: float, recovery_level: float, censoring: str = "remaining"
) -> pd.DataFrame:
    """`crash_times` of prices that are already cut."""
    if censoring not in CENSORING:
        raise InputError(f"Censoring must be one of {', '.join(CENSORING)}, not {censoring!r}.")
    rows, depths = moments(sessions, level, recovery_level)
    clock, starts = sessions.clock, sessions.starts
    opened, closed = clock[starts[:-1]], clock[starts[1:] - 1]
    peak, crash, recovery = clock[rows]
    crashed, recovered, length = rows[1] >= 0, rows[2] >= 0, closed - opened
    unrecovered = length if censoring == "papers" else np.where(crashed, closed - crash, np.nan)
    falling = np.where(crashed, crash - peak, length)
    rising = np.where(recovered, recovery - crash, unrecovered)
    columns = {
        "first_passage": np.where(crashed, crash - opened, length),
        "time_to_crash": falling,
        "recovery_time": rising,
        "crashed": crashed,
        "recovered": recovered,
        "crash_speed": level / np.where(crashed, falling, np.nan),
        "recovery_speed": (level - recovery_level) / np.where(recovered, rising, np.nan),
        "length": length,
        "deepest": depths,
    }
    return pd.DataFrame(columns, sessions.labels.rename(sessions.period))


def moments(sessions: Sessions, level: float, recovery_level: float) -> tuple[Positions, Floats]:
    """The rows of each period's last peak, crash and recovery, or -1; and its maximum drawdown."""
    check_levels(level, recovery_level)
    return _scan(sessions.prices, sessions.starts, float(level), float(recovery_level))


def deepest(sessions: Sessions) -> Floats:
    return _scan(sessions.prices, sessions.starts, 2.0, 0.0)[1]


def check_levels(level: float, recovery_level: float) -> None:
    if not isinstance(level, Real) or not 1e-9 <= level < 1:
        raise InputError(
            f"The crash level must lie between 0 and 1, such as 0.005 for 0.5%, not {level!r}."
        )
    if not isinstance(recovery_level, Real) or not recovery_level >= 0:
        raise InputError(f"The recovery level must be a number from 0 up, not {recovery_level!r}.")
    if recovery_level >= level:
        raise InputError(
            f"The recovery level, {percent(recovery_level)}, must be below the crash level, "
            f"{percent(level)}: it is how near its peak the price must come again."
        )


def never_reached(table: pd.DataFrame, level: float, period: str) -> str:
    return (
        f"No {period} fell by {percent(level)}. The deepest fall within one was "
        f"{100 * table['deepest'].max():.3g}%: choose a lower crash level."
    )


def suggest_levels(depths: Floats) -> list[float]:
    """Levels of two digits, each reached by at least its share in `SUGGESTED_SHARES`, or else by
    every period that fell at all."""
    if not (depths >= 1e-6).any():
        raise NotApplicableError(
            "These prices never fall within a period, so there is nothing to time."
        )
    exact = np.quantile(depths, (1 - np.array(SUGGESTED_SHARES)).round(9), method="lower")
    levels = []
    for each in np.maximum(exact, depths[depths >= 1e-6].min()).tolist():
        places = 1 - math.floor(math.log10(each))
        levels.append(round(math.floor(each * 10**places + 1e-10) / 10**places, places))
    return levels


def percent(level: float) -> str:
    return f"{100 * level:.6g}%"


@njit(nogil=True, cache=True, error_model="numpy")
def _scan(
    prices: Floats, starts: Positions, level: float, recovery_level: float
) -> tuple[Positions, Floats]:
    rows, depths = np.empty((3, len(starts) - 1), np.int64), np.empty(len(starts) - 1)
    for k in range(len(depths)):
        day = prices[starts[k] : starts[k + 1]]
        peak, at_peak, crash, recovery, lowest = 0.0, 0, -1, -1, 1.0
        for t in range(len(day)):
            peak = max(peak, day[t])
            share = day[t] / peak
            lowest = min(lowest, share)
            if crash < 0:
                at_peak = t if share >= 1 - TOLERANCE else at_peak
                if share <= 1 - level + TOLERANCE:
                    crash = t
            elif recovery < 0 and share >= 1 - recovery_level - TOLERANCE:
                recovery = t
        for place, row in enumerate((at_peak if crash >= 0 else -1, crash, recovery)):
            rows[place, k] = starts[k] + row if row >= 0 else -1
        depths[k] = 1 - lowest if lowest < 1 - TOLERANCE else 0.0
    return rows, depths
