"""What is in doubt about a stored series, and which trading days it lacks."""

from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from app.services import services
from app.workspace import SeriesInfo, SeriesRef
from core.data.calendar import label, position
from core.data.doubts import Doubt, find_doubts
from core.data.exchanges import exchange_of, session_closes
from core.data.freshness import Rhythm, rhythm
from core.data.history import History
from core.portfolio.prices import growth

_NEW_DAYS = pd.Timedelta(days=31)
_MOST_MISSING = 5


@dataclass(frozen=True)
class Examined:
    """What a series' prices show by themselves, on any day."""

    rhythm: Rhythm
    doubts: list[Doubt]


def examine(history: History) -> Examined:
    prices = growth(history)
    doubts = find_doubts(prices, history.confirmed, history.cut)
    if history.kind == "account":  # whose growth from 1 nobody would recognise
        doubts = [_in_values(each, history.close) for each in doubts]
    return Examined(rhythm(prices.index), doubts)


def examined(ref: SeriesRef) -> Examined:
    return services().cache.call(_examine, ref)


def new_from(info: SeriesInfo) -> str:
    """Doubts from this date on arose while the series was watched, or just before."""
    return label(pd.Timestamp(info.since[:10]) - _NEW_DAYS)


def calendar_of(info: SeriesInfo, beat: Rhythm) -> str:
    """The exchange whose sessions its prices should follow; blank if there is none."""
    return (info.exchange or exchange_of(info.name)) if beat.days is None else ""


def missing_days(info: SeriesInfo, beat: Rhythm, now: datetime) -> list[Doubt]:
    """The latest few that its source listed without a price, or on which its exchange traded."""
    days = set(info.missing)
    if exchange := calendar_of(info, beat):
        closes = services().cache.call(session_closes, exchange, now.year)
        days |= set(map(label, beat.missed(closes, new_from(info), now)))
    known = {*info.confirmed, *(beat.recent.strftime("%Y-%m-%d") if days else ())}
    lacking, last = sorted(days - known), beat.last.isoformat()
    inside, after = [day for day in lacking if day < last], [day for day in lacking if day > last]
    return [Doubt(info.name, "missing", day) for day in inside[-_MOST_MISSING:] + after[:1]]


def _examine(ref: SeriesRef) -> Examined:
    return examine(services().workspace.load([ref])[ref.name])


def _in_values(doubt: Doubt, values: pd.Series) -> Doubt:
    row = position(values.index, doubt.date)
    return replace(doubt, before=float(values.iloc[row - 1]), after=float(values.iloc[row]))
