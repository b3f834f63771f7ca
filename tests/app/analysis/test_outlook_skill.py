import pytest

from app.analysis.outlook_skill import replay_settings, skill_verdict
from core.forecast.models import DEFAULT, EWMA
from core.forecast.scores import Skill
from core.forecast.simulation import Simulation


@pytest.mark.parametrize(
    ("model", "skill", "error", "said"),
    [
        (DEFAULT, 0.21, 0.1, "+21.0% ± 10.0%: better than"),
        (DEFAULT, 0.2, 0.1, ": not clearly better than"),
        (DEFAULT, -0.1, 0.1, ": not clearly worse than"),
        (DEFAULT, -0.3, 0.1, ": worse than"),
        (DEFAULT, None, None, "too few"),
        (EWMA, 0.0, 0.0, "itself the benchmark"),
    ],
)
def test_skill_is_clear_beyond_two_errors(model, skill, error, said):
    assert said in skill_verdict(Skill(100, 9, 0.2, 0.2, skill, error), Simulation(model))


def test_the_rival_is_a_plain_ewma_walk_with_the_same_drift_whatever_the_paths():
    own, walk = replay_settings(Simulation(drift=0.04, paths=5000, uncertainty=True))
    assert (own.model, walk.model, walk.drift) == (DEFAULT, EWMA, 0.04)
    assert (own.uncertainty, walk.uncertainty) == (True, False)
    assert (own, walk) == replay_settings(Simulation(drift=0.04, paths=7000, uncertainty=True))
