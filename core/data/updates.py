"""Join a file's newest contents to what was stored from it."""

import numpy as np
import pandas as pd

from core.data.calendar import is_intraday, label
from core.data.history import History, splice
from core.errors import InputError

_SAME_RATIO = 1e-3  # vendors round adjusted prices


def updated(
    stored: History, fresh: History, *, are_returns: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The file holds for its own dates, and earlier rows are kept. Also returns notes."""
    old, new = stored.close, fresh.close
    if (stored.kind, stored.currency) != (fresh.kind, fresh.currency):
        raise InputError("The file now holds another kind of figures, or another currency.")
    zones = [getattr(each.index, "tz", None) for each in (old, new)]
    if is_intraday(old.index) != is_intraday(new.index) or zones.count(None) == 1:
        raise InputError("The file now has another kind of dates or times.")
    frame = fresh.frame.tz_convert(zones[0]) if zones[0] else fresh.frame
    if new.index[-1] < old.index[-1]:
        raise InputError(f"The file ends early, on {label(new.index[-1])}.")
    if are_returns:
        return _compounded_on(old, frame), []
    shared, notes = frame["close"].dropna().index.intersection(old.index), []
    ratios = (frame["close"][shared] / old[shared]).to_numpy()
    if changed := np.count_nonzero(np.abs(ratios - 1) > 1e-9):
        notes.append(f"The file restates {changed:,} of the stored values.")
    # A split or dividend moves every earlier price alike; one corrected price does not.
    is_adjusted = len(ratios) > 1 and np.ptp(ratios[:3]) < _SAME_RATIO * ratios[0]
    rescale = bool(stored.kind == "price" and is_adjusted and ratios[0] != 1)
    if rescale and old.index[0] < frame.index[0]:
        notes.append(
            f"Prices before {label(frame.index[0])} were scaled by {ratios[0]:.6g} to match."
        )
    return splice(stored.frame, frame, rescale=rescale), notes


def _compounded_on(old: pd.Series, fresh: pd.DataFrame) -> pd.DataFrame:
    """A file of returns is read as growth from 100, on a guessed date before its first."""
    before = old[old.index < fresh.index[1]]
    if before.empty:
        return fresh
    if old.index[-1] < fresh.index[0] and (fresh.index[0] - old.index[-1]) * 4 > (
        fresh.index[1] - fresh.index[0]
    ):
        raise InputError(
            f"Returns may be missing between {label(old.index[-1])} and {label(fresh.index[1])}: "
            "the file must reach back to a stored date."
        )
    later = fresh.iloc[1:] * (before.iloc[-1] / fresh["close"].iloc[0])
    return pd.DataFrame(pd.concat([before.to_frame("close"), later]))
