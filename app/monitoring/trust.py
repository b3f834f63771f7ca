"""Whether a portfolio's prices are present, current and undoubted, and its last refresh worked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from app.analysis.doubts import Examined, calendar_of, examined, missing_days, new_from
from app.analysis.portfolio import Basis, Subject
from app.analysis.standings import Glance, glance_at
from app.monitoring.evidence import StoredEvidence
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo
from core.data.calendar import label
from core.data.doubts import Doubt
from core.drawdown.standing import Standing
from core.errors import InputError
from core.portfolio.limits import Limits
from core.portfolio.measures import PERCENT, scope_of
from core.portfolio.parts import WEIGHT_DUST
from core.portfolio.readings import Reading

_MATERIAL, _ANY = 0.01, 1e-4  # of today's drawdown: for an old doubt, and for a new one
_OLD_JUMP = pd.Timedelta(days=365)  # after which a move that no vendor has mended was real


@dataclass(frozen=True)
class Latest:
    """The end of a `Reading`."""

    as_of: pd.Timestamp
    value: float
    previous: float | None  # on the date before, if it is known for that
    whose: str = ""
    cause: str = ""  # why it fell that day, if that was no recovery

    @classmethod
    def of(cls, reading: Reading) -> "Latest":
        values, whose = reading.values, "" if reading.whose is None else reading.whose.iloc[-1]
        previous, day = float(values.iloc[-2]) if len(values) > 1 else None, values.index[-1]
        return cls(day, float(values.iloc[-1]), previous, whose, reading.causes.get(day, ""))


@dataclass(frozen=True)
class Figures:
    glance: Glance
    latest: dict[str, Latest]  # by key, of each limit that needs no forecast
    faults: tuple[str, ...]  # why others cannot be measured
    cautions: tuple[str, ...]  # as in its valuation, and so are the rest
    doubts: tuple[Doubt, ...]
    explained: tuple[tuple[str, str], ...]

    @property
    def today(self) -> Standing:
        return self.glance.today


@dataclass(frozen=True)
class Trust:
    stale: str = ""  # why a price is too old, or lacking
    error: str = ""  # why a price may be wrong
    holding: tuple[Doubt, ...] = ()  # the doubts that hold the status
    suspect: tuple[str, ...] = ()  # the dates of doubted prices, whether they hold it or not
    is_partial: bool = False  # its latest figures rest on prices that were carried
    caution: str = ""  # what its figures assume, where that matters


def figures(basis: Basis, limits: Limits) -> Figures:
    slow = limits.those("is_forecast")
    resets = {key: each.resets for key, each in limits.levels.items() if key not in slow}
    return services().cache.call(_figures, basis, resets)


def unmeasured(key: str, error: InputError) -> str:
    return f"{scope_of(key).title} cannot be measured. {error}"


def trust(
    basis: Basis, inputs: Sequence[SeriesInfo], limits: Limits, now: datetime, may_be_behind: str
) -> Trust:
    """`may_be_behind` says why any series with a source may be, if that is so."""
    infos, held = {info.name: info for info in inputs}, basis.definition.held
    watched = basis.holdings_only()
    if limits.those("needs_benchmark") and basis.definition.benchmark in infos:
        watched, held = basis, [*held, basis.definition.benchmark]
    found = services().cache.call(_examined, watched)
    # What it no longer holds needs no new prices, though its old ones must be right.
    gone, measured = set(basis.definition.ever_held) - set(held), figures(basis, limits)
    needed = [infos[ref.name] for ref in watched.series if ref.name not in gone]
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


def timely_facts(info: SeriesInfo, now: datetime) -> tuple[object, ...]:
    """All of a series that `trust` reads from the clock, unless a portfolio has its own days until
    stale, or its series end on different dates."""
    if info.kind == "rate":
        return ()
    beat = examined(info.ref).rhythm
    return beat.is_stale(now.date()), beat.is_ahead(now.date()), missing_days(info, beat, now)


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
    measured = figures(basis, limits)
    is_plain = all(key in ("drawdown", "days") for key in measured.latest)
    is_fall = info.kind != "fx" and doubt.after < doubt.before
    if is_plain and is_fall and doubt.date < label(measured.today.peak) and _is_long_only(basis):
        return False  # mending a fall before the all-time peak makes no higher peak
    with suppress(InputError):
        mended = figures(replace(basis, mended=(doubt,)), limits)
        effects = [abs(mended.today.drawdown - measured.today.drawdown)]
        for key, latest in measured.latest.items():
            limit, other = limits.levels[key], mended.latest.get(key)
            if other is None or limit.rank(other.value) != limit.rank(latest.value):
                return True
            effects += [abs(other.value - latest.value)] * (scope_of(key).unit is PERCENT)
        return max(effects) > (_ANY if is_new else _MATERIAL)
    return True


def _is_long_only(basis: Basis) -> bool:
    """On every date, which today's holdings do not tell of a record or of a book."""
    if not (basis.definition.record or basis.definition.members):
        return min(basis.definition.holdings.values(), default=0) >= 0
    return services().cache.call(_was_never_short, basis.holdings_only())


def _was_never_short(basis: Basis) -> bool:
    with suppress(InputError):
        return bool(basis.parts().weights.to_numpy().min(initial=0) > -WEIGHT_DUST)
    return False


def _examined(basis: Basis) -> dict[str, Examined]:
    held = {*basis.definition.ever_held, basis.definition.benchmark}
    used = (ref for ref in basis.series if ref.name in held or ref.kind == "fx")
    return {ref.name: examined(ref) for ref in used}


def _figures(basis: Basis, resets: dict[str, tuple[str, ...]]) -> Figures:
    """One limit that cannot be measured must not hide another's breach."""
    known, latest, faults = StoredEvidence(basis), {}, []
    valued = known.valuation()
    for key, own in resets.items():
        try:
            latest[key] = Latest.of(scope_of(key).read(known, own))
        except InputError as error:
            faults.append(unmeasured(key, error))
    glance = glance_at(Subject(basis.definition, valued, [], valued))
    return Figures(glance, latest, tuple(faults), valued.cautions, valued.doubts, valued.explained)
