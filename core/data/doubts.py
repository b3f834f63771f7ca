"""Prices that look wrong. Finding them changes nothing: see `answers` for that.

A move is judged against earlier moves only, so later prices can rename a doubt but never end it.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from core.data.calendar import is_intraday, label
from core.data.checks import Floats

# New units for one old, in a split; a reverse split is the inverse of one.
_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50])
_RARE_SPLITS = np.array([5 / 4, 4 / 3, 2.5])  # real moves of these sizes are far more common
_UNITS = np.array([100, 1000])
# In log returns. A move is always doubted above _SURE_JUMP. Above _LEAST_JUMP, or _LEAST_SPIKE if
# the next move undoes it, it is doubted if it is _OUTLIER_MULTIPLE times the upper quartile of the
# _LOOKBACK moves before it.
_LEAST_JUMP, _SURE_JUMP, _LEAST_SPIKE = np.log(1.3), np.log(1.8), 0.08
_OUTLIER_MULTIPLE, _LOOKBACK = 8, 60
_AFTERSHOCK_DAYS, _VOLATILE_MOVE = 5, 0.04  # a mean absolute move that is high for any series
_SHORTEST_FREEZE, _SURE_FREEZE, _FREEZE_CHANCE = 5, 20, 1e-6


@dataclass(frozen=True)
class Doubt:
    """`kind` is split, unit, jump, spike, cut, frozen or missing; or trade, where `before` is
    the stored price and `after` that of a trade.
    """

    series: str
    kind: str
    date: str  # of the first doubted price
    before: float = np.nan  # the price before it
    after: float = np.nan  # that price
    ratio: float = 1.0  # the split that could explain it, in new units for one old; 1 if none
    until: str = ""  # the date after a spike, or the last of a freeze
    has_aftershocks: bool = False  # volatile days followed, as after a real crash

    @property
    def is_absence(self) -> bool:
        """Whether a price is lacking, where other doubts say that one is wrong."""
        return self.kind in ("frozen", "missing")

    @property
    def is_slight(self) -> bool:
        """Whether it is a move that markets do make, and that the next one has undone."""
        return self.kind == "spike" and abs(np.log(self.after / self.before)) < _LEAST_JUMP

    @property
    def is_likely_real(self) -> bool:
        """Whether to believe it once it is old and no vendor has mended it."""
        return self.kind == "jump" or (self.has_aftershocks and self.kind != "unit")

    @property
    def ratio_text(self) -> str:
        new, old = (self.ratio, 1.0) if self.ratio > 1 else (1.0, 1 / self.ratio)
        times = Fraction(max(new, old)).limit_denominator(4).denominator
        return f"{times * new:.4g}-for-{times * old:.4g}"

    @property
    def text(self) -> str:
        move = f"{self.series} goes from {self.before:g} to {self.after:g} on {self.date}"
        if self.kind == "split":
            split = f"{self.ratio_text} {'split' if self.ratio > 1 else 'reverse split'}"
            return f"{move}: likely a {split} that was not adjusted for, unless the move was real."
        return {
            "unit": f"{move}: likely a change of unit, such as pence and pounds.",
            "jump": f"{move}, far beyond its usual moves: it may be a wrong price.",
            "spike": f"{move} and straight back: it may be a wrong price.",
            "cut": f"{move}, and its file ends inside that number.",
            "frozen": f"{self.series} stands at {self.after:g} from {self.date} to {self.until}.",
            "trade": f"{self.series} was traded at {self.after:.6g} on {self.date}, and its stored "
            f"price is {self.before:.6g}: a split, a multiplier or a currency may be amiss.",
            "missing": f"{self.series} has no price for {self.date}.",
        }[self.kind]


def find_doubts(prices: pd.Series, confirmed: tuple[str, ...] = (), cut: str = "") -> list[Doubt]:
    """Oldest first, in gapless positive prices. `confirmed` and `cut` are as in `History`."""
    if len(prices) < 2:
        return []
    found = {each.date: each for each in [*_freeze(prices), *_moves(prices, confirmed)]}
    if cut and cut == label(prices.index[-1]):
        found[cut] = Doubt(str(prices.name), "cut", cut, *prices.iloc[-2:].tolist())
    return [found[date] for date in sorted(found) if date not in confirmed]


def usual_ratio(ratio: float, tolerance: float) -> float | None:
    """The split, or reverse split, that lies within a relative `tolerance` of `ratio`."""
    return _nearest(ratio, np.append(_SPLITS, _RARE_SPLITS), tolerance)


def _nearest(ratio: float, among: Floats, tolerance: float) -> float | None:
    factor = max(ratio, 1 / ratio)
    nearest = float(among[np.abs(np.log(factor / among)).argmin()])
    if abs(factor / nearest - 1) > tolerance:
        return None
    return nearest if ratio > 1 else 1 / nearest


def _moves(prices: pd.Series, confirmed: tuple[str, ...]) -> list[Doubt]:
    values, dates = prices.to_numpy(), prices.index
    moves, found, way_back = np.diff(np.log(values)), [], -1
    sizes = np.abs(moves)
    is_undone = np.append(np.abs(moves[:-1] + moves[1:]) < 0.2 * sizes[:-1], False)
    for row in np.flatnonzero(sizes > np.where(is_undone, _LEAST_SPIKE, _LEAST_JUMP)).tolist():
        earlier = sizes[max(row - _LOOKBACK, 0) : row]
        usual = _upper_quartile(earlier) if len(earlier) else np.inf
        if sizes[row] > _LEAST_JUMP and len(earlier) < 3:  # too few to excuse it
            usual = 0
        if row == way_back or sizes[row] < min(_OUTLIER_MULTIPLE * usual, _SURE_JUMP):
            continue
        if (date := label(dates[row + 1])) in confirmed:
            continue
        doubt = Doubt(str(prices.name), "spike", date, float(values[row]), float(values[row + 1]))
        following = sizes[row + 1 + is_undone[row] :][:_AFTERSHOCK_DAYS]
        volatile = min(max(1.5 * usual, _VOLATILE_MOVE / 2), _VOLATILE_MOVE)
        if len(following) == _AFTERSHOCK_DAYS and following.mean() > volatile:
            doubt = replace(doubt, has_aftershocks=True)
        if is_undone[row]:
            way_back = row + 1
            found.append(replace(doubt, until=label(dates[row + 2])))
        else:
            found.append(_explained(doubt))
    return found


def _upper_quartile(values: Floats) -> float:
    """As `np.quantile` has it, in a tenth of its time."""
    ordered, (row, rest) = np.sort(values), divmod(3 * (len(values) - 1), 4)
    low, high = ordered[row], ordered[row + bool(rest)]
    return float(low + (high - low) * rest / 4)


def _explained(doubt: Doubt) -> Doubt:
    """The day has its own market move on top of any ratio. Among small ratios, real falls are
    common enough that the match must be close."""
    ratio = doubt.before / doubt.after
    if unit := _nearest(ratio, _UNITS, 0.25):
        return replace(doubt, kind="unit", ratio=unit)
    size = max(ratio, 1 / ratio)
    if split := _nearest(ratio, _SPLITS, 0.02 if size < 1.8 else 0.035 if size < 2.8 else 0.12):
        return replace(doubt, kind="split", ratio=split)
    return replace(doubt, kind="jump", ratio=usual_ratio(ratio, 0.06) or 1.0)


def _freeze(prices: pd.Series) -> list[Doubt]:
    """A last price that has stood for longer than the series' own ties make likely."""
    values = prices.to_numpy()
    if values[-1] != values[-2]:
        return []
    start = int(np.flatnonzero(np.append(True, values[1:] != values[:-1]))[-1])
    repeats, earlier = len(values) - 1 - start, np.diff(values[max(start - 250, 0) : start + 1])
    ties = (np.count_nonzero(earlier == 0) + 1) / (len(earlier) + 2)
    is_unlikely = repeats >= _SHORTEST_FREEZE and ties**repeats < _FREEZE_CHANCE
    if not (is_unlikely or repeats >= _SURE_FREEZE) or is_intraday(prices.index):
        return []
    first, last, price = label(prices.index[start + 1]), label(prices.index[-1]), float(values[-1])
    return [Doubt(str(prices.name), "frozen", first, price, price, until=last)]
