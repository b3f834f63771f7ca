"""How long the semi-Markov chain stays in a state."""

import numpy as np

from core.data.checks import Floats
from core.volatility.wismc import Wismc


def sojourn_survival(chain: Wismc, state: int, longest: int) -> Floats:
    """By level of the index, and by bars from 0 to `longest`: the chance of outlasting them."""
    ended = chain.kernel(longest)[:, state].sum(axis=1).cumsum(axis=1)
    return np.pad(1 - ended, [(0, 0), (1, 0)], constant_values=1)
