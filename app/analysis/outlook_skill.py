"""How an outlook's chances have fared on past dates, against those of an EWMA walk."""

from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.outlook_case import RIVAL, Event, OutlookCase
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
        """None if no past date has that horizon behind it, or it was already so on all."""
        ours, theirs = (self._forecasts(each, event, days) for each in (self.model, self.walk))
        return brier_skill(ours, theirs, self.model.overlap(days))

    def reliabilities(self, event: Event, days: int) -> dict[str, pd.DataFrame]:
        """By the model's title."""
        model = WALK if self.model.fallback.all() else self.case.settings.model
        records = {MODELS[model].title: self.model, RIVAL: self.walk}
        return {
            name: reliability(self._forecasts(each, event, days)) for name, each in records.items()
        }

    def share_beyond_dar(self, days: int) -> float | None:
        beyond = self.model.beyond_dar(days)
        return float(beyond.mean()) if len(beyond) else None

    def _forecasts(self, record: TrackRecord, event: Event, days: int) -> pd.DataFrame:
        if event == "breach":
            return record.breaches(self.case.level, days)
        return record.recoveries(days)


def replay_settings(settings: Simulation) -> tuple[Simulation, Simulation]:
    """For the model's track record and its rival's. These fix their own number of paths,
    so another choice of it must not run them again."""
    own = replace(settings, paths=PATHS)
    return own, own.rival()


def skill_verdict(found: Skill, settings: Simulation) -> str:
    if settings == settings.rival():
        return "The plain EWMA walk is itself the benchmark."
    if found.skill is None or found.error is None:
        return "The separate cases are too few to measure skill."
    verdict = "better" if found.skill > 0 else "worse"
    if abs(found.skill) <= 2 * found.error:
        verdict = f"not clearly {verdict}"
    skill = words.percent(found.skill, signed=True)
    return f"Brier skill {skill} ± {words.percent(found.error)}: {verdict} than an EWMA walk."
