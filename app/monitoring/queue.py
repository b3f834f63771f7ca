"""The review queue: what someone must settle before every status can be trusted."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from app.analysis.doubts import examined, missing_days, new_from
from app.monitoring.status import statuses
from app.services import services
from app.workspace import SeriesInfo, clock
from app.workspace.review import Given, Revision
from core.data.calendar import position
from core.data.doubts import Doubt
from core.errors import InputError

_AROUND = 25  # prices shown on each side of a doubt


@dataclass(frozen=True)
class Item:
    doubt: Doubt
    info: SeriesInfo
    holds: list[str]  # the portfolios whose status it holds

    def prices(self) -> pd.Series:
        closes = services().workspace.load([self.info.ref])[self.info.name].close
        row = position(closes.index, self.doubt.date)
        return closes.iloc[max(row - _AROUND, 0) : row + _AROUND + 1]


def open_doubts(with_old: bool = False) -> list[Item]:
    """Those that hold a portfolio first, then the newest. Old ones that hold none are left out
    unless asked for, and so is the demo."""
    with services().workspace.reading() as contents:
        series, own = contents.series(), [s for s in contents.portfolios() if not s.demo]
    holding: dict[tuple[str, str], list[str]] = {}
    trades: dict[tuple[str, str], Doubt] = {}
    for status in statuses(own):
        for doubt in status.trust.holding:
            trades |= {(doubt.series, doubt.date): doubt} if doubt.kind == "trade" else {}
            holding.setdefault((doubt.series, doubt.date), []).append(status.name)
    items = [Item(doubt, series[key[0]], holding[key]) for key, doubt in trades.items()]
    used = {name for name, _ in holding}
    for info in series.values():
        if info.kind != "rate" and (info.origin != "demo" or info.name in used):
            with suppress(InputError):  # a portfolio that holds it says why
                found = examined(info.ref)
                for doubt in [*found.doubts, *missing_days(info, found.rhythm, clock.moment())]:
                    holds = holding.get((info.name, doubt.date), [])
                    if holds or with_old or doubt.date >= new_from(info):
                        items.append(Item(doubt, info, holds))
    return sorted(items, key=lambda each: (bool(each.holds), each.doubt.date), reverse=True)


def answer_text(given: Given) -> str:
    action, figure = given.answer.action, given.answer.figure or 0
    said = {
        "real": "It is real",
        "adjust": f"Adjusted by {figure:g}",
        "drop": "Dropped",
        "correct": f"Corrected to {figure:g}",
    }[action]
    return said + (", and taken back" if given.undone else "")


def revision_prices(revision: Revision) -> pd.DataFrame:
    """Each changed close, as it was and as the source gave it."""
    with services().workspace.reading() as contents:
        before, after = contents.review.rows(revision)
    return pd.DataFrame({"before": before["close"], "after": after["close"]})
