"""For examples only: real prices that ship inside arch and skfolio, and simulated minute bars."""

from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pandas as pd

from core.data.history import PRICE_COLUMNS, History

# Each simulated stock's first price, its volatility a day, and its correlation with the market.
_SIMULATED = {"A": (120.0, 0.010, 0.8), "B": (64.0, 0.013, 0.7), "C": (210.0, 0.017, 0.6)}
_MINUTES = 390


def demo_name(name: str) -> str:
    """Marked, so that a user's AAPL can never be mistaken for the demo's."""
    return f"{name} (demo)"


def demo_histories() -> list[History]:
    bars = {"S&P 500": _arch_table("sp500"), "NASDAQ Composite": _arch_table("nasdaq")}
    index = _skfolio_table("sp500_index").set_axis(["S&P 500 to 2022"], axis=1)
    closes = _skfolio_table("sp500_dataset").join(index)
    return [
        *(
            _demo(name, bars[name].rename(columns=str.lower)[PRICE_COLUMNS], "arch")
            for name in bars
        ),
        *(_demo(name, closes[name].to_frame("close"), "skfolio") for name in closes.columns),
    ]


def simulated_histories(seed: int = 0) -> list[History]:
    """Half a year of minute bars on New York's calendar, for three stocks that do not exist.

    Volatility is highest after the open, and wanders over minutes and over days. The process is
    none of the models that the Crash clock compares, so it favours none by design.
    """
    holidays = ["2022-09-05", "2022-11-24", "2022-12-26"]
    days = pd.bdate_range("2022-07-05", "2022-12-28", freq="C", holidays=holidays)
    random, shape = np.random.default_rng(seed), (len(days), _MINUTES)

    def wandering(length: int, memory: float) -> np.ndarray:
        weights = memory ** np.arange(round(5 / (1 - memory)))
        noise = random.standard_normal(length + len(weights) - 1)
        return np.convolve(noise, weights / np.sqrt(weights @ weights), "valid")

    minutes = np.arange(_MINUTES)
    pattern = 0.75 + 1.3 * np.exp(-minutes / 30) + 0.4 * np.exp((minutes - _MINUTES) / 20)
    mood = 0.25 * wandering(len(days), 0.9)[:, None]
    mood = mood + 0.25 * wandering(len(days) * _MINUTES, 0.97).reshape(shape)
    scale = pattern * np.exp(mood) / np.sqrt(random.chisquare(10, shape) / 8)
    scale /= np.sqrt(np.mean(scale**2) * _MINUTES)
    scale[:, 0] = 0.4  # the night
    is_open = (days != "2022-11-25")[:, None] | (minutes < 210)  # a half day
    clock = days.to_numpy()[:, None] + (570 + minutes) * np.timedelta64(1, "m")
    stamps = pd.DatetimeIndex(clock[is_open]).tz_localize("America/New_York")
    market, histories = random.standard_normal(shape), []
    for letter, (price, volatility, correlation) in _SIMULATED.items():
        shocks = correlation * market + np.sqrt(1 - correlation**2) * random.standard_normal(shape)
        closes = price * np.exp((volatility * scale * shocks)[is_open].cumsum())
        frame = pd.DataFrame({"close": closes.round(3)}, stamps)
        histories.append(_demo(f"Simulated {letter}", frame, "a simulation"))
    return histories


def _arch_table(name: str) -> pd.DataFrame:
    table = _shipped("arch", f"data/{name}/{name}.csv.gz")
    return import_module(f"arch.data.{name}").load() if table is None else table


def _skfolio_table(name: str) -> pd.DataFrame:
    table = _shipped("skfolio", f"datasets/data/{name}.csv.gz")
    return getattr(import_module("skfolio.datasets"), f"load_{name}")() if table is None else table


def _shipped(package: str, file: str) -> pd.DataFrame | None:
    """A package's own file, or None if a release has moved it. Importing the two packages for
    their loaders would cost seconds, and 140 MB for as long as the server runs."""
    path = Path(str(distribution(package).locate_file(f"{package}/{file}")))
    return pd.read_csv(path, index_col=0, parse_dates=True) if path.exists() else None


def _demo(name: str, frame: pd.DataFrame, source: str) -> History:
    return History(demo_name(name), frame, currency="USD", origin="demo", source=source)
