"""Join what a source gives now to what was stored from it. No stored date is lost by that."""

from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from core.data.calendar import days_of, is_intraday, label
from core.data.checks import Floats
from core.data.doubts import usual_ratio
from core.data.history import History
from core.errors import InputError

_SAME = 1e-6  # Yahoo's single-precision prices differ by less than this from one reply to the next
_SAME_RATIO = 1e-3  # beside the rounding of prices that have few decimals
_MOST_CORRECTIONS, _MOST_STEPS = 10, 4
# The smallest adjustment factor that passes for a dividend: for an ex-date after the stored dates,
# which changes no stored return, and for one within them.
_LEAST_FACTOR_AFTER, _LEAST_FACTOR_WITHIN = 0.8, 0.95


@dataclass(frozen=True)
class Update:
    """`kind` is blank if no stored value changes; else correction, adjustment or restatement.

    An adjustment is what splits and dividends explain. A restatement changes more than ten values,
    or most of them, and nothing explains it.
    """

    frame: pd.DataFrame
    kind: str = ""
    note: str = ""
    splits: tuple[tuple[str, float], ...] = ()  # that an adjustment shows: dates and ratios


def updated(stored: History, fresh: History, today: date, *, are_returns: bool = False) -> Update:
    """Stored dates that the source no longer has are kept, unless they lie after `today`."""
    frame = _comparable(stored, fresh)
    ahead = stored.frame[days_of(stored.frame.index) > pd.Timestamp(today)]
    typos = ahead.index.difference(frame.index)
    old = stored.frame.drop(typos)
    _check_end(old, frame, fresh.missing)
    if are_returns and len(old):
        update = _compounded_on(old["close"], frame["close"])
    else:
        update = _joined(old, frame, fresh)
    if typos.empty:
        return update
    typo = f"The price dated {label(typos.min())}, in the future, is withdrawn."
    return replace(update, kind=update.kind or "correction", note=f"{update.note} {typo}".strip())


def differing(one: pd.DataFrame, other: pd.DataFrame) -> pd.Index:
    """The dates of either on which the close or the flow is not the same in both."""
    first, second = (each.reindex(columns=["close", "flow"]) for each in (one, other))
    first, second = (each.fillna({"flow": 0}) for each in first.align(second, axis=0))
    is_same = np.isclose(first, second, _SAME, 0, equal_nan=True).all(axis=1)
    return first.index[np.flatnonzero(~is_same)]


