"""Descriptive statistics and autocorrelations. What a constant column lacks is left blank."""

import numpy as np
import pandas as pd

from core.data.checks import Floats
from core.drawdown.measures import quantile


def describe(table: pd.DataFrame) -> pd.DataFrame:
    """Each column's quartiles and moments, as in Table 1 of Proietti (2024).

    Quartiles are order statistics. Moments divide by n, and a normal's kurtosis is 3.
    """
    return pd.DataFrame({name: _describe(table[name].to_numpy(float)) for name in table.columns})


def autocorrelations(table: pd.DataFrame, lags: int) -> pd.DataFrame:
    """`sum(x[t] * x[t + k]) / sum(x[t] ** 2)` of each centred column, for k = 1 to `lags`."""
    lags = min(lags, len(table) - 1)
    values = table.to_numpy(float).T
    centred = values - values.mean(axis=1, keepdims=True)
    size = 1 << (len(table) + lags).bit_length()  # padded, so that no product wraps around
    sums = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2, size)[:, : lags + 1]
    squares = np.where([_varies(row) for row in values], sums[:, 0], np.nan)
    return pd.DataFrame(sums[:, 1:].T / squares, pd.RangeIndex(1, lags + 1), table.columns)


def _describe(values: Floats) -> dict[str, float]:
    centred, deviation = values - values.mean(), float(values.std())
    standard = centred / (deviation if _varies(values) else np.nan)
    return {
        "minimum": values.min(),
        "lower quartile": quantile(values, 0.25),
        "median": quantile(values, 0.5),
        "upper quartile": quantile(values, 0.75),
        "maximum": values.max(),
        "mean": values.mean(),
        "standard deviation": deviation,
        "skewness": np.mean(standard * standard**2),
        "kurtosis": np.mean((standard**2) ** 2),
    }


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-12)
