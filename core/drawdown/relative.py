"""A portfolio against its benchmark."""

import pandas as pd

from core.data.align import combine
from core.data.calendar import days_of, period_ends
from core.data.checks import observed_prices
from core.drawdown.curve import underwater
from core.errors import InputError


def against_benchmark(
    prices: pd.Series, benchmark: pd.Series, *, window: int | None = None
) -> pd.DataFrame:
    """On the dates that both have: `benchmark`, rescaled to meet `prices` on the first of them,
    and `relative`, the drawdown of `prices / benchmark`.

    A date that only one has is left out: carrying the other would show a lead that never was.
    """
    both = shared_dates(prices, benchmark)
    ratio = both["own"] / both["other"]
    return pd.DataFrame(
        {"benchmark": both["other"] * ratio.iloc[0], "relative": underwater(ratio, window=window)}
    )


def shared_dates(prices: pd.Series, benchmark: pd.Series) -> pd.DataFrame:
    """Columns `own` and `other`, at the coarser frequency but always on rows of `prices`."""
    prices = observed_prices(prices)
    both = combine({"own": prices, "other": observed_prices(benchmark)})[0].dropna()
    if len(both) < 2:
        raise InputError("It has fewer than two dates in common with the portfolio.")
    if both.index.isin(prices.index).all():
        return both
    closes = prices.index[period_ends(prices.index, "D")]
    rows = days_of(closes).searchsorted(both.index, side="right") - 1
    return both.set_axis(closes[rows])
