"""Each holding's part of the conditional expected drawdown (CED)."""

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_level
from core.drawdown.measures import quantile, window_maxima
from core.portfolio.ledger import weighted_ledger
from core.portfolio.weights import Weights, held_prices


def ced_contributions(
    prices: pd.DataFrame, weights: Weights, window: int, level: float = 0.95
) -> pd.Series:
    """Each holding's part of the conditional expected drawdown (CED) of some weights.

    CED is the mean of the worst `1 - level` of the maximum drawdowns over every run of `window`
    returns. A holding's part is the same mean of what it lost from each such run's peak to its
    trough, over the value at that peak. Goldberg and Mahmoud (2017), with returns compounded.

    Parameters
    ----------
    prices : DataFrame
        Prices by date, a column a holding, above zero and all in one currency. A blank is a shut
        market, which carries its last price. Columns without a weight are ignored.
    weights : mapping or Series
        By column, its fraction of the value, restored daily. A negative one is short. The rest is
        cash, which earns nothing.
    window : int
        The length of a run, in returns: 1 or more.
    level : float, default 0.95
        The confidence level, a fraction strictly between 0 and 1.

    Returns
    -------
    Series
        By holding, in the order of `weights`: fractions of the peak, below zero for a hedge. They
        sum to `ced(value(prices, weights, "daily"), window, level)`.

    Raises
    ------
    InputError
        If a weight has no column or is not a finite number, a price is not finite and above zero,
        the holdings share no more than `window` prices, the portfolio loses all its value, or
        `window` or `level` is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.scenario import ced_contributions
    >>> dates = pd.bdate_range("2024-01-01", periods=3)
    >>> prices = pd.DataFrame({"A": [100, 80, 88], "B": [50, 55, 55]}, dates)
    >>> ced_contributions(prices, {"A": 0.5, "B": 0.5}, window=2).round(4).to_dict()
    {'A': 0.1, 'B': -0.05}
    """
    level = check_level(level)
    table, held, _ = held_prices(prices, weights)
    ledger = weighted_ledger(table, held.to_numpy(), "daily", 0.0)[0]
    falls, values = window_maxima(ledger.value, window).to_numpy(), ledger.value.to_numpy()
    counted = np.zeros(len(values))  # how much of each date's gain goes into the mean
    shares = _tail_shares(falls, level)
    for start in np.flatnonzero((shares > 0) & (falls > 0)):
        run = values[start : start + window + 1]
        trough = int((run / np.maximum.accumulate(run)).argmin())
        peak = trough - int(run[trough::-1].argmax())
        counted[start + peak + 1 : start + trough + 1] += shares[start] / run[peak]
    parts = pd.Series(0.0 - counted @ ledger.gains.to_numpy(), table.columns, name="contribution")
    return parts.reindex(list(weights.keys()), fill_value=0.0)


def _tail_shares(losses: Floats, level: float) -> Floats:
    """Each loss's weight in `tail_mean`. Those that tie at the boundary share what is left."""
    boundary = quantile(losses, level)
    shares = (losses > boundary) / ((1 - level) * len(losses))
    is_tied = losses == boundary
    return np.asarray(shares + is_tied * (1 - shares.sum()) / is_tied.sum())
