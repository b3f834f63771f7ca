import numpy as np
import pandas as pd

from app.analysis.outlook_experiment import OWN, best_predictors, can_be_scored, rmse_ratios
from core.forecast.experiment import Experiment


def test_predictors_are_ranked_by_step_against_the_chosen_model():
    means = {OWN: np.array([[2.0, 2.0]]), "paper": np.array([[1.0, 6.0]])}
    found = Experiment(pd.DataFrame([[0.0, 0.0]]), means, {}, {}, 500)
    assert rmse_ratios(found).to_dict("list") == {OWN: [1, 1], "paper": [0.5, 3]}
    assert list(best_predictors(found)) == ["paper", OWN]
    assert not can_be_scored(found)
    assert can_be_scored(Experiment(pd.DataFrame([[0.1, 0.1]]), means, {}, {}, 500))
