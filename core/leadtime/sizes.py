"""From the paper's sizes, which are differences of log prices, to ordinary falls and rises."""

import numpy as np
import pandas as pd

_FALLS = ("drawdown", "lower", "upper", "smoothed", "censored")


def ordinary(table: pd.DataFrame) -> pd.DataFrame:
    """With each fall as `1 - exp(-size)` and the `drawup` as `exp(size) - 1`, so that a log
    drawdown of 1.17 reads 69%. Other columns stay. Take any mean after this, never before."""
    signs = dict.fromkeys(_FALLS, -1) | {"drawup": 1}
    return table.assign(
        **{
            name: sign * np.expm1(sign * table[name])
            for name, sign in signs.items()
            if name in table
        }
    )
