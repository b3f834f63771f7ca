"""Measuring time and memory, and the rows that report them."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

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


def median_seconds(
    *calls: Callable[[], object], rounds: int, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each call's median time. They take turns, after a warm-up, so that noise hits all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, taken in zip(calls, times, strict=True):
            start = clock()
            call()
            taken.append(clock() - start)
    return [statistics.median(taken[1:]) for taken in times]


def cpu_seconds(call: Callable[[], object]) -> tuple[float, object]:
    """The CPU time of all threads during the call, and its result."""
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def peak_megabytes(call: Callable[[], object], interval: float) -> float:
    """The most memory that the process holds during the call, read every `interval` seconds."""
    process = psutil.Process()
    peak = process.memory_info().rss
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(call)
        while not wait([running], interval).done:
            peak = max(peak, process.memory_info().rss)
    running.result()  # a call that failed must not pass as one that needs little memory
    return peak / 1e6


def peak_growth(call: Callable[[], object]) -> float:
    """By how many megabytes the process grows, at most, during the call."""
    before = psutil.Process().memory_info().rss / 1e6
    return peak_megabytes(call, 0.002) - before


def speed_up(name: str, ours: float, baseline: float, target: float | None) -> Result:
    ratio = baseline / ours
    goal = ("none", None) if target is None else (f"{target:g}x at least", ratio >= target)
    return Result(name, duration(ours), duration(baseline), f"{ratio:.1f}x as fast", *goal)


def at_most(name: str, ours: float, baseline: float, most: float | None) -> Result:
    ratio = ours / baseline
    goal = ("none", None) if most is None else (f"{most:g}x at most", ratio <= most)
    shown = f"{ratio:.{2 if ratio < 0.1 else 1}f}x the time"
    return Result(name, duration(ours), duration(baseline), shown, *goal)


def memory_under(name: str, megabytes: float, most: int) -> Result:
    return Result(name, f"{megabytes:,.0f} MB", target=f"under {most:,} MB", met=megabytes < most)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"
