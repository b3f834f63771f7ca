"""A table that shows its figures at once, and gains their track record when that is ready."""

from collections.abc import Callable
from typing import Any

from dash import html

from app.analysis.outlook_case import OutlookCase
from app.analysis.outlook_skill import PastForecasts
from app.web.components.background import PendingError
from app.web.components.tables import Row, column, table
from app.web.pages.outlook.common import past_forecasts
from core.errors import InputError


def with_record(
    case: OutlookCase,
    name: str,
    columns: list[Row],
    rows: dict[int, Row],
    track: Callable[[PastForecasts, int], Row],
) -> Any:
    """`rows` is by horizon, and `track` gives one's cells from the past forecasts."""
    columns = [column("days", f"Within, {case.unit}s", "count", 66), *columns]

    def shown(more: Callable[[int], Row]) -> Any:
        keyed = [{"key": str(days), "days": days} | row | more(days) for days, row in rows.items()]
        return table(name, columns, keyed, row_height=28)

    try:
        past = past_forecasts(case)
    except PendingError as pending:
        raise PendingError(pending.key, so_far=shown(lambda _: {})) from None
    except InputError as error:
        return [shown(lambda _: {}), html.P(str(error), className="detail")]
    return shown(lambda days: track(past, days))
