"""The reference files, which may not be redistributed: see docs/architecture.md."""

import os
import sys
from pathlib import Path

import pandas as pd


def reference_file(name: str) -> Path:
    default = Path(__file__).parents[2] / "shared" / "data"
    path = Path(os.environ.get("DRAWDOWN_REFERENCE_DATA", default)) / name
    if not path.exists():
        sys.exit(f"{path} is missing: set DRAWDOWN_REFERENCE_DATA to its folder.")
    return path


def reference_prices(name: str) -> pd.DataFrame:
    return pd.read_csv(reference_file(f"{name}.csv.gz"), index_col=0, parse_dates=True)


def stocks_without_gaps() -> pd.DataFrame:
    """The S&P 500 stocks that have a close on every date from 2000 to 2024."""
    return reference_prices("constituents_daily").dropna(axis=1)
