"""A nightly refresh and check, as commands, beside the same in the last release."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.measure import Result, at_most
from validation.reference import stocks_without_gaps

RELEASE = "07ff7d4"
_ROOT, _NIGHTS, _PORTFOLIOS = Path(__file__).parents[1], 5, 20
# Run by the release, so that both start from the workspace that a user would have.
_PORTFOLIOS_SCRIPT = f"""
import numpy as np
from app import settings
from app.workspace import Workspace
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
with Workspace(settings.home()).changing() as changes:
    for number in range({_PORTFOLIOS}):
        held = np.random.default_rng(number).choice(list(changes.series()), 10, replace=False)
        id = changes.put_portfolio(Portfolio(f"P{{number}}", holdings=dict.fromkeys(held, 0.1)))
        limits = {{"drawdown": Limit(0.2, 0.1), "shortfall": Limit(0.05)}}
        changes.monitoring.put_limits(id, Limits(limits))
"""


def nightly() -> Iterator[Result]:
    """Twenty portfolios of ten stocks over 24 years, from one linked file of 100."""
    prices = stocks_without_gaps().iloc[:, :100]
    prices.index = pd.bdate_range(end=date.today(), periods=len(prices), name="Date")
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), Path(name) / "prices.csv"
        trees = {"release": release_tree(folder), "ours": _ROOT}

        def run(side: str, *arguments: str) -> float:
            home, start = {"DRAWDOWN_HOME": str(folder / side)}, time.perf_counter()
            ended = subprocess.run(
                [sys.executable, *arguments],
                cwd=trees[side],
                env=os.environ | home | {"DRAWDOWN_OFFLINE": "1", "PYTHONPATH": str(trees[side])},
                capture_output=True,
                text=True,
                timeout=1800,
            )
            if ended.stderr:
                raise RuntimeError(ended.stderr)
            return time.perf_counter() - start

        prices.iloc[: -_NIGHTS - 1].to_csv(file)
        run("release", "-m", "app", "import", str(file))
        run("release", "-c", _PORTFOLIOS_SCRIPT)
        shutil.copytree(folder / "release", folder / "ours")
        taken: dict[tuple[str, str], list[float]] = {}
        for night in range(_NIGHTS + 1):
            prices.iloc[: len(prices) - _NIGHTS + night].to_csv(file)
            os.utime(file, (0, 0))  # long since written
            shutil.rmtree(folder / "ours" / "backups", ignore_errors=True)  # as on a new day
            for command, side in ((c, s) for c in ("refresh", "check") for s in trees):
                taken.setdefault((command, side), []).append(run(side, "-m", "app", command))
    # The first night compiles, and fits every day's model.
    later = {key: statistics.median(each[1:]) for key, each in taken.items()}
    for command, name, most in (
        ("check", "A nightly check of 20 portfolios, against the release", 1.2),
        ("refresh", "A nightly refresh with the day's backup, against the release", None),
    ):
        yield at_most(name, later[command, "ours"], later[command, "release"], most)


def release_tree(folder: Path) -> Path:
    """`DRAWDOWN_RELEASE` may name a copy that has its kernels compiled already."""
    if given := os.environ.get("DRAWDOWN_RELEASE"):
        return Path(given)
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=_ROOT, check=True)
    shutil.unpack_archive(archive, folder / "source")
    return folder / "source"
