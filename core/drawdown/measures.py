"""One-number summaries of drawdown, all positive fractions.

Samples of drawdowns leave out the starting date, on which the drawdown is zero by definition.
"""

import math

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_count, check_level, kernel_array, observed_prices
from core.drawdown import kernels
from core.drawdown.curve import underwater
from core.errors import InputError


def max_drawdown(prices: pd.Series) -> float:
    return float(drawdown_sample(prices).max())


def cdar(prices: pd.Series, level: float = 0.95) -> float:
    """Conditional drawdown at risk (CDaR): the mean of the worst `1 - level` of the drawdowns.

    It is the CVaR of `underwater`, without the first date. With q the `level` quantile of the
    drawdowns d, `CDaR = q + mean(max(d - q, 0)) / (1 - level)`, which weights the boundary
    observation fractionally. Chekhlov, Uryasev and Zabarankin (2005).

    Parameters
    ----------
    prices : Series
        Prices or values by date, in any unit, above zero. Blanks are skipped.
    level : float, default 0.95
        The confidence level, a fraction strictly between 0 and 1.

    Returns
    -------
    float
        A fraction of the peak, from 0 up to 1.

    Raises
    ------
    InputError
        If `prices` is not one series of at least 2 prices, a price is not finite and above zero,
        a date appears twice, or `level` is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.drawdown import cdar
    >>> dates = pd.bdate_range("2024-01-01", periods=5)
    >>> prices = pd.Series([100, 80, 110, 99, 104.5], dates)
    >>> round(cdar(prices, level=0.5), 4)  # the worse two of 20%, 0%, 10% and 5%
    0.15
    """
    return tail_mean(drawdown_sample(prices), level)


def ced(prices: pd.Series, window: int, level: float = 0.95) -> float:
    """Conditional expected drawdown (CED): the mean of the worst maximum drawdowns over a window.

    Every run of `window` returns gives one maximum drawdown m, from a peak inside the run. CED is
    their CVaR: `dar + mean(max(m - dar, 0)) / (1 - level)`. Goldberg and Mahmoud (2017).

    Parameters
    ----------
    prices : Series
        Prices or values by date, in any unit, above zero. Blanks are skipped.
    window : int
        The length of a run, in returns: 1 or more. A run holds one price more.
    level : float, default 0.95
        The confidence level, a fraction strictly between 0 and 1.

    Returns
    -------
    float
        A fraction of the peak, from 0 up to 1, and no less than `dar`.

    Raises
    ------
    InputError
        If `prices` is not one series of more than `window` prices, a price is not finite and above
        zero, a date appears twice, or `window` or `level` is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.drawdown import ced
    >>> dates = pd.bdate_range("2024-01-01", periods=5)
    >>> prices = pd.Series([100, 80, 110, 99, 104.5], dates)
    >>> round(ced(prices, window=2, level=0.5), 4)  # the worse half of 20%, 10% and 10%
    0.1667
    """
    return tail_mean(window_maxima(prices, window).to_numpy(), level)


def dar(prices: pd.Series, window: int, level: float = 0.95) -> float:
    """Drawdown at risk (DaR): the `level` quantile of the maximum drawdowns over a window.

    Every run of `window` returns gives one maximum drawdown, from a peak inside the run. Of those
    n, DaR has the rank `ceil(level * n)` from the smallest. It is the drawdown threshold of
    Goldberg and Mahmoud (2017).

    Parameters
    ----------
    prices : Series
        Prices or values by date, in any unit, above zero. Blanks are skipped.
    window : int
        The length of a run, in returns: 1 or more. A run holds one price more.
    level : float, default 0.95
        The confidence level, a fraction strictly between 0 and 1.

    Returns
    -------
    float
        A fraction of the peak, from 0 up to 1.

    Raises
    ------
    InputError
        If `prices` is not one series of more than `window` prices, a price is not finite and above
        zero, a date appears twice, or `window` or `level` is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.drawdown import dar
    >>> dates = pd.bdate_range("2024-01-01", periods=5)
    >>> prices = pd.Series([100, 80, 110, 99, 104.5], dates)
    >>> round(dar(prices, window=2, level=0.5), 4)  # the middle one of 20%, 10% and 10%
    0.1
    """
    return quantile(window_maxima(prices, window).to_numpy(), level)


def window_maxima(prices: pd.Series, window: int) -> pd.Series:
    """The maximum drawdown inside each run of `window` returns, by the run's last date."""
    prices, window = observed_prices(prices), check_count(window, "window")
    if len(prices) <= window:
        raise InputError(
            f"A window of {window} returns needs at least {window + 1} prices, "
            f"and there are {len(prices)}."
        )
    maxima = kernels.window_max_drawdowns(kernel_array(prices), window)
    return pd.Series(maxima, index=prices.index[window:], name=prices.name)


def drawdown_sample(prices: pd.Series) -> Floats:
    return underwater(observed_prices(prices)).to_numpy()[1:]


def quantile(losses: Floats, level: float) -> float:
    """VaR: the order statistic of rank `ceil(level * n)`, counting from the smallest loss."""
    # Rounded because 0.55 * 100 is 55.00000000000001, which would skip a rank.
    rank = max(math.ceil(round(check_level(level) * len(losses), 9)), 1)
    return float(np.partition(losses, rank - 1)[rank - 1])


def tail_mean(losses: Floats, level: float) -> float:
    """CVaR, or expected shortfall: the mean of the largest `(1 - level) * n` losses.

    With q the quantile, that is `q + mean(max(loss - q, 0)) / (1 - level)` (Rockafellar and
    Uryasev, 2002), which weights the boundary loss fractionally and needs no case for ties.
    """
    boundary = quantile(losses, level)
    return boundary + float(np.maximum(losses - boundary, 0).mean()) / (1 - level)
