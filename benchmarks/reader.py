"""The reader against pandas.read_csv, and how its time and memory grow with the file."""

import io
import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Result, at_most, duration, median_seconds, peak_growth
from core.data.reader import Reading, limits, read
from core.data.reader.files import file_bytes
from core.errors import InputError


def wide(series: int) -> bytes:
    """Thirty years of daily closes."""
    steps = np.random.default_rng(0).normal(0, 0.01, (7560, series))
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), columns=range(series)).round(4)
    dates = pd.bdate_range("1995-01-02", periods=len(prices))
    return _csv(prices.add_prefix("S"), dates.to_numpy().astype("datetime64[D]"))


def bars(count: int) -> bytes:
    """Minute bars with a volume."""
    close = 100 * np.exp(np.random.default_rng(0).normal(0, 3e-4, count).cumsum())
    frame = pd.DataFrame({"open": close, "high": close + 0.05, "low": close - 0.05, "close": close})
    stamps = np.datetime64("2010-01-01T00:00:00") + 60 * np.arange(count)
    return _csv(frame.round(3).assign(volume=np.arange(count) % 9973), stamps)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        for name, make, size in (("500 series", wide, 500), ("5 million bars", bars, 5_000_000)):
            small.write_bytes(make(size // 10))
            large.write_bytes(make(size))
            assert len(_read(large).histories) == (500 if make is wide else 1)
            tenth, ours, theirs = median_seconds(
                lambda: _read(small),
                lambda: _read(large),
                lambda: pd.read_csv(large, index_col=0, parse_dates=True),
                rounds=5,
            )
            yield at_most(f"Read {name}, against read_csv", ours, theirs, 2)
            yield at_most(f"Read {name}, against a tenth as many", ours, tenth, 12)
            less, more = _megabytes(small), _megabytes(large)
            sizes = f"{more:,.0f} MB", f"{less:,.0f} MB", f"{more / less:.1f}x"
            title = f"Memory to read {name}, against a tenth as many"
            yield Result(title, *sizes, "12x at most", more / less <= 12)
    yield Result("Refuse an oversized file", duration(_refusal(b"1,2\n" * (limits.MAX_ROWS + 1))))


def _read(path: Path) -> Reading:
    return read(file_bytes(path), path.name)


def _csv(frame: pd.DataFrame, dates: np.ndarray) -> bytes:
    table = pa.Table.from_pandas(frame).add_column(0, "date", pa.array(dates))
    file = io.BytesIO((",".join(table.column_names) + "\n").encode())
    file.seek(0, io.SEEK_END)
    pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    return file.getvalue()


def _megabytes(path: Path) -> float:
    """In a fresh process, whose allocators hold nothing yet."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_growth, path).result()


def _growth(path: Path) -> float:
    read(wide(1), "file")
    return peak_growth(lambda: _read(path))


def _refusal(data: bytes) -> float:
    start = time.perf_counter()
    try:
        read(data, "file")
    except InputError:
        return time.perf_counter() - start
    raise AssertionError("The file was not refused.")
