"""The underwater curve and the peak, or high-water mark, from which it hangs."""

import pandas as pd

from core.data.checks import Table, check_count, check_prices, kernel_array, observed_prices
from core.drawdown import kernels


def underwater(prices: Table, *, window: int | None = None) -> Table:
    """Drawdown on each date: how far the price is below its high-water mark.

    `drawdown[t] = 1 - price[t] / peak[t]`, where the peak is the highest price up to t, the first
    included (Chekhlov, Uryasev and Zabarankin, 2005, here on compounded values). Within 1e-12 of
    the peak it is 0.

    Parameters
    ----------
    prices : Series or DataFrame
        Prices or values by date, in any unit, above zero; a column a series. Blanks are allowed.
    window : int, optional
        In returns: the peak is the highest of the last `window` + 1 prices, and a blank does not
        count. By default it is the highest so far.

    Returns
    -------
    Series or DataFrame
        Like `prices`, oldest first: a fraction from 0 up to 1, and blank where the price is.

    Raises
    ------
    InputError
        If a price is not finite and above zero, a date appears twice, a series has no
        prices, or `window` is not a whole number of at least 1.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.drawdown import underwater
    >>> dates = pd.bdate_range("2024-01-01", periods=5)
    >>> prices = pd.Series([100, 80, 110, 99, 104.5], dates)
    >>> underwater(prices).round(2).tolist()
    [0.0, 0.2, 0.0, 0.1, 0.05]
    """
    prices = check_prices(prices)
    rows = kernel_array(prices.to_numpy().reshape(len(prices), -1).T)
    result = kernels.underwater_rows(rows, _kernel_window(window, len(prices)))
    if isinstance(prices, pd.Series):
        return pd.Series(result[0], index=prices.index, name=prices.name, copy=False)
    return pd.DataFrame(result.T, index=prices.index, columns=prices.columns, copy=False)


def running_peak(prices: pd.Series, *, window: int | None = None) -> pd.Series:
    """The high-water mark: the peak that `underwater` measures from, in the prices' own unit."""
    prices = observed_prices(prices, at_least=1)
    peaks = kernels.running_peak(kernel_array(prices), _kernel_window(window, len(prices)))
    return pd.Series(peaks, index=prices.index, name=prices.name)


def _kernel_window(window: int | None, length: int) -> int:
    return 0 if window is None else min(check_count(window, "window"), length)
