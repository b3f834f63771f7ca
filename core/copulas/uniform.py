"""Probabilities that stay exact near both 0 and 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from core.data.checks import Floats

_LEAST = 1e-100  # beyond it, a t quantile's square can overflow


@dataclass(frozen=True)
class Uniform:
    """u and 1 - u, since neither can be had from the other when it is tiny."""

    below: Floats
    above: Floats

    @classmethod
    def of(cls, below: Any, above: Any = None, least: float = _LEAST) -> "Uniform":
        above = 1 - below if above is None else above
        return cls(np.clip(below, least, 1 - least), np.clip(above, least, 1 - least))

    @classmethod
    def of_log_odds(cls, odds: Floats) -> "Uniform":
        return cls.of(scipy.special.expit(odds), scipy.special.expit(-odds))

    def __getitem__(self, key: Any) -> "Uniform":
        return Uniform(self.below[key], self.above[key])

    @cached_property
    def flipped(self) -> "Uniform":
        return Uniform(self.above, self.below)

    def flipped_where(self, condition: Any) -> "Uniform":
        if not np.any(condition):
            return self
        return Uniform(*np.where(condition, [self.above, self.below], [self.below, self.above]))

    @cached_property
    def log(self) -> Floats:
        near_one = np.log1p(-np.minimum(self.above, 0.5))
        return np.where(self.below < 0.5, np.log(self.below), near_one)

    @property
    def log_odds(self) -> Floats:
        return np.asarray(np.log(self.below / self.above))

    @cached_property
    def normal_score(self) -> Floats:
        return np.asarray(np.copysign(scipy.special.ndtri(self._nearer), self.below - self.above))

    def t_score(self, nu: Any) -> Floats:
        return np.asarray(
            np.copysign(scipy.special.stdtrit(nu, self._nearer), self.below - self.above)
        )

    @property
    def _nearer(self) -> Floats:
        return np.asarray(np.minimum(self.below, self.above))


def log1mexp(x: Any) -> Floats:
    """`log(1 - exp(-x))` for x above 0, exact for small and large x alike."""
    large = np.log1p(-np.exp(-np.maximum(x, 0.5)))
    return np.asarray(np.where(x < 0.7, np.log(-np.expm1(-np.maximum(x, 1e-300))), large))
