import numpy as np
import pandas as pd
from pytest import approx

from core.volatility.sojourns import sojourn_survival
from core.volatility.wismc import fit_wismc


def test_independent_returns_stay_in_a_state_for_a_geometric_time():
    returns = np.random.default_rng(0).choice([-0.01, 0, 0.01], 60_000, p=[0.2, 0.6, 0.2])
    chain = fit_wismc(pd.Series(returns), states=3, step=0.01)
    assert sojourn_survival(chain, 1, 4) == approx(np.tile(0.6 ** np.arange(5), (5, 1)), abs=0.04)
