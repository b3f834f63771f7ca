"""How an outlook's chances have fared on past dates, against those of a random walk."""

from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.outlook_case import Event, OutlookCase
from app.runtime import words
from core.forecast.models import MODELS, WALK
from core.forecast.scores import Skill, brier_skill, reliability
from core.forecast.simulation import Simulation
from core.forecast.track_record import PATHS, TrackRecord


@dataclass(frozen=True)
class PastForecasts:
    case: OutlookCase
    model: TrackRecord
    walk: TrackRecord

    def dates(self, event: Event, days: int) -> pd.Index:
        return self._forecasts(self.walk, event, days).index

    def skill(self, event: Event, days: int) -> Skill | None:
        """None if it was already so on every past date."""
        ours, theirs = (self._forecasts(each, event, days) for each in (self.model, self.walk))
        return brier_skill(ours, theirs, self.model.overlap(days))

    def reliabilities(self, event: Event, days: int) -> dict[str, pd.DataFrame]:
        """By the model's title."""
        records = {self.case.settings.model: self.model, WALK: self.walk}
        return {
            MODELS[name].title: reliability(self._forecasts(record, event, days))
            for name, record in records.items()
        }

    def share_beyond_dar(self, days: int) -> float:
        return float(self.model.beyond_dar(days).mean())

    def _forecasts(self, record: TrackRecord, event: Event, days: int) -> pd.DataFrame:
        if event == "breach":
            return record.breaches(self.case.level, days)
        return record.recoveries(days)


def replay_settings(settings: Simulation) -> tuple[Simulation, Simulation]:
    """For the model's track record and the random walk's. These fix their own number of paths,
    so another choice of it must not run them again."""
    own = replace(settings, paths=PATHS)
    return own, replace(own, model=WALK)


def skill_verdict(found: Skill, model: str) -> str:
    if model == WALK:
        return "The random walk is itself the benchmark."
    if found.skill is None or found.error is None:
        return "The separate cases are too few to measure skill."
    verdict = "better" if found.skill > 0 else "worse"
    if abs(found.skill) <= 2 * found.error:
        verdict = f"not clearly {verdict}"
    skill = words.percent(found.skill, signed=True)
    return f"Brier skill {skill} ± {words.percent(found.error)}: {verdict} than a random walk."
