"""The risk models' names and verdicts, for the pages and the report."""

from app.analysis.risk import AVERAGE, RiskSetup
from app.runtime import words
from core.risk.horizon import HorizonRisk
from core.risk.registry import DEFAULT_MODEL, MODELS
from core.risk.scorecard import FEWEST_EXPECTED, Score, leader

NOT_BOOKED = "As if all markets closed together, which is not what the portfolio books."


def title(name: str) -> str:
    return "Average" if name == AVERAGE else MODELS[name].title


def verdict(score: Score | None) -> str:
    if score is None:
        return "Untested: too few forecasts."
    return f"Fails: {faults(score)}." if score.faults else f"Holds up: exceeded {_counted(score)}."


def faults(score: Score) -> str:
    reasons = {
        "too many": f"exceeded too often ({_counted(score)})",
        "too few": f"too cautious (exceeded {_counted(score)})",
        "clustered": "exceedances come in clusters",
        "shallow": f"losses beyond the VaR ran {score.depth - 1:.0%} above its ES"
        if score.depth >= 1.005
        else "losses beyond the VaR ran above its ES in calm times",
    }
    return "; ".join(reasons[fault] for fault in score.faults)


def _counted(score: Score) -> str:
    return f"{words.count(score.exceedances, 'time')}, against {score.expected:,.0f} expected"


def standing(scores: dict[str, Score | None], *, is_complete: bool) -> str:
    """How many hold up, and which to prefer."""
    best = leader(scores)
    name = "the average" if best == AVERAGE else title(best)
    among = words.count(len(scores), "model") + ("" if is_complete else " so far")
    if scores[best] is None:
        return f"The history is too short to test the {among}."
    passing = sum(not each.faults for each in scores.values() if each)
    if not passing:
        return f"Of {among}, none holds up. The least faulty is {name}."
    if passing == 1:
        return f"Of {among}, one holds up: {name}."
    if best == DEFAULT_MODEL:
        return f"Of {among}, {passing} hold up. {name}, the default, is one of them."
    return f"Of {among}, {passing} hold up. The best of those is {name}."


def rough_time(seconds: float) -> str:
    """Of a guess, so to one digit."""
    for unit, size in (("hour", 3600), ("minute", 60), ("second", 1)):
        if seconds >= size:
            return f"about {words.count(round(float(f'{seconds / size:.1g}')), unit)}"
    return "under a second"


def horizon_record(found: HorizonRisk, setup: RiskSetup) -> str:
    periods = len(found.forecasts)
    if not periods:
        return "Untested: too few forecasts."
    expected = periods * setup.settings.tail
    return (
        f"Exceeded in {found.exceedances:,} of {words.count(periods, 'period')}, against "
        f"{expected:,.1f} expected{': too few to judge' if expected < FEWEST_EXPECTED else ''}."
    )
