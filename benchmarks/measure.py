"""Timing, results, and the reference prices."""

import os
import statistics
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil


@dataclass(frozen=True)
class Result:
    name: str
    ours: str
    baseline: str = ""
    result: str = ""
    target: str = "none"
    met: bool | None = None

    def row(self) -> str:
        met = {True: "yes", False: "NO", None: ""}[self.met]
        cells = [self.name, self.ours, self.baseline, self.result, self.target, met]
        return f"| {' | '.join(cells)} |"


def median_seconds(*calls: Callable[[], object], rounds: int) -> list[float]:
    """Each call's median time. They take turns, after a warm-up, so that noise hits all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, taken in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def peak_growth(call: Callable[[], object]) -> float:
    """By how many megabytes the process grows, at most, during the call."""
    thread, process = threading.Thread(target=call), psutil.Process()
    peak = start = process.memory_info().rss
    thread.start()
    while thread.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
    return (peak - start) / 1e6


def speed_up(name: str, ours: float, baseline: float, target: float | None) -> Result:
    ratio = baseline / ours
    goal = ("none", None) if target is None else (f"{target:g}x", ratio >= target)
    return Result(name, duration(ours), duration(baseline), f"{ratio:.1f}x", *goal)


def at_most(name: str, ours: float, baseline: float, most: float) -> Result:
    ratio, times = ours / baseline, (duration(ours), duration(baseline))
    return Result(name, *times, f"{ratio:.1f}x the time", f"{most:g}x at most", ratio <= most)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def reference_prices(name: str) -> pd.DataFrame:
    default = Path(__file__).parents[2] / "shared" / "data"
    path = Path(os.environ.get("DRAWDOWN_REFERENCE_DATA", default)) / f"{name}.csv.gz"
    if not path.exists():
        sys.exit(f"{path} is missing: set DRAWDOWN_REFERENCE_DATA to its folder.")
    return pd.read_csv(path, index_col=0, parse_dates=True)
