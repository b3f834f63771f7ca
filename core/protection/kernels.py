"""One day of a strategy, and the loops that repeat it along a path and across start dates."""

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats
from core.data.compiling import njit
from core.optimise import Flags

# The floor as a share (0 for none), 1 if it follows the peak, the exposure's cap, the cost of a
# trade one way, the filter, 1 if trades are a day late, and 1 if the cushion keeps a reserve.
Terms = tuple[float, float, float, float, float, float, float]
Rows = NDArray[np.int64]
LEDGER = ["value", "exposure", "wanted", "trade", "cost", "opening_floor", "floor"]
YEARS = ["value", "max_drawdown", "participation", "turnover", "floor"]
_FUSED = {"contract"}


@njit(nogil=True, cache=True, error_model="numpy")
def wanted_exposure(value: float, floor: float, held: float, size: float, terms: Terms) -> float:
    """`size` is the multiplier of the cushion; or, without a floor, the exposure itself.

    With a reserve, the cushion must pay for the trade, for a loss of `1 / size`, and for selling
    out after it: `cost * |e - held| + e / size + cost * e <= cushion`. The rule asks for the
    largest such `e` less the filter, so that a skipped sale never leaves it holding more than `e`.
    """
    cushion, reserve = 1 - floor / value, terms[6] if floor > 0 else 0.0
    cost = reserve * terms[3]
    selling, buying = cushion - cost * held, (cushion + cost * held) / (1 + 2 * cost * size)
    wanted = size * min(selling, buying) - reserve * terms[4]
    return min(wanted, terms[2]) if wanted > 0 and value > 0 else 0.0


@njit(nogil=True, cache=True)
def after_filter(wanted: float, held: float, terms: Terms) -> float:
    """Small changes are skipped, but never a full exit."""
    return wanted if abs(wanted - held) > terms[4] or wanted == 0 else held


@njit(nogil=True, cache=True, error_model="numpy")
def _day(
    value: float, held: float, exposure: float, risky: float, cash: float, terms: Terms
) -> tuple[float, float]:
    """Trade from `held` to `exposure`, and earn the day. Returns the value and the new `held`."""
    growth = 1 + exposure * risky + (1 - exposure) * cash
    value *= (1 - terms[3] * abs(exposure - held)) * growth
    return (value, exposure * (1 + risky) / growth) if value > 0 else (0.0, 0.0)


@njit(nogil=True, cache=True, error_model="numpy")
def walk(
    risky: Floats,
    cash: Floats,
    sizes: Floats,
    shares: Floats,
    anchors: Rows,
    follows: Flags,
    terms: Terms,
    backstop: float,
    backstop_sizes: Floats,
) -> Floats:
    """Rows of `LEDGER`. The floor is that of `core.protection.floors.Floors`, not of `terms`.

    A `backstop` above 0 is a second floor, as a share of the running peak, with multipliers of its
    own. The lesser of the two exposures is wanted.
    """
    ledger, values = np.empty((7, len(risky))), np.ones(len(risky) + 1)
    # The closes that no later one has matched, oldest first: the peak since any close is the first
    # of them from that close on.
    peaks, count = np.zeros(len(values), np.int64), 1
    value, held, decided = 1.0, 0.0, 0.0
    for t in range(len(risky)):
        base = _first_from(peaks, count, anchors[0, t]) if follows[t] else anchors[0, t]
        opening = shares[0, t] * values[base]
        wanted = wanted_exposure(value, opening, held, sizes[t], terms)
        if backstop:
            last_floor = backstop * values[peaks[0]]
            wanted = min(wanted, wanted_exposure(value, last_floor, held, backstop_sizes[t], terms))
        exposure = after_filter(decided if terms[5] and t > 0 else wanted, held, terms)
        ledger[1, t], ledger[2, t], ledger[3, t] = exposure, wanted, exposure - held
        ledger[4, t], ledger[5, t] = value * terms[3] * abs(exposure - held), opening
        value, held = _day(value, held, exposure, risky[t], cash[t], terms)
        while count and values[peaks[count - 1]] <= value:
            count -= 1
        values[t + 1], peaks[count], decided = value, t + 1, wanted
        count += 1
        base = _first_from(peaks, count, anchors[1, t]) if follows[t] else anchors[1, t]
        ledger[0, t], ledger[6, t] = value, shares[1, t] * values[base]
    return ledger


