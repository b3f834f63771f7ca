"""The density of censored times, and of their speeds, without any assumed distribution.

Each function returns the bins' edges and their heights. The area is the share of all spells that
the bins hold, so the censored ones are missing from it.
"""

import numpy as np

from core.crash.survival import Durations
from core.data.checks import Floats

_BINS = 30
_QUICKEST_LEFT_OUT = 0.08  # of the spells, at most: their speeds would squeeze the rest into a bin


def time_histogram(spells: Durations) -> tuple[Floats, Floats]:
    """Times are whole bars, so each bin holds whole ones, or its height would be wrong."""
    times, counts = _ended(spells)
    width = np.ceil(times[-1] / _BINS)
    edges = 0.5 + width * np.arange(np.ceil(times[-1] / width) + 1)
    shares = np.histogram(times.clip(0.5), edges, weights=counts)[0] / spells.count
    return edges, shares / np.diff(edges)


def speed_histogram(spells: Durations, distance: float) -> tuple[Floats, Floats]:
    """Of `distance / time`, in bins that are as even as cuts between whole bars allow."""
    times, counts = _ended(spells)
    quickest = times[np.searchsorted(counts.cumsum(), _QUICKEST_LEFT_OUT * counts.sum())]
    even = np.linspace(1 / times[-1], 1 / quickest, _BINS // 2)
    cuts = np.unique(np.append(np.round(1 / even) + 0.5, max(round(quickest), 1) - 0.5))
    shares = np.histogram(times, cuts, weights=counts)[0][::-1] / spells.count
    edges = distance / cuts[::-1]
    return edges, shares / np.diff(edges)


def _ended(spells: Durations) -> tuple[Floats, Floats]:
    return spells.times[spells.ended > 0], spells.ended[spells.ended > 0]
