"""Fit a t copula with a moving correlation to a window, and move it on day by day.

Probabilities are given as log odds, which keep both tails exact. A holding without any variation
is a row of NaN.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
import scipy
from numpy.typing import NDArray

from core.copulas import dcc
from core.data.checks import Floats, kernel_array
from core.numerics import tolerant_cholesky

Dynamics = Literal["agdcc", "dcc", "constant"]
# The work grows with the fourth power of the number of holdings, and then with the third.
MOST_HOLDINGS = {"agdcc": 12, "dcc": 30}
# Degrees of freedom, evenly spaced in their inverse, from 100 down to 3. A step is well within the
# error of an estimate, and each one's tables are made once.
ETAS = 100 / np.arange(1, 34)
# Log odds are rounded to this grid, which moves a probability by under 0.2% of itself. The
# generalised model has many local optima, and a change in the last digit, as another unit of
# returns makes, could otherwise send the search to a different one.
_GRID, _MOST_LOG_ODDS = 256, 24
_LOWEST, _HIGHEST = np.array([0.01, 0.0, 0.01]), np.array([0.7, 0.9995, 0.7])  # of a, b and g


@dataclass(frozen=True)
class DynamicCopula:
    step: int  # the place of its degrees of freedom in `ETAS`
    loadings: Floats  # a, b and g by holding
    both: Floats  # P
    down: Floats  # M
    q: Floats  # for the next date
    converged: bool
    fitted: NDArray[np.intp]  # the holdings that are not mere copies of others
    point: Floats
    curvature: Floats

    @property
    def eta(self) -> float:
        return float(ETAS[self.step])

    def correlation(self) -> Floats:
        scales = np.sqrt(np.diag(self.q))
        return np.asarray(self.q / np.outer(scales, scales))

    def after(self, log_odds: Floats) -> "DynamicCopula":
        """The same parameters, with the correlation moved on by each column of `log_odds`."""
        q = self.q.copy()
        dcc.advance(q, _shocks(log_odds, self.step), self.both, self.down, self.loadings)
        return replace(self, q=q)


def affordable(wanted: Dynamics, holdings: int) -> Dynamics:
    if wanted == "agdcc" and holdings <= MOST_HOLDINGS["agdcc"]:
        return wanted
    return "dcc" if wanted != "constant" and holdings <= MOST_HOLDINGS["dcc"] else "constant"


def fit_dynamic(
    log_odds: Floats, dynamics: Dynamics, previous: DynamicCopula | None = None
) -> DynamicCopula:
    """Maximum likelihood, by turns over the correlation's parameters and the degrees of freedom.

    Holdings that others all but determine would make the likelihood unbounded. They are left out
    of it, and take the parameters of the holding that they follow most closely.
    """
    step = previous.step if previous else 9
    moments = dcc.second_moments(_shocks(log_odds, step))
    fitted = np.flatnonzero(np.diag(tolerant_cholesky(moments, 1e-3)))
    own, point, curvature, converged = log_odds[fitted], np.zeros(0), np.zeros((0, 0)), True
    if len(fitted) > 1:
        if previous and np.array_equal(previous.fitted, fitted):
            point, curvature = previous.point.copy(), previous.curvature.copy()
        elif dynamics != "constant":
            point, curvature = _first_guess(own, step, dynamics)
        for _ in range(3):
            converged = not len(point) or _maximise(own, step, point, curvature)
            before, step = step, _best_step(own, step, point)
            if abs(step - before) <= 1:
                break
    shocks, loadings = _shocks(log_odds, step), np.zeros((3, len(log_odds)))
    both, down = dcc.second_moments(shocks), dcc.second_moments(np.minimum(shocks, 0))
    is_flat = np.diag(both) == 0
    both += np.diag(is_flat)
    if len(point):
        closeness = np.abs(both[:, fitted]) / np.sqrt(np.diag(both)[fitted])
        rows = dcc.loadings(point, len(fitted))[:, closeness.argmax(axis=1)]
        loadings = kernel_array(np.where(is_flat, 0, rows))
    start = DynamicCopula(step, loadings, both, down, both, converged, fitted, point, curvature)
    return start.after(log_odds) if len(point) else start


def copula_loglik(log_odds: Floats, step: int, point: Floats) -> float:
    """With the barrier of `dcc`, unless `point` is empty and so the correlation constant."""
    shocks, eta = _shocks(log_odds, step), float(ETAS[step])
    count, length = shocks.shape
    if len(point):
        joint = dcc.negative_loglik(point, dcc.sample_of(shocks, eta), np.empty(len(point)))
    else:
        moments = dcc.second_moments(shocks)
        factor = tolerant_cholesky(moments, 0.0) / np.sqrt(np.diag(moments))[:, None]
        distances = (np.linalg.solve(factor, shocks) ** 2).sum(axis=0)
        joint = length * np.log(np.diag(factor)).sum()
        joint += (eta + count) / 2 * np.log1p(distances / (eta - 2)).sum()
    constant = math.lgamma((eta + count) / 2) + (count - 1) * math.lgamma(eta / 2)
    constant -= count * math.lgamma((eta + 1) / 2)
    margins = (eta + 1) / 2 * np.log1p(shocks**2 / (eta - 2)).sum()
    return float(length * constant + margins - joint)


def _first_guess(log_odds: Floats, step: int, dynamics: Dynamics) -> tuple[Floats, Floats]:
    """The generalised model starts from the scalar one's fit."""
    point = np.array([0.14, 0.97])
    if dynamics == "agdcc":
        _maximise(log_odds, step, point, np.zeros((2, 2)))
        point = np.repeat([*point, 0.04], len(log_odds))
    return point, np.zeros((len(point), len(point)))