@njit(nogil=True, cache=True)
def _first_from(rows: Rows, count: int, first: int) -> int:
    """Of the first `count` rising rows, the first that is at least `first`, as the last is."""
    low, high = 0, count - 1
    while rows[low] < first:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rows[middle] < first else (low, middle)
    return int(rows[low])


@njit(nogil=True, cache=True)
def matching_share(risky: Floats, cash: Floats, drawdown: float, most: float) -> float:
    """By bisection, the constant exposure up to `most` whose maximum drawdown is `drawdown`."""
    low, high, share = 0.0, most, most
    for _ in range(36):
        value, peak, step = 1.0, 1.0, 0
        while step < len(risky) and value >= (1 - drawdown - 1e-12) * peak:
            value *= 1 + share * risky[step] + (1 - share) * cash[step]
            peak, step = max(peak, value), step + 1
        low, high = (share, high) if value >= (1 - drawdown - 1e-12) * peak else (low, share)
        if low == most:
            break
        share = (low + high) / 2
    return low


@njit(nogil=True, cache=True, fastmath=_FUSED, error_model="numpy")
def every_start(
    risky: Floats,
    cash: Floats,
    sizes: Floats,
    rates: Floats,
    years: Floats,
    length: int,
    terms: Terms,
) -> Floats:
    """Rows of `YEARS` for each run of `length` days, whose floor is due on its last.

    `rates` are the log rates known at each opening, and `years` the times of all the closes from
    the one before the first. All starts advance together, so that the inner loop vectorises.
    """
    count = len(risky) - length + 1
    values, peaks, helds, decided = np.ones(count), np.ones(count), np.zeros(count), np.zeros(count)
    worst, invested, traded = np.zeros(count), np.zeros(count), np.zeros(count)
    floors, exposures, due = np.empty(count), np.empty(count), years[length:]
    for step in range(length):
        moves, interest, size, rate, now = (
            risky[step:],
            cash[step:],
            sizes[step:],
            rates[step:],
            years[step:],
        )
        for k in range(count):
            floors[k] = terms[0] * (peaks[k] if terms[1] else _exp(rate[k] * (now[k] - due[k])))
        is_late = terms[5] != 0 and step > 0
        for k in range(count):
            wanted = wanted_exposure(values[k], floors[k], helds[k], size[k], terms)
            exposures[k] = after_filter(decided[k] if is_late else wanted, helds[k], terms)
            decided[k] = wanted
        for k in range(count):
            invested[k] += exposures[k]
            traded[k] += abs(exposures[k] - helds[k])
        for k in range(count):
            values[k], helds[k] = _day(
                values[k], helds[k], exposures[k], moves[k], interest[k], terms
            )
        for k in range(count):
            peaks[k] = max(peaks[k], values[k])
            worst[k] = max(worst[k], 1 - values[k] / peaks[k])
    result = np.empty((5, count))
    for k in range(count):
        result[0, k], result[1, k] = values[k], worst[k]
        result[2, k], result[3, k] = invested[k] / length, traded[k] / length
        result[4, k] = terms[0] * (peaks[k] if terms[1] else 1.0)
    return result


@njit(nogil=True, cache=True, fastmath=_FUSED)
def _exp(x: float) -> float:
    """Good to 1e-13 for sizes up to 1, and unlike the library's it vectorises."""
    y = x / 16
    power = 1 + y * (
        1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040)))))
    )
    power *= power
    power *= power
    power *= power
    return power * power
