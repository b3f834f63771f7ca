"""A portfolio's stored limits."""

from dataclasses import replace

from app.analysis.portfolio import find_saved
from app.services import services
from app.workspace import Saved
from core.portfolio.limits import Limits
from core.risk.registry import DEFAULT_MODEL


def find_limits(portfolio: int | None) -> tuple[Saved, Limits]:
    with services().workspace.reading() as contents:
        saved = find_saved(contents, portfolio)
        return saved, contents.monitoring.limits().get(saved.id, Limits())


def offered(limits: Limits) -> Limits:
    """What an edit starts from: an ES limit keeps its model, and a new one gets the default.

    Limits that were stored without an ES limit name `Limits.model`, although nobody chose it.
    """
    is_unchosen = not limits.has_forecast and limits.model == Limits.model
    return replace(limits, model=DEFAULT_MODEL) if is_unchosen else limits


def drawdown_limit(portfolio: int | None) -> float | None:
    """The breach level, as a positive fraction."""
    limit = find_limits(portfolio)[1].levels.get("drawdown")
    return limit.breach if limit else None
