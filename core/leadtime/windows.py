"""The moving maximum and minimum: how far the price is from each, and how long ago each was."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.checks import Floats, check_count, kernel_array, observed_prices
from core.data.compiling import njit
from core.drawdown.kernels import TOLERANCE
from core.errors import NotApplicableError

Ints = NDArray[np.int64]


def lead_times(prices: pd.Series, horizon: int = 22) -> pd.DataFrame:
    """Drawdown and drawup within a moving window, and the time since its high and its low.

    With p the log price over the last `horizon` + 1 prices, `drawdown = max(p) - p[t]` and
    `drawup = p[t] - min(p)`. A tie goes to the most recent, so a lead time is 0 exactly when its
    size is. Proietti (2024), definitions 1 and 2.

    Parameters
    ----------
    prices : Series
        Prices or values by date, in any unit, above zero. Blanks are skipped.
    horizon : int, default 22
        The window's length, in returns: 1 or more.

    Returns
    -------
    DataFrame
        By date, from the first with a full window.

        drawdown, drawup      differences of log prices, zero or more
        since_max, since_min  the prices since the window's high and low, from 0 to `horizon`

    Raises
    ------
    InputError
        If `prices` is not one series of more than `horizon` prices, a price is not finite and above
        zero, a date appears twice, or `horizon` is not a whole number of at least 1.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.leadtime import lead_times
    >>> dates = pd.bdate_range("2024-01-01", periods=5)
    >>> prices = pd.Series([100, 80, 110, 99, 104.5], dates)
    >>> lead_times(prices, horizon=2).round(3)
                drawdown  drawup  since_max  since_min
    2024-01-03     0.000   0.318          0          1
    2024-01-04     0.105   0.213          1          2
    2024-01-05     0.051   0.054          2          1
    """
    logs = log_prices(prices, horizon)
    drawdown, drawup, since_max, since_min = extremes(kernel_array(logs), horizon)
    return pd.DataFrame(
        {"drawdown": drawdown, "drawup": drawup, "since_max": since_max, "since_min": since_min},
        index=logs.index[horizon:],
        copy=False,
    )


def price_channel(prices: pd.Series, horizon: int) -> pd.DataFrame:
    """`lead_times`, beside the `price` and its window's `high` and `low`, in the price's unit."""
    table, values = lead_times(prices, horizon), observed_prices(prices).to_numpy()
    rows = np.arange(horizon, len(values))
    return table.assign(
        price=values[rows],
        high=values[rows - table["since_max"].to_numpy()],
        low=values[rows - table["since_min"].to_numpy()],
    )


def log_prices(prices: pd.Series, horizon: int, windows: int = 1) -> pd.Series:
    """The logs of the observed prices, which must fill `windows` full windows."""
    prices, needed = observed_prices(prices, at_least=1), check_count(horizon, "horizon") + windows
    if len(prices) < needed:
        raise NotApplicableError(
            f"A horizon of {horizon} needs at least {needed} prices, and there are {len(prices)}. "
            "Choose a shorter one, or a longer history."
        )
    return pd.Series(np.log(prices.to_numpy()), index=prices.index, name=prices.name, copy=False)


def extremes(logs: Floats, horizon: int) -> tuple[Floats, Floats, Ints, Ints]:
    drawdown, since_max = from_extreme(logs, horizon)
    drawup, since_min = from_extreme(logs, horizon, sign=-1.0)
    return drawdown, drawup, since_max, since_min


def from_extreme(logs: Floats, horizon: int, sign: float = 1.0) -> tuple[Floats, Ints]:
    """The gap to each full window's maximum (with `sign` -1, its minimum), and that one's age."""
    gaps, ages = np.empty(len(logs) - horizon), np.empty(len(logs) - horizon, np.int64)
    _follow_maximum(logs, int(horizon), sign, gaps, ages)
    return gaps, ages


@njit(nogil=True, cache=True)
def _follow_maximum(logs: Floats, horizon: int, sign: float, gaps: Floats, ages: Ints) -> None:
    """Linear time, whatever the horizon: a scan for a successor serves the next `horizon` rows.

    Values within `TOLERANCE` tie, since a portfolio's value meets its old high only to rounding.
    """
    best_from = np.empty(horizon + 1, np.int64)  # the best row from each scanned row onwards
    scanned = -1  # the last row that the scan covers
    newer, newer_height = 0, -np.inf  # the best row after the scan
    best, height = 0, -np.inf
    for t in range(len(logs)):
        value, oldest = sign * logs[t], t - horizon
        if value >= newer_height - TOLERANCE:
            newer, newer_height = t, value
        if best < oldest:
            if scanned < oldest:
                best, height = t, value
                for row in range(t, oldest - 1, -1):
                    if sign * logs[row] > height + TOLERANCE:
                        best, height = row, sign * logs[row]
                    best_from[t - row] = best
                scanned, newer_height = t, -np.inf
            best = best_from[scanned - oldest]
            height = sign * logs[best]
            if newer_height >= height - TOLERANCE:
                best, height = newer, newer_height
        if value >= height - TOLERANCE:
            best, height = t, value
        if oldest >= 0:
            gaps[oldest], ages[oldest] = height - value, t - best
