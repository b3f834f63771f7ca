"""From the paper's sizes, which are differences of log prices, to ordinary falls and rises."""

import numpy as np
import pandas as pd

_FALLS = ("drawdown", "lower", "upper", "smoothed", "censored")


def ordinary(table: pd.DataFrame) -> pd.DataFrame:
    """With each fall as `1 - exp(-size)` and the `drawup` as `exp(size) - 1`, so that a log
    drawdown of 1.17 reads 69%. Other columns stay. Take any mean after this, never before."""
    signs = dict.fromkeys(_FALLS, -1) | {"drawup": 1}
    names = [name for name in signs if name in table]
    return table.assign(**{n: signs[n] * np.expm1(signs[n] * table[n]) for n in names})
