"""Episodes: each fall from a peak, through its lowest point, back to that peak."""

from typing import Any

import numpy as np
import pandas as pd

from core.data.calendar import wall_clock
from core.data.checks import check_count, check_prices, kernel_array
from core.drawdown import kernels


def episodes(prices: pd.Series | pd.DataFrame, *, top: int | None = None) -> pd.DataFrame:
    """Each fall from a peak, through its lowest price, back to that peak; deepest first.

    `depth = 1 - trough price / peak price`: the greatest value of `underwater` in the episode. The
    first price is a peak, and a price within 1e-12 of the peak, relatively, has regained it.

    Parameters
    ----------
    prices : Series or DataFrame
        Prices or values by date, in any unit, above zero; a column a series. Blanks are skipped.
    top : int, optional
        The most episodes to give for each series. By default, all.

    Returns
    -------
    DataFrame
        A row an episode, and none for prices that never fall. A DataFrame's come column by column.

        series        the column's name (only for a DataFrame)
        peak          the last date at the peak
        trough        the first date at the lowest price
        recovery      the first date back at the peak; blank while the episode is open
        depth         a positive fraction
        observations  prices after the peak, up to the recovery or else the last price
        to_trough     prices after the peak, up to the trough
        days          calendar days of the whole episode (only where the rows have dates)

    Raises
    ------
    InputError
        If a price is not finite and above zero, a date appears twice, a series has no
        prices, or `top` is not a whole number of at least 1.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.drawdown import episodes
    >>> dates = pd.bdate_range("2024-01-01", periods=5)
    >>> prices = pd.Series([100, 80, 110, 99, 104.5], dates)
    >>> episodes(prices)[["peak", "recovery", "depth", "days"]].round({"depth": 2})
            peak   recovery  depth  days
    0 2024-01-01 2024-01-03    0.2     2
    1 2024-01-03        NaT    0.1     2
    """
    checked = check_prices(prices)  # type: ignore[type-var]
    rows = kernel_array(checked.to_numpy().reshape(len(checked), -1).T)
    found, depths = kernels.find_episodes(rows)
    order = np.lexsort((-depths, found[:, 0]))
    if top is not None:
        rank = np.arange(len(order)) - np.searchsorted(found[:, 0], found[:, 0])
        order = order[rank < check_count(top, "number of episodes")]
    column, peak, trough, end, recovered, observations, to_trough = found[order].T

    dated = isinstance(checked.index, pd.DatetimeIndex)
    labels = checked.index.array if dated else pd.array(checked.index.to_numpy(), dtype="Int64")
    table: dict[str, Any] = {
        "peak": labels.take(peak),
        "trough": labels.take(trough),
        "recovery": labels.take(np.where(recovered, end, -1), allow_fill=True),
        "depth": depths[order],
        "observations": observations,
        "to_trough": to_trough,
    }
    if dated:
        dates = wall_clock(checked.index).to_numpy()
        days = dates[end].astype("datetime64[D]") - dates[peak].astype("datetime64[D]")
        table["days"] = days.astype(np.int64)
    if isinstance(checked, pd.DataFrame):
        table = {"series": checked.columns.take(column), **table}
    return pd.DataFrame(table, copy=False)
