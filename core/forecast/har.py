"""Corsi's (2009) heterogeneous autoregression, for several series at once.

value[t] = m + b1 * value[t - 1] + b2 * (mean of the last 5) + b3 * (mean of the last 22)
"""

import numpy as np

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import dot

WEEK, MONTH = 5, 22


def har_forecast(rows: Floats, steps: int) -> Floats:
    """By series and step: each row's own least-squares fit, iterated.

    A forecast stays within the row's range, since a fit just after a collapse can be explosive.
    """
    moments = _moments(kernel_array(rows))
    # The pseudo-inverse, since a series that never leaves zero has no slopes to find.
    inverse = np.linalg.pinv(moments[:, 1:, 1:], hermitian=True)
    slopes = (inverse @ moments[:, 1:, :1])[:, :, 0]
    weights = np.repeat(slopes[:, 3:] / MONTH, MONTH, axis=1)
    weights[:, -WEEK:] += slopes[:, 2:3] / WEEK
    weights[:, -1] += slopes[:, 1]
    path = np.hstack([rows[:, -MONTH:], np.empty((len(rows), steps))])
    lowest, highest = rows.min(axis=1), rows.max(axis=1)
    for t in range(steps):
        fitted = slopes[:, 0] + (weights * path[:, t : MONTH + t]).sum(axis=1)
        path[:, MONTH + t] = np.minimum(np.maximum(fitted, lowest), highest)
    return path[:, MONTH:]


@njit(nogil=True, cache=True)
def _moments(rows: Floats) -> Floats:
    """Each series' sums of products of: the value, 1, and the three regressors."""
    count = rows.shape[1] - MONTH
    moments, columns = np.empty((len(rows), 5, 5)), np.ones((5, count))
    for series in range(len(rows)):
        values, week, month = rows[series], 0.0, 0.0
        for t in range(MONTH):
            month += values[t]
            week += values[t] if t >= MONTH - WEEK else 0.0
        for t in range(count):
            value = values[t + MONTH]
            columns[0, t], columns[2, t] = value, values[t + MONTH - 1]
            columns[3, t], columns[4, t] = week * (1 / WEEK), month * (1 / MONTH)
            week += value - values[t + MONTH - WEEK]
            month += value - values[t]
        for i in range(5):
            for j in range(i + 1):
                moments[series, i, j] = moments[series, j, i] = dot(columns[i], columns[j])
    return moments
