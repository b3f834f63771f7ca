"""How an outlook's chances have fared on past dates, against those of an EWMA walk."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.outlook_case import RIVAL, Event, OutlookCase
from app.runtime import words
from app.services import services
from core.forecast.models import MODELS, WALK
from core.forecast.scores import Skill, brier_skill, reliability
from core.forecast.simulation import Simulation
from core.forecast.track_record import PATHS, Replay, TrackRecord, origin_rows, replay, settled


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


def record_of(
    closes: pd.Series, settings: Simulation, slowly: Callable[..., Replay]
) -> TrackRecord:
    """What `track_record` gives, in two parts that each rest only on the prices up to their last
    origin, and so outlast new prices. `slowly(function, *arguments)` caches the long first part,
    which grows by a block about once a year. The second has the few origins since."""
    rows = origin_rows(len(closes), settings.steps_a_year)
    split, replays = settled(rows) or len(rows), []
    for call, part in ((slowly, rows[:split]), (services().cache.call, rows[split:])):
        if part:
            replays.append(call(replay, closes.iloc[: part[-1] + 1], settings, list(part)))
    return TrackRecord.of(closes, rows, replays, settings.steps_a_year)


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
