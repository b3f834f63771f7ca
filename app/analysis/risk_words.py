"""The risk models' names and verdicts, for the pages and the report."""

from app.analysis.risk import AVERAGE
from app.runtime import words
from core.risk.registry import MODELS
from core.risk.scorecard import Score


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
