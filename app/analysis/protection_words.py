"""A protection rule, and how it did against a fixed share in cash, in words."""

from app.runtime import words
from core.protection.fixed_share import FixedShare
from core.protection.strategy import Strategy

MEASURES = {
    "expected_shortfall": "Expected shortfall",
    "value_at_risk": "Value at risk",
    "volatility": "Volatility, a year",
}
RESETS = {
    "yearly": "each year's start",
    "quarterly": "each quarter's start",
    "monthly": "each month's start",
    "never": "the first value",
    "peak": "the running peak",
    "rolling": "the 1-year peak",
}
_TIE = 0.0005  # in annual return: less than a shown decimal


def level(fraction: float) -> str:
    return f"{100 * fraction:.4g}%"


def aim(rule: Strategy) -> str:
    """What it sets out to do, to start a sentence."""
    if rule.kind == "fixed":
        return f"Keeping {level(1 - rule.level)} in cash"
    if rule.kind == "target":
        measure = MEASURES[rule.measure].lower().partition(",")[0]
        return f"Targeting {level(rule.level)} in {measure}"
    return f"A floor at {level(rule.level)} of {RESETS[rule.reset]}"


def in_full(rule: Strategy) -> str:
    """With the setting that the search varies."""
    settings = {
        "cppi": f", CPPI with a multiplier of {rule.multiplier}",
        "dppi": f", DPPI at a scale of {rule.scale:g}",
    }
    return aim(rule) + settings.get(rule.kind, "")


def verdict(rival: FixedShare) -> str:
    """Which of the strategy and its fixed share won."""
    own, other = (words.percent(rival.annual_return + each) for each in (rival.edge, 0))
    if not rival.is_matched:
        outcome = "Neither won: it earned more, but" if rival.edge > 0 else "It lost, and"
        return (
            f"{outcome} fell further than staying {rival.exposure:.0%} invested: {own} a year "
            f"against {other}."
        )
    plain = (
        f"simply keeping {1 - rival.exposure:.0%} in cash"
        if rival.exposure < 0.995
        else f"simply staying {rival.exposure:.0%} invested"
    )
    outcome = "tied with" if abs(rival.edge) < _TIE else "beat" if rival.edge > 0 else "lost to"
    return f"It {outcome} {plain}, which had the same worst fall: {own} a year against {other}."
