"""Hansen's (1994) skewed t with zero mean and unit variance, for arrays of parameters at once."""

import numpy as np
import scipy

from core.data.checks import Floats


def log_odds(z: Floats, nu: Floats, skew: Floats) -> Floats:
    """`log(u / (1 - u))` of the probability u below z, which stays exact in both tails."""
    a, b = _constants(nu, skew)
    centred = b * z + a
    side = 1 + np.sign(centred) * skew
    beyond = side * scipy.special.stdtr(nu, -np.abs(centred) / side * np.sqrt(nu / (nu - 2)))
    beyond = np.maximum(beyond, 1e-300)
    return np.asarray(np.where(centred > 0, 1, -1) * (np.log1p(-beyond) - np.log(beyond)))


def quantile(probability: Floats, nu: Floats, skew: Floats) -> Floats:
    a, b = _constants(nu, skew)
    sign = np.where(probability < (1 - skew) / 2, -1.0, 1.0)
    side, beyond = 1 + sign * skew, np.where(sign < 0, probability, 1 - probability)
    size = -scipy.special.stdtrit(nu, beyond / side) * np.sqrt((nu - 2) / nu)
    return np.asarray((sign * side * size - a) / b)


def _constants(nu: Floats, skew: Floats) -> tuple[Floats, Floats]:
    log_ratio = scipy.special.gammaln((nu + 1) / 2) - scipy.special.gammaln(nu / 2)
    c = np.exp(log_ratio) / np.sqrt(np.pi * (nu - 2))
    a = 4 * skew * c * (nu - 2) / (nu - 1)
    return a, np.sqrt(1 + 3 * skew**2 - a**2)
