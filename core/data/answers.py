"""What people have said about doubted prices, laid over the prices as their source gives them.

An answer holds only while the source still shows what it answered. So it survives a refresh, and
lapses once the source mends its own fault, which would otherwise be mended twice.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.data.calendar import label, position, wall_clock
from core.data.doubts import Doubt
from core.data.history import Event, History, with_split
from core.errors import InputError

ACTIONS = ("real", "adjust", "drop", "correct")
_SAME_MOVE = 1e-3  # vendors round adjusted prices
_LEAST_UNIT = 75  # a larger ratio is a change of unit, not a split


@dataclass(frozen=True)
class Answer:
    action: str
    date: str
    figure: float | None  # the ratio to adjust by, in new units for one old; or the right price
    price: float  # the source's at the time: on that date, or else the last before it
    move: float | None  # that price over the one before; None if the date had no price
    until: str = ""  # a second date that "real" covers

    def holds(self, closes: pd.Series) -> bool:
        """Whether the source's `closes` still have what was answered."""
        price, move = _at(closes, self.date)
        if move is None or self.move is None:
            return move == self.move
        if self.action == "adjust" and self.figure:
            return abs(math.log(move / self.move)) < abs(math.log(self.figure)) / 2
        return price == self.price or abs(move / self.move - 1) < _SAME_MOVE


def make_answer(
    source: History, shown: History, action: str, date: str, figure: float | None = None
) -> Answer:
    """`shown` is `source` under the earlier answers, and a right price is in its terms."""
    price, move = _at(source.close, date)
    if math.isnan(price):
        raise InputError(f"{source.name} starts on {label(source.close.index[0])}, after {date}.")
    if move is None and action in ("adjust", "drop"):
        raise InputError(f"{source.name} has no price on {date} to {action}.")
    if action == "adjust" and figure is None:
        raise InputError("No usual split explains that move, so the ratio must be given.")
    if action in ("adjust", "correct") and not (figure and 0 < figure < math.inf):
        what = "ratio" if action == "adjust" else "price"
        raise InputError(f"The {what} must be a number above zero.")
    if action == "adjust" and figure == 1:
        raise InputError("A ratio of 1 would change nothing.")
    if action == "correct" and figure:
        figure *= price / _at(shown.close, date)[0]
    return Answer(action, date, figure, price, move)


def likeliest_answer(history: History, doubt: Doubt) -> Answer:
    """What would mend a wrong price, if the doubt is right."""
    action = "drop" if doubt.kind in ("spike", "cut") else "adjust"
    ratio = doubt.before / doubt.after if doubt.kind == "jump" else doubt.ratio
    return make_answer(history, history, action, doubt.date, ratio)


def answered(source: History, answers: Iterable[Answer]) -> History:
    """A split scales the prices before it; a change of unit, those from it on."""
    standing = [each for each in answers if each.holds(source.close)]
    frame, confirmed, events = source.frame, list(source.confirmed), source.events
    for each in sorted(standing, key=lambda answer: answer.action == "adjust"):
        if each.action == "real":
            confirmed += filter(None, [each.date, each.until])
        elif each.action == "adjust" and each.figure:
            is_later = np.asarray(wall_clock(frame.index) >= pd.Timestamp(each.date))
            is_unit = max(each.figure, 1 / each.figure) > _LEAST_UNIT
            scales = (each.figure, 1.0) if is_unit else (1.0, 1 / each.figure)
            frame = frame.mul(np.where(is_later, *scales), axis=0)
            if not is_unit:  # dividends are in the shares of the prices beside them
                events = with_split(
                    _scaled(events, each.date, each.figure), each.date[:10], each.figure
                )
        else:
            # The source may have scaled its whole history since.
            scale = _at(source.close, each.date)[0] / each.price
            price = scale * each.figure if each.action == "correct" and each.figure else np.nan
            frame = _with_price(frame, each.date, price)
    return replace(source, frame=frame, confirmed=tuple(confirmed), events=events)


def _scaled(events: tuple[Event, ...], date: str, ratio: float) -> tuple[Event, ...]:
    earlier = {each for each in events if each.kind == "dividend" and each.date < date[:10]}
    return tuple(e._replace(value=e.value / ratio) if e in earlier else e for e in events)


def _at(closes: pd.Series, date: str) -> tuple[float, float | None]:
    if (row := position(closes.index, date)) < 0:
        return math.nan, None
    price = float(closes.iloc[row])
    if label(closes.index[row]) != date:
        return price, None
    return price, price / float(closes.iloc[max(row - 1, 0)])


def _with_price(frame: pd.DataFrame, date: str, price: float) -> pd.DataFrame:
    """The rest of a bar goes with its close. An account's flow stays."""
    stamp = pd.Timestamp(date).tz_localize(pd.DatetimeIndex(frame.index).tz, ambiguous=False)
    frame = frame.copy()
    frame.loc[stamp, frame.columns.drop("flow", errors="ignore")] = np.nan
    frame.loc[stamp, "close"] = price
    return frame.sort_index().dropna(how="all")