def with_rows(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` in place of the frame's on their dates. A blank one removes its date."""
    joined = pd.concat([frame.drop(rows.index, errors="ignore"), rows]).sort_index()
    return pd.DataFrame(joined.dropna(how="all"))


def _comparable(stored: History, fresh: History) -> pd.DataFrame:
    old, new = stored.close, fresh.close
    if (stored.kind, stored.currency) != (fresh.kind, fresh.currency):
        raise InputError("It now holds another kind of figures, or another currency.")
    zones = [getattr(each.index, "tz", None) for each in (old, new)]
    if is_intraday(old.index) != is_intraday(new.index) or zones.count(None) == 1:
        raise InputError("It now has another kind of dates or times.")
    return fresh.frame.tz_convert(zones[0]) if zones[0] else fresh.frame


def _check_end(old: pd.DataFrame, new: pd.DataFrame, missing: tuple[str, ...]) -> None:
    """A source that has gone backwards is old or cut short, so its newest prices are unseen."""
    last = new["close"].dropna().index[-1]
    lost = old["close"].dropna().loc[last:].index.drop(last, errors="ignore")
    if not set(map(label, lost[:100])) <= set(missing):
        raise InputError(f"It ends early, on {label(last)}.")


def _joined(old: pd.DataFrame, new: pd.DataFrame, fresh: History) -> Update:
    priced = old["close"].dropna().index
    new = new[new["close"].notna() | ~new.index.isin(priced)]
    shared = new.index.intersection(old.index)
    wrong = differing(old.loc[shared], new.loc[shared])
    same = shared.difference(wrong).intersection(priced)
    # To the last digit as stored, so that noise is no change and cached results stay.
    new = new.copy()
    new.loc[same] = old.loc[same].reindex(columns=new.columns).fillna(new.loc[same])
    frame = with_rows(old, new)
    unexplained = _classified(frame, len(wrong), len(shared))
    if fresh.kind != "price" or len(wrong) < 2:
        return unexplained
    factors, outliers = _factors(old["close"][shared], new["close"][shared])
    if factors is None or _is_wholesale(outliers, len(shared)):
        return unexplained
    if (abs(factors - 1) < _SAME_RATIO / 10).all():  # corrections, or other rounding
        return replace(unexplained, kind="correction")
    frame = with_rows(old.mul(factors.reindex(old.index).ffill().bfill(), axis=0), new)
    if not _is_explained(factors, fresh):
        return replace(unexplained, frame=frame)
    note = f"Earlier prices are scaled by {factors.iloc[0]:.6g}, as after a split or a dividend."
    if outliers:
        note += f" {outliers} more are corrected."
    return Update(frame, "adjustment", note, _implied_splits(factors, frame.index))


def _implied_splits(factors: pd.Series, dates: pd.Index) -> tuple[tuple[str, float], ...]:
    """The steps in `factors` that are usual splits, each under the next of `dates`."""
    steps, later = factors.shift(-1, fill_value=1.0) / factors, dates[1:].append(dates[-1:])
    return tuple(
        (label(later[dates.get_loc(day)])[:10], ratio)
        for day, step in steps[abs(np.log(steps)) > 0.25].items()
        if (ratio := usual_ratio(step, 0.02))
    )


def _classified(frame: pd.DataFrame, wrong: int, shared: int) -> Update:
    if not wrong:
        return Update(frame)
    kind = "restatement" if _is_wholesale(wrong, shared) else "correction"
    return Update(frame, kind, f"Its source restates {wrong:,} of {shared:,} stored values.")


def _is_wholesale(wrong: int, shared: int) -> bool:
    return wrong > max(1, min(_MOST_CORRECTIONS, shared / 2))


def _factors(old: pd.Series, new: pd.Series) -> tuple[pd.Series | None, int]:
    """New prices over old ones as a few level stretches, and how many prices fit none of them."""
    ratios = np.log((new / old).to_numpy())
    slack = _SAME_RATIO + _rounding(old.to_numpy()) + _rounding(new.to_numpy())
    # Corrections here and there must not pass for steps.
    smooth = pd.Series(ratios).rolling(5, center=True, min_periods=1).median().to_numpy()
    smooth = ratios if len(ratios) < 5 else smooth
    steps = np.flatnonzero(np.abs(np.diff(smooth)) > np.maximum(slack[1:], slack[:-1])) + 1
    edges = [0, *steps.tolist(), len(ratios)]
    if len(steps) > _MOST_STEPS or edges[1] < 2:
        return None, 0
    levels = np.concatenate([np.full(b - a, np.median(ratios[a:b])) for a, b in pairwise(edges)])
    outliers = int(np.count_nonzero(np.abs(ratios - levels) > slack))
    return pd.Series(np.where(np.abs(levels) < _SAME, 1.0, np.exp(levels)), old.index), outliers


def _rounding(prices: Floats) -> Floats:
    """Half of the last decimal, as a share of each price; nothing unless they have 2 to 4."""
    places = next((n for n in (2, 3, 4) if np.allclose(prices.round(n), prices, 1e-12, 0)), None)
    return np.zeros(len(prices)) if places is None else 0.5 * 10.0**-places / prices


def _is_explained(factors: pd.Series, fresh: History) -> bool:
    """Whether each step down to the new prices is a usual split, a dividend, or a stated event."""
    values, dates = np.append(factors.to_numpy(), 1.0), factors.index
    for row in np.flatnonzero(np.diff(values)).tolist():
        step, is_last = values[row] / values[row + 1], row == len(dates) - 1
        after, until = label(dates[row]), "9999" if is_last else label(dates[row + 1])
        is_stated = any(after[:10] < each.date <= until for each in fresh.events)
        least = _LEAST_FACTOR_AFTER if is_last else _LEAST_FACTOR_WITHIN
        if not (is_stated or least <= step < 1 + _SAME_RATIO or usual_ratio(step, 0.02)):
            return False
    return True


def _compounded_on(old: pd.Series, new: pd.Series) -> Update:
    """Join by returns, not by values: a file of returns is read as growth from 100, on a guessed
    date before its first."""
    gap, period = new.index[0] - old.index[-1], new.index[1] - new.index[0]
    if 4 * gap > period:
        raise InputError(
            f"Returns may be missing between {label(old.index[-1])} and {label(new.index[1])}: "
            "the file must reach back to a stored date."
        )
    before, now = ((each / each.shift()).iloc[1:] for each in (old, new))
    shared = before.index.intersection(now.index)
    wrong = shared[~np.isclose(before[shared], now[shared], _SAME, 0)]
    growth = now.combine_first(before)
    first = min([*wrong[:1], *now.index.difference(before.index)[:1]], default=None)
    if first is None:
        return Update(old.to_frame("close"))
    kept = old[old.index < first] if old.index[0] < first else new.iloc[:1]
    values = pd.concat([kept, growth.loc[first:].cumprod() * kept.iloc[-1]])
    return _classified(values.to_frame("close"), len(wrong), len(shared))
