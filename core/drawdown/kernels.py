"""Compiled loops over positive prices. NaN is a missing price; callers check everything else."""

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats
from core.data.compiling import njit

# Prices rebuilt from returns miss their old peak by a few units in the last place.
TOLERANCE = 1e-12


@njit(nogil=True, cache=True)
def drawdown_from(price: float, peak: float) -> float:
    drawdown = 1.0 - price / peak
    return 0.0 if drawdown <= TOLERANCE else drawdown


@njit(nogil=True, cache=True)
def underwater_rows(prices: Floats, window: int) -> Floats:
    """Each row's drawdown from the highest of its last `window` + 1 prices; all of them for 0."""
    result = np.full(prices.shape, np.nan)
    for row in range(prices.shape[0]):
        peaks = running_peak(prices[row], window)
        for t in range(prices.shape[1]):
            if not np.isnan(prices[row, t]):
                result[row, t] = drawdown_from(prices[row, t], peaks[t])
    return result


@njit(nogil=True, cache=True)
def running_peak(prices: Floats, window: int) -> Floats:
    """The highest of the last `window` + 1 prices, or of all so far for 0, in linear time."""
    peaks = np.full(len(prices), np.nan)
    if window == 0:
        peak = 0.0
        for t in range(len(prices)):
            if not np.isnan(prices[t]):
                peak = max(peak, prices[t])
                peaks[t] = peak
        return peaks
    # A queue of the prices that may yet become the peak, highest first.
    heights = np.empty(len(prices))
    arrivals = np.empty(len(prices), np.int64)
    head = tail = seen = 0
    for t in range(len(prices)):
        if np.isnan(prices[t]):
            continue
        while tail > head and heights[tail - 1] <= prices[t]:
            tail -= 1
        heights[tail], arrivals[tail] = prices[t], seen
        tail += 1
        if arrivals[head] < seen - window:
            head += 1
        peaks[t] = heights[head]
        seen += 1
    return peaks


@njit(nogil=True, cache=True)
def find_episodes(prices: Floats) -> tuple[NDArray[np.int64], Floats]:
    """Every row's episodes in time order, and their depths.

    Columns: row, peak, trough, end, 1 if recovered, observations from peak to end, and those
    from peak to trough. The end of an open episode is the row's last price.
    """
    rows, length = prices.shape
    found = np.empty((rows * (length // 2), 7), np.int64)
    depths = np.empty(len(found))
    count = 0
    for row in range(rows):
        peak, at_peak, steps = 0.0, 0, 0
        for t in range(length):
            price = prices[row, t]
            if np.isnan(price):
                continue
            peak = max(peak, price)
            drawdown = drawdown_from(price, peak)
            if drawdown == 0.0 and steps == 0:
                at_peak = t
                continue
            if steps == 0:
                found[count, 0], found[count, 1], found[count, 4] = row, at_peak, 0
                depths[count] = 0.0
                count += 1
            steps += 1
            last = count - 1
            found[last, 3], found[last, 5] = t, steps
            if drawdown > depths[last] + TOLERANCE:  # an equal low keeps the first date
                found[last, 2], found[last, 6] = t, steps
            depths[last] = max(depths[last], drawdown)
            if drawdown == 0.0:
                found[last, 4] = 1
                at_peak, steps = t, 0
    return found[:count].copy(), depths[:count].copy()


@njit(nogil=True, cache=True)
def window_max_drawdowns(prices: Floats, window: int) -> Floats:
    """The maximum drawdown inside each run of `window` + 1 prices, in linear time. No NaN.

    Cut the prices into blocks of that size. Any run is a block's tail followed by the next
    block's head, and its worst fall lies in the tail, in the head, or runs from the tail's
    highest price to the head's lowest.
    """
    size, length = window + 1, len(prices)
    result = np.empty(length - window)
    head_low, head_fall = np.empty(size), np.empty(size)
    for start in range(0, length - window, size):
        following = start + size
        high, low, fall = 0.0, np.inf, 0.0
        for step in range(min(window, length - following)):
            price = prices[following + step]
            high, low = max(high, price), min(low, price)
            fall = max(fall, drawdown_from(price, high))
            head_low[step], head_fall[step] = low, fall
        high, low, fall = 0.0, np.inf, 0.0
        for t in range(following - 1, start - 1, -1):
            high, low = max(high, prices[t]), min(low, prices[t])
            fall = max(fall, drawdown_from(low, prices[t]))
            if t == start:
                result[t] = fall
            elif t < len(result):
                step = t - start - 1
                result[t] = max(fall, head_fall[step], drawdown_from(head_low[step], high))
    return result
