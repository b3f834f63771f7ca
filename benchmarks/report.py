"""The report, once its risk forecasts are cached, against quantstats' on the same portfolio."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from app.editing.demo import add_demo
from app.report import write_report
from app.services import without_dashboard
from benchmarks.measure import Result, median_seconds, speed_up
from benchmarks.page import quantstats_report


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, without_dashboard(Path(folder)) as using:
        add_demo(using.workspace)
        with using.workspace.reading() as contents:
            first = contents.portfolios()[:1]
        theirs, ours = median_seconds(
            quantstats_report(Path(folder)), lambda: write_report(first, Path(folder)), rounds=3
        )
    yield speed_up(
        "Report and workbook, 20 holdings over 30 years, against quantstats", ours, theirs, 3
    )
