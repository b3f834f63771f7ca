"""Many integrals at once, each refined only where it needs to be."""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.data.checks import Floats

_ORDER, _MOST_HALVINGS = 16, 30
_NODES = (1 - np.cos(np.pi * np.arange(_ORDER + 1) / _ORDER)) / 2


def _weights(nodes: Floats) -> Floats:
    """Those that integrate every polynomial through the nodes exactly, from 0 to 1."""
    legendre = np.polynomial.legendre.legvander(2 * nodes - 1, len(nodes) - 1)
    return np.asarray(np.linalg.solve(legendre.T, np.eye(len(nodes))[0]))


_FINE, _COARSE = _weights(_NODES), _weights(_NODES[::2])


def integrate(
    function: Callable[[Floats, Any], Floats], edges: Floats, tolerance: float, floor: float = 0.0
) -> Floats:
    """An integral for each row of `edges`, from first to last, by Clenshaw and Curtis's rule.

    `function(points, rows)` gets a panel's points in each row, and a column of the integrals that
    they belong to. A panel is halved until 9 and 17 points differ by less than `tolerance` times
    the whole, or by less than `floor`. The points include both ends, so no step can hide between
    panels. No integral depends on the others beside it.
    """
    count = len(edges)
    rows = np.repeat(np.arange(count), edges.shape[1] - 1)
    starts, widths, totals = edges[:, :-1].ravel(), np.diff(edges).ravel(), np.zeros(count)
    for halvings in range(_MOST_HALVINGS + 1):
        values = function(starts[:, None] + widths[:, None] * _NODES, rows[:, None])
        areas = widths * (values * _FINE).sum(axis=1)
        errors = np.abs(areas - widths * (values[:, ::2] * _COARSE).sum(axis=1))
        wholes = np.abs(totals) + np.bincount(rows, np.abs(areas), count)
        is_rough = (errors > tolerance * wholes[rows] + floor) & (halvings < _MOST_HALVINGS)
        totals += np.bincount(rows[~is_rough], areas[~is_rough], count)
        if not is_rough.any():
            break
        halves = widths[is_rough] / 2
        starts = np.column_stack([starts[is_rough], starts[is_rough] + halves]).ravel()
        rows, widths = np.repeat(rows[is_rough], 2), np.repeat(halves, 2)
    return totals
