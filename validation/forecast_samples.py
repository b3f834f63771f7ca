"""Which series choose the outlook's default, and which others then judge it."""

from functools import cache

import numpy as np
import pandas as pd

from benchmarks.measure import reference_prices

LEVELS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
EVERY = 22  # prices from one origin to the next
_MARKETS = ("nikkei225", "hang_seng", "dax", "ftse100", "EEM", "TLT", "LQD", "VNQ", "GLD", "DBC")


@cache
def _shuffled_stocks() -> pd.DataFrame:
    complete = reference_prices("constituents_daily").dropna(axis=1)
    return complete[np.random.default_rng(0).permutation(sorted(complete.columns))]


def judging() -> dict[str, pd.Series]:
    return dict(_shuffled_stocks().iloc[:, :50].items())  # type: ignore[arg-type]


def choosing() -> dict[str, pd.Series]:
    """Ten markets other than the S&P 500, and ten stocks that do no judging."""
    table = pd.concat(
        [reference_prices("multi_asset_daily")[list(_MARKETS)], _shuffled_stocks().iloc[:, 50:60]],
        axis=1,
        sort=True,
    )
    return {str(name): prices.dropna() for name, prices in table.items()}
