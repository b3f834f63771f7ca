"""Small compiled pieces that many kernels share.

Plain loops stand in for BLAS, whose own threads would fight those that run the kernels.
"""

import math

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
FAST = {"reassoc", "contract", "arcp", "nsz"}


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def sum_of_logs(values: Floats) -> float:
    """One logarithm for each 16 values, which must lie between 1e-19 and 1e19."""
    total, whole = 0.0, len(values) // 16 * 16
    for start in range(0, whole, 16):
        product, group = 1.0, values[start : start + 16]
        for t in range(16):
            product *= group[t]
        total += math.log(product)
    for t in range(whole, len(values)):
        total += math.log(values[t])
    return total


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def standardise(returns: Floats, scaled: Floats) -> tuple[float, float]:
    """Fill `scaled`, and return the mean and the deviation: 0 if the returns are all the same."""
    total = squares = 0.0
    for t in range(len(returns)):
        total += returns[t]
    centre = total / len(returns)
    for t in range(len(returns)):
        squares += (returns[t] - centre) ** 2
    scale = math.sqrt(squares / len(returns))
    for t in range(len(returns)):
        scaled[t] = (returns[t] - centre) / scale
    return centre, scale if scale > 1e-9 * abs(centre) else 0.0


@njit(nogil=True, cache=True, error_model="numpy")
def cholesky(matrix: Floats, factor: Floats, size: int) -> bool:
    """Fill the lower triangle of `factor` for the leading `size` rows; False if not definite."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i == j and not rest > 0:
                return False
            factor[i, j] = np.sqrt(rest) if i == j else rest / factor[j, j]
    return True


@njit(nogil=True, cache=True, error_model="numpy")
def solve(factor: Floats, values: Floats, size: int) -> None:
    """Overwrite `values` with the solution of `factor @ factor.T @ x = values`."""
    for i in range(size):
        for k in range(i):
            values[i] -= factor[i, k] * values[k]
        values[i] /= factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            values[i] -= factor[k, i] * values[k]
        values[i] /= factor[i, i]


@njit(nogil=True, cache=True, fastmath=FAST)
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@njit(nogil=True, cache=True, fastmath=FAST)
def add_multiple(total: Floats, factor: float, values: Floats) -> None:
    for t in range(len(total)):
        total[t] += factor * values[t]


@njit(nogil=True, cache=True, error_model="numpy")
def tolerant_cholesky(matrix: Floats, least: float) -> Floats:
    """The lower factor of a matrix that may be singular. A variable of which the earlier ones
    leave less than the share `least` unexplained gets a column of zeros."""
    factor = np.zeros(matrix.shape)
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j] - dot(factor[i, :j], factor[j, :j])
            if i == j and rest > least * matrix[i, i]:
                factor[i, i] = math.sqrt(rest)
            elif i != j and factor[j, j] > 0:
                factor[i, j] = rest / factor[j, j]
    return factor
