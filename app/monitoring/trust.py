"""Whether a portfolio's prices are present, current and undoubted, and its last refresh worked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from app.analysis.doubts import Examined, calendar_of, examined, missing_days, new_from
from app.analysis.portfolio import Basis
from app.monitoring.evidence import StoredEvidence
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo
from core.data.calendar import label
from core.data.doubts import Doubt
from core.drawdown.standing import Standing, standing
from core.errors import InputError
from core.portfolio.limits import Limits
from core.portfolio.measures import MEASURES

_MATERIAL, _ANY = 0.01, 1e-4  # of today's drawdown: for an old doubt, and for a new one
_OLD_JUMP = pd.Timedelta(days=365)  # after which a move that no vendor has mended was real


@dataclass(frozen=True)
class Figures:
    today: Standing
    latest: dict[str, pd.Series]  # the last two closes of each measure that needs no forecast
    cautions: tuple[str, ...]  # as in its valuation, and so are the rest
    doubts: tuple[Doubt, ...]
    explained: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Trust:
    stale: str = ""  # why a price is too old, or lacking
    error: str = ""  # why a price may be wrong
    holding: tuple[Doubt, ...] = ()  # the doubts that hold the status
    suspect: tuple[str, ...] = ()  # the dates of doubted prices, whether they hold it or not
    is_partial: bool = False  # its latest figures rest on prices that were carried
    caution: str = ""  # what its figures assume, where that matters


def figures(basis: Basis) -> Figures:
    return services().cache.call(_figures, basis)


def trust(
    basis: Basis, inputs: Sequence[SeriesInfo], limits: Limits, now: datetime, may_be_behind: str
) -> Trust:
    """`may_be_behind` says why any series with a source may be, if that is so."""
    infos, held = {info.name: info for info in inputs}, basis.definition.held
    found = services().cache.call(_examined, basis.holdings_only())
    # What it no longer holds needs no new prices, though its old ones must be right.
    gone, measured = set(basis.definition.ever_held) - set(held), figures(basis)
    needed = [infos[ref.name] for ref in basis.holdings_only().series if ref.name not in gone]
    doubts = [
        d
        for each in found.values()
        for d in each.doubts
        if (d.series, d.date) not in measured.explained
    ]
    holding = [
        each
        for each in doubts
        if _holds(each, infos[each.series], basis, limits, each.series in gone)
    ]
    holding += measured.doubts
    found = {name: each for name, each in found.items() if name not in gone}
    if limits.stale_days is None:
        for name, each in found.items():
            holding += missing_days(infos[name], each.rhythm, now)
    errors = [
        f"{name} has a price dated {words.day(str(each.rhythm.last))}, which is in the future."
        for name, each in found.items()
        if each.rhythm.is_ahead(now.date())
    ]
    errors += [each.text for each in holding if not each.is_absence]
    errors += [f"The refresh of {i.name} failed. {i.failure}" for i in needed if i.failure]
    errors += [may_be_behind] * bool(may_be_behind)
    lacking = [
        *_too_old(found, infos, held, limits, now),
        *(d.text for d in holding if d.is_absence),
    ]
    is_even = len({each.rhythm.last for name, each in found.items() if name in held}) <= 1
    return Trust(
        _first_of(lacking),
        _first_of(errors),
        tuple(holding),
        tuple(each.date[:10] for each in doubts),
        bool(lacking) and not (is_even and all(each.kind != "frozen" for each in holding)),
        " ".join(measured.cautions[:2]),
    )


def _first_of(faults: list[str]) -> str:
    more = f" And {len(faults) - 2} more." if len(faults) > 2 else ""
    return " ".join(faults[:2]) + more


def _too_old(
    found: Mapping[str, Examined],
    infos: Mapping[str, SeriesInfo],
    held: list[str],
    limits: Limits,
    now: datetime,
) -> list[str]:
    """The value carries a holding's last price forward, so its own last date says nothing."""
    beats = {name: each.rhythm for name, each in found.items()}
    peers = {name: beat for name, beat in beats.items() if name in held and beat.is_daily}
    for name, beat in sorted(beats.items(), key=lambda item: item[1].last):
        if limits.stale_days is None and calendar_of(infos[name], beat):
            continue  # its missing days tell
        if beat.is_stale(now.date(), limits.stale_days):
            whose = f" of {name}" if any(each.last != beat.last for each in beats.values()) else ""
            return [f"The last price{whose} is from {words.day(str(beat.last))}."]
        day = beat.behind(peers, now.date()) if name in peers and not limits.stale_days else None
        if day and day.isoformat() not in infos[name].confirmed:
            return [f"{name} has no price for {day}, though other holdings have."]
    return []


def _holds(doubt: Doubt, info: SeriesInfo, basis: Basis, limits: Limits, is_gone: bool) -> bool:
    """A new doubt holds the status until it is settled. One that came with the history holds it
    only if mending it would change today's figures, so that real moves of long ago do not."""
    is_new = doubt.date >= new_from(info)
    if doubt.is_absence:
        return not is_gone
    if is_new and not (doubt.is_slight or is_gone):
        return True
    if doubt.is_likely_real and doubt.date < label(pd.Timestamp(info.since) - _OLD_JUMP):
        return False
    measured = figures(basis)
    is_long = info.kind != "fx" and min(basis.definition.holdings.values(), default=0) >= 0
    if is_long and doubt.after < doubt.before and doubt.date < label(measured.today.peak):
        return False  # mending a fall before the peak makes no higher peak
    with suppress(InputError):
        mended = figures(replace(basis, mended=(doubt,)))
        effect = abs(mended.today.drawdown - measured.today.drawdown)
        return effect > (_ANY if is_new else _MATERIAL) or any(
            limit.level(mended.latest[name].iloc[-1]) != limit.level(measured.latest[name].iloc[-1])
            for name, limit in limits.levels.items()
            if name in measured.latest
        )
    return True


def _examined(basis: Basis) -> dict[str, Examined]:
    held = set(basis.definition.ever_held)
    used = (ref for ref in basis.series if ref.name in held or ref.kind == "fx")
    return {ref.name: examined(ref) for ref in used}


def _figures(basis: Basis) -> Figures:
    known = StoredEvidence(basis)
    quick = {name: each for name, each in MEASURES.items() if not each.is_forecast}
    latest = {name: each.path(known).iloc[-2:].copy() for name, each in quick.items()}
    valued = basis.valuation()
    return Figures(
        standing(known.value()), latest, valued.cautions, valued.doubts, valued.explained
    )
