"""A portfolio's stored limits, as floors under its past and as barriers on the dates ahead."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from app.analysis.portfolio import find_saved
from app.services import services
from app.workspace import Saved
from core.errors import InputError
from core.portfolio.barriers import Barrier, barrier_of, floor_of
from core.portfolio.limits import Limits
from core.portfolio.measures import scope_of
from core.portfolio.valuation import Valuation
from core.risk.registry import DEFAULT_MODEL


def find_limits(portfolio: int | None) -> tuple[Saved, Limits]:
    with services().workspace.reading() as contents:
        saved = find_saved(contents, portfolio)
        return saved, contents.monitoring.limits().get(saved.id, Limits())


def offered(limits: Limits) -> Limits:
    """What an edit starts from: an ES limit keeps its model, and a new one gets the default.

    Limits that were stored without an ES limit name `Limits.model`, although nobody chose it.
    """
    is_unchosen = not limits.those("needs_model") and limits.model == Limits.model
    return replace(limits, model=DEFAULT_MODEL) if is_unchosen else limits


def drawdown_limit(portfolio: int | None) -> float | None:
    """The breach level on the fall from the all-time peak, as a positive fraction."""
    return all_time_level(find_limits(portfolio)[1])


def all_time_level(limits: Limits) -> float | None:
    limit = limits.levels.get("drawdown")
    return limit.breach if limit and not limit.resets else None


def barriers(limits: Limits, record: Valuation, dates: pd.Index) -> dict[str, Barrier]:
    """By key, each drawdown or loss limit of the whole portfolio, on the `dates` after its record.

    Raises `InputError` if one of them cannot be measured.
    """
    return {k: barrier_of(k, each, record, dates) for k, each in limits.those("is_own").items()}


def limit_floors(limits: Limits, record: Valuation) -> dict[str, pd.Series]:
    """By title, the value at which each drawdown or loss limit is reached, on the record's dates.

    `record` must start at inception. One that cannot be measured is left to its status to report.
    """
    floors = {}
    for key, limit in limits.those("is_own").items():
        scope = scope_of(key)
        with suppress(InputError):
            floors[f"{scope.title}: {scope.unit.text(limit.breach)}"] = floor_of(key, limit, record)
    return floors
