"""Bull and bear phases by three dating rules, and how widely a bear phase is shared."""

import pandas as pd

from app.analysis.focus import CurveRef
from app.analysis.universes import Members
from app.services import services
from core.leadtime.dating import Dating, lead_time_dating
from core.leadtime.phases import Diffusion, bear_diffusion
from core.leadtime.rules import pagan_sossounov, twenty_percent_rule
from core.work import Progress, unwatched

HORIZON = 65
LEAD_TIME = "lead"
RULES = {LEAD_TIME: "Lead times", "twenty": "20% rule", "monthly": "Pagan-Sossounov"}
_FIXED_RULES = {"twenty": twenty_percent_rule, "monthly": pagan_sossounov}


def usual_isolation(horizon: int) -> int:
    """A third of the horizon, as Proietti (2024) advises."""
    return max(round(horizon / 3), 1)


def dated(
    prices: pd.Series, rule: str, horizon: int = HORIZON, isolation: int | None = None
) -> Dating:
    """`rule` is a key of `RULES`. Only the lead-time rule has a horizon and an isolation."""
    if rule == LEAD_TIME:
        return lead_time_dating(prices, horizon, isolation or usual_isolation(horizon))
    return services().cache.call(_FIXED_RULES[rule], prices)


def diffusion_among(
    members: Members, like: CurveRef, horizon: int, isolation: int, progress: Progress = unwatched
) -> Diffusion:
    """At the frequency of the curve `like`, so that a horizon means the same for it and them."""
    universe = members.load(progress, like=like.load().prices.index)
    return bear_diffusion(universe, horizon, isolation, progress)


def latest_count(diffusion: Diffusion) -> tuple[int, int]:
    """On the last date: the series in a bear phase, and all that are counted."""
    last = diffusion.index.iloc[-1]
    return round(last["share"] * last["counted"]), int(last["counted"])
