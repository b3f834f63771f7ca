"""The geometry of the report's chart. As plain SVG, it prints and previews without scripts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from app.analysis.thinning import thin
from app.runtime import words
from core.data.calendar import is_intraday, wall_clock
from core.portfolio.limits import Limit
from core.portfolio.measures import PERCENT, Scope

LEFT, RIGHT = 58, 712
_VALUE_PANEL, _LOSS_PANEL = (128, 18), (226, 150)  # the lowest and the highest y of each
_STRIP_PANEL = 104, 6
Tick = tuple[float, str]


@dataclass(frozen=True)
class Chart:
    value: str  # the points of each line
    drawdown: str
    is_log: bool
    y_ticks: list[Tick]
    x_ticks: list[Tick]
    levels: list[Tick]
    zero: float


def chart(curves: pd.DataFrame, limit: Limit | None) -> Chart:
    dates, shown = wall_clock(curves.index), thin(curves)
    # Bars are spaced evenly, or the nights would take most of the width.
    times = np.arange(len(dates)) if is_intraday(dates) else dates.asi8
    across = _scale(times[0], times[-1], LEFT, RIGHT)
    xs = across(times[curves.index.isin(shown.index)])
    low, high = shown["value"].min(), shown["value"].max()
    is_log = bool(high > 5 * low)
    warp = np.log if is_log else np.asarray
    value_y = _scale(warp(low), warp(high), *_VALUE_PANEL)
    deepest = max(shown["drawdown"].max(), limit.breach * 1.05 if limit else 1e-3)
    loss_y = _scale(deepest, 0, *_LOSS_PANEL)
    marks = _log_steps(low, high) if is_log else _steps(low, high)
    return Chart(
        _points(xs, value_y(warp(shown["value"].to_numpy()))),
        _points(xs, loss_y(shown["drawdown"].to_numpy())),
        is_log,
        [(value_y(warp(each)), _short(each)) for each in marks]
        + [(loss_y(each), f"{'−' * bool(each)}{100 * each:.3g}%") for each in _steps(0, deepest)],
        [(across(times[row]), text) for row, text in _date_ticks(dates)],
        _levels(limit, loss_y),
        _LOSS_PANEL[1],
    )


@dataclass(frozen=True)
class Strip:
    area: str  # its points
    y_ticks: list[Tick]
    x_ticks: list[Tick]
    levels: list[Tick]


def strip(scope: Scope, values: pd.Series, limit: Limit | None, width: int) -> Strip:
    """One limit's measure alone, under its levels. A fall hangs from the top."""
    dates, right = wall_clock(values.index), width - 8
    across = _scale(dates.asi8[0], dates.asi8[-1], LEFT, right)
    most = max(values.max(), limit.breach if limit else 1e-3) * 1.05
    ends = _STRIP_PANEL[::-1] if scope.record.is_fall else _STRIP_PANEL
    y = _scale(0, most, *ends)
    line = _points(across(dates.asi8), y(values.to_numpy()))

    def text(value: float) -> str:
        size = f"{100 * value:.3g}%" if scope.unit is PERCENT else _short(value)
        return "−" * bool(value and scope.record.is_fall) + size

    return Strip(
        f"{LEFT},{ends[0]} {line} {right},{ends[0]}",
        [(y(each), text(each)) for each in _steps(0, most)],
        [(across(dates.asi8[row]), name) for row, name in _date_ticks(dates)[:: 720 // width]],
        _levels(limit, y),
    )


def _levels(limit: Limit | None, y: Callable[[Any], Any]) -> list[Tick]:
    levels = {"warning": limit.warning, "breach": limit.breach} if limit else {}
    return [(y(level), name) for name, level in levels.items() if level]


def _scale(first: Any, last: Any, start: float, end: float) -> Callable[[Any], Any]:
    return lambda values: np.round(
        start + (end - start) * (values - first) / (last - first or 1), 1
    )


def _points(xs: np.ndarray, ys: np.ndarray) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in zip(xs, ys, strict=True))


def _steps(low: float, high: float) -> list[float]:
    """Two to five round numbers between the two."""
    if high <= low:
        return [low]
    power = 10 ** np.floor(np.log10((high - low) / 4))
    step = next(power * each for each in (1, 2, 5, 10) if (high - low) / (power * each) <= 5)
    return [step * n for n in range(int(np.ceil(low / step)), int(high / step) + 1)]


def _log_steps(low: float, high: float) -> list[float]:
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    digits = (1, 2, 5) if high < 100 * low else (1,)
    marks = [d * 10.0**p for p in powers for d in digits if low <= d * 10.0**p <= high]
    return marks[:: -(-len(marks) // 6)]


def _short(value: float) -> str:
    return f"{value / 1e6:,.6g}m" if value >= 1e6 else f"{value:,.6g}"


def _date_ticks(dates: pd.DatetimeIndex) -> list[tuple[int, str]]:
    """The first row of each year, or month, or day: whichever gives a few."""
    for period, words_kept in (("Y", 1), ("M", 2), ("D", 3)):
        periods = dates.to_period(period)
        rows = np.flatnonzero(periods[1:] != periods[:-1]) + 1
        if len(rows) >= 3:
            rows = rows[:: -(-len(rows) // (9 - words_kept))]
            names = (words.day(dates[int(row)].normalize()).split()[-words_kept:] for row in rows)
            return [(int(row), " ".join(name)) for row, name in zip(rows, names, strict=True)]
    return [(row, words.day(dates[row])) for row in (0, len(dates) - 1)]
