"""From the command to a filled Overview and Drawdown page, and the memory that the demo takes."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from app.web.pages import PAGES
from benchmarks.dashboard import running
from benchmarks.measure import Result, duration, memory_under

_FEW_SECONDS = 5
_MOST_MEGABYTES = 500


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        first, first_memory = _start_and_browse(home)
        compiled = _kernel_files(home)
        shutil.rmtree(home / "cache")  # only the kernels may carry over, not the results
        second, second_memory = _start_and_browse(home)
        if not compiled or _kernel_files(home) != compiled:
            raise RuntimeError("The second start compiled kernels again")
    yield Result(
        "Second start to filled pages, against the first",
        duration(second),
        duration(first),
        f"{first / second:.1f}x as fast",
        f"under {_FEW_SECONDS} s",
        second < _FEW_SECONDS,
    )
    for start, peaks in (("first start", first_memory), ("later starts", second_memory)):
        for pages, memory in peaks.items():
            yield memory_under(f"Memory on the demo, {start}, {pages}", memory, _MOST_MEGABYTES)


def prepared() -> Iterator[Result]:
    """The demo as it is by default: prepared after a first start, and shown after a later one."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        with running(home, prepare=True) as server:
            start, peak, cpu = time.perf_counter(), 0, 0.0
            while not (children := psutil.Process(server.process_id).children()):
                time.sleep(0.1)
            with suppress(psutil.NoSuchProcess):
                while children[-1].status() != psutil.STATUS_ZOMBIE:
                    peak = max(peak, children[-1].memory_info().rss)
                    cpu = sum(children[-1].cpu_times()[:2])
                    time.sleep(0.5)
            yield Result("Prepare the demo, first start", duration(time.perf_counter() - start))
            yield Result("Its CPU time, with compiling", duration(cpu))
            yield Result("Memory of the process that does it", f"{peak / 1e6:,.0f} MB")
        with running(home, prepare=True) as server:
            seconds = {}
            for page in PAGES:
                start = time.perf_counter()
                server.load(page.path, portfolio="1")
                seconds[page.title] = time.perf_counter() - start
            slowest, memory = max(seconds, key=seconds.get), server.peak_megabytes
    yield Result(f"Slowest first visit, once prepared: {slowest}", duration(seconds[slowest]))
    yield memory_under("Memory on the prepared demo, every page", memory, _MOST_MEGABYTES)


def _start_and_browse(home: Path) -> tuple[float, dict[str, float]]:
    """Seconds until both pages are served, and the peak megabytes after visiting the others."""
    start = time.perf_counter()
    with running(home) as server:
        server.load("/")
        server.load("/drawdown")
        seconds = time.perf_counter() - start
        for portfolio in 2 * [1, 2, 3, 4, 5, 6]:
            for page in (each for each in PAGES if each.group != "Protect"):
                server.load(page.path, portfolio=str(portfolio))
        peaks = {"without the Protect pages": server.peak_megabytes}
        for page in (each for each in PAGES if each.group == "Protect"):
            server.load(page.path, portfolio="1")
    return seconds, peaks | {"with the Protect pages": server.peak_megabytes}


def _kernel_files(home: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in (home / "numba").rglob("*.nbc")}
