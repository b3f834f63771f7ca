"""A portfolio's stored limits."""

from app.analysis.portfolio import find_saved
from app.services import services
from app.workspace import Saved
from core.portfolio.limits import Limits


def find_limits(portfolio: int | None) -> tuple[Saved, Limits]:
    with services().workspace.reading() as contents:
        saved = find_saved(contents, portfolio)
        return saved, contents.monitoring.limits().get(saved.id, Limits())


def drawdown_limit(portfolio: int | None) -> float | None:
    """The breach level, as a positive fraction."""
    limit = find_limits(portfolio)[1].levels.get("drawdown")
    return limit.breach if limit else None
