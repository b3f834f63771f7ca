"""Fewer points to draw, with the same peaks and troughs."""

import numpy as np
import pandas as pd

from core.data.checks import Table

BUCKETS = 700  # about one for each pixel or two of a chart's width


def thin(table: Table, keep: pd.Index | None = None) -> Table:
    """The rows at which some column is highest or lowest within one of `BUCKETS` equal runs,
    the first and the last, and those in `keep`."""
    length = len(table)
    if length <= 4 * BUCKETS:
        return table
    size = -(-length // BUCKETS)
    chosen = table.index.isin(keep) if keep is not None else np.zeros(length, dtype=bool)
    chosen[[0, -1]] = True
    for values in np.atleast_2d(table.to_numpy().T):
        runs = np.pad(values, (0, -length % size), mode="edge").reshape(-1, size)
        starts = np.arange(len(runs)) * size
        chosen[starts + runs.argmin(axis=1)] = True
        chosen[starts + runs.argmax(axis=1)] = True
    return table[chosen]


def sparkline(drawdown: pd.Series, points: int = 60) -> list[float]:
    """The last year of a drawdown curve: the deepest of each run, and then today's."""
    recent = drawdown[drawdown.index >= drawdown.index[-1] - pd.Timedelta(days=365)].to_numpy()
    runs = np.array_split(recent[:-1], min(points, len(recent) - 1)) if len(recent) > 1 else []
    return [float(run.max()) for run in runs] + [float(recent[-1])]