def _maximise(log_odds: Floats, step: int, point: Floats, curvature: Floats) -> bool:
    sample = dcc.sample_of(_shocks(log_odds, step), float(ETAS[step]))
    kinds = 2 if len(point) == 2 else 3
    bounds = np.repeat([_LOWEST[:kinds], _HIGHEST[:kinds]], len(point) // kinds, axis=1)
    # The last window's fit may lie just outside this one's edge. Equal, smaller ones never do.
    rows, share = point.reshape(kinds, -1), 0.02
    while not np.isfinite(dcc.negative_loglik(point, sample, np.empty(len(point)))):
        if share > 8:
            return False
        inside = rows.mean(axis=1, keepdims=True) * (1 - 0.05 * share)
        rows += min(share, 1) * (inside - rows)
        np.clip(point, *bounds, out=point)
        share *= 2
    return bool(dcc.fit(sample, point, curvature, kernel_array(bounds))[1])


def _best_step(log_odds: Floats, step: int, point: Floats) -> int:
    best, start = copula_loglik(log_odds, step, point), step
    for direction in (1, -1):
        while 0 <= step + direction < len(ETAS):
            value = copula_loglik(log_odds, step + direction, point)
            if not value > best:
                break
            best, step = value, step + direction
        if step != start:
            break
    return step


def _shocks(log_odds: Floats, step: int) -> Floats:
    """The t quantiles of the probabilities, scaled to unit variance."""
    odds = np.nan_to_num(log_odds)
    places = np.rint(np.minimum(np.abs(odds), _MOST_LOG_ODDS) * _GRID).astype(np.intp)
    return kernel_array(np.sign(odds) * _t_quantiles(step)[places])


@cache
def _t_quantiles(step: int) -> Floats:
    eta, beyond = ETAS[step], scipy.special.expit(-np.arange(_MOST_LOG_ODDS * _GRID + 1) / _GRID)
    return np.asarray(-scipy.special.stdtrit(eta, beyond) * math.sqrt((eta - 2) / eta))
