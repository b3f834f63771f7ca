"""Bull and bear phases by three dating rules, and how widely a bear phase is shared."""

import pandas as pd

from app.analysis.focus import CurveRef
from app.analysis.universes import Members
from app.runtime import words
from app.services import services
from core.leadtime.dating import Dating, lead_time_dating
from core.leadtime.phases import Diffusion, bear_diffusion
from core.leadtime.rules import pagan_sossounov, twenty_percent_rule
from core.work import Progress, unwatched

HORIZON = 65
LEAD_TIME = "lead"
RULES = {LEAD_TIME: "Lead times", "twenty": "20% rule", "monthly": "Pagan-Sossounov"}
_FAR = 0.05  # of the price at the start of a phase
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


def missed_turn(prices: pd.Series, phases: pd.DataFrame) -> str:
    """Of the completed phase whose price went furthest beyond its end; blank if none went far.

    The lead-time rule takes no turn that comes within the isolation of the one before, so after a
    quick crash it dates the trough at a later and higher low.
    """
    furthest, said = _FAR, ""
    for _, phase in phases.iloc[1:-1].iterrows():
        inside = prices[phase["start"] : phase["end"]]
        row = int(inside.argmin() if phase["is_bear"] else inside.argmax())
        date, move = inside.index[row], inside.iloc[row] / inside.iloc[0] - 1
        if abs(move - phase["move"]) > furthest:
            furthest = abs(move - phase["move"])
            kind, extreme = ("bear", "lowest") if phase["is_bear"] else ("bull", "highest")
            said = (
                f"This rule can miss a quick turn. Its {kind} phase from "
                f"{words.day(phase['start'])} ends at {words.percent(phase['move'], signed=True)}, "
                f"but was {extreme} on {words.day(date)}, at {words.percent(move, signed=True)}."
            )
    return said
