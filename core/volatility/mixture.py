"""Normal mixtures with a mean of zero: an MSM's next return, or with one part a GARCH's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit


@dataclass(frozen=True)
class Mixtures:
    """A row a mixture, and a column a part. `rows` says which mixture each value is for."""

    weights: Floats
    deviations: Floats  # above zero

    def volatility(self) -> Floats:
        return np.asarray(np.sqrt((self.weights * self.deviations**2).sum(axis=1)))

    def evaluate(self, values: Any, rows: Any) -> tuple[Floats, Floats, Floats]:
        """The probabilities below and above, each exact however small, and the density."""
        values, rows = np.broadcast_arrays(values, rows)
        found = _evaluate(self.weights, self.deviations, *_flat(values, rows))
        below, above, density = found.reshape(3, *values.shape)
        return below, above, density

    def quantile(self, probabilities: Any, rows: Any) -> Floats:
        probabilities, rows = np.broadcast_arrays(probabilities, rows)
        found = _quantiles(self.weights, self.deviations, *_flat(probabilities, rows))
        return np.asarray(found.reshape(probabilities.shape))


def _flat(values: Floats, rows: Any) -> tuple[Floats, Any]:
    return kernel_array(values).ravel(), np.array(rows, np.intp, order="C").ravel()


@njit(nogil=True, cache=True, error_model="numpy", forceinline=True)
def _beyond(weights: Floats, deviations: Floats, row: int, size: float) -> tuple[float, float]:
    """The probability above `size`, and the density there."""
    tail = density = 0.0
    for part in range(weights.shape[1]):
        z = size / deviations[row, part]
        if z < 37:
            tail += weights[row, part] * math.erfc(z * math.sqrt(0.5))
            density += weights[row, part] * math.exp(-z * z / 2) / deviations[row, part]
    return max(tail / 2, 1e-300), density / math.sqrt(2 * math.pi)


@njit(nogil=True, cache=True, error_model="numpy")
def _evaluate(weights: Floats, deviations: Floats, values: Floats, rows: Any) -> Floats:
    found = np.empty((3, len(values)))
    for at in range(len(values)):
        tail, found[2, at] = _beyond(weights, deviations, rows[at], abs(values[at]))
        found[0, at], found[1, at] = (tail, 1 - tail) if values[at] < 0 else (1 - tail, tail)
    return found


@njit(nogil=True, cache=True, error_model="numpy")
def _quantiles(weights: Floats, deviations: Floats, probabilities: Floats, rows: Any) -> Floats:
    """Newton's method on the tail's logarithm, with bisection where a step leaves the bracket."""
    found = np.empty(len(probabilities))
    for at in range(len(found)):
        wanted, row = min(probabilities[at], 1 - probabilities[at]), rows[at]
        reach, low, high, size = math.sqrt(-2 * math.log(2 * wanted)), 0.0, 0.0, 0.0
        for part in range(weights.shape[1]):
            high = max(high, reach * deviations[row, part])
            size += 0.7 * reach * weights[row, part] * deviations[row, part]
        for _ in range(100 if reach > 0 else 0):
            tail, density = _beyond(weights, deviations, row, size)
            low, high = (size, high) if tail > wanted else (low, size)
            step = math.log(tail / wanted) * tail / density
            size += step
            if abs(step) <= 1e-7 * size:  # which leaves an error of its square
                break
            if not low < size < high:
                size = (low + high) / 2
        found[at] = -size if probabilities[at] < 0.5 else size
    return found
