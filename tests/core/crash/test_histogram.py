import numpy as np
from pytest import approx

from core.crash.histogram import speed_histogram, time_histogram
from core.crash.survival import Durations


def test_a_bin_holds_whole_bars_and_no_censored_spell():
    spells = Durations(np.array([1.0, 3, 9]), np.array([2.0, 4, 0]), np.array([0.0, 1, 3]))
    edges, heights = time_histogram(spells)
    assert list(edges) == [0.5, 1.5, 2.5, 3.5]
    assert heights == approx([0.2, 0, 0.4])


def test_evenly_spread_times_have_a_flat_density_and_their_speeds_an_inverse_square():
    spells = Durations(np.arange(1.0, 301), np.ones(300), np.zeros(300))
    assert time_histogram(spells)[1] == approx(np.full(30, 1 / 300))
    edges, heights = speed_histogram(spells, 0.02)
    assert heights == approx(0.02 / 300 / (edges[1:] * edges[:-1]))
    assert 0.92 <= heights @ np.diff(edges) < 0.93
