"""The risk models' names and verdicts, for the pages and the report."""

from app.analysis.risk import AVERAGE, RiskSetup
from app.runtime import words
from core.risk.horizon import HorizonRisk
from core.risk.registry import MODELS
from core.risk.scorecard import FEWEST_EXPECTED, Score

NOT_BOOKED = "As if all markets closed together, which is not what the portfolio books."


def title(name: str) -> str:
    return "Average" if name == AVERAGE else MODELS[name].title


def verdict(score: Score | None) -> str:
    if score is None:
        return "Untested: too few forecasts."
    counted = f"{words.count(score.exceedances, 'time')}, against {score.expected:,.0f} expected"
    reasons = {
        "too many": f"exceeded too often ({counted})",
        "too few": f"too cautious (exceeded {counted})",
        "clustered": "exceedances come in clusters",
        "shallow": f"losses beyond the VaR ran {score.depth - 1:.0%} above its ES"
        if score.depth >= 1.005
        else "losses beyond the VaR ran above its ES in calm times",
    }
    if not score.faults:
        return f"Holds up: exceeded {counted}."
    return f"Fails: {'; '.join(reasons[fault] for fault in score.faults)}."


def horizon_record(found: HorizonRisk, setup: RiskSetup) -> str:
    periods = len(found.forecasts)
    if not periods:
        return "Untested: too few forecasts."
    expected = periods * setup.settings.tail
    return (
        f"Exceeded in {found.exceedances:,} of {words.count(periods, 'period')}, against "
        f"{expected:,.1f} expected{': too few to judge' if expected < FEWEST_EXPECTED else ''}."
    )
