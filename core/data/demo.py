"""For examples only: real prices that ship inside arch and skfolio, and simulated bars."""

from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pandas as pd

from core.data.history import PRICE_COLUMNS, History

# Each simulated stock's first price, its volatility a day, and its correlation with the market.
_SIMULATED = {"A": (120.0, 0.010, 0.8), "B": (64.0, 0.013, 0.7), "C": (210.0, 0.017, 0.6)}
_MINUTES = np.arange(0, 390, 5)  # since the open
_HOLIDAYS = ["2021-07-05", "2021-11-25", "2021-12-24", "2022-07-04", "2022-11-24", "2022-12-26"]
_FIRST_BILL = "1926-07-01"
_HALF_DAYS = ["2021-11-26", "2022-11-25"]


def demo_name(name: str) -> str:
    """Marked, so that a user's AAPL can never be mistaken for the demo's."""
    return f"{name} (demo)"


CASH_RATE = demo_name("T-bill to 2018, then 0%")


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
        _cash_rate(closes.index[-1]),
    ]


def _cash_rate(last: pd.Timestamp) -> History:
    """The one-month Treasury bill of Kenneth French's factors, as an annual rate.

    A bill's return over a month is known when the month starts. The series ends with November
    2018, which stands for December too; no bundled data has a rate for the prices after that.
    """
    earned = _arch_table("frenchdata")["RF"].to_numpy() / 100
    months = pd.date_range(_FIRST_BILL, last, freq="MS")
    rates = pd.Series((1 + earned) ** (365 / months.days_in_month[: len(earned)]) - 1)
    rates = rates.set_axis(months[: len(earned)]).reindex(months).ffill(limit=1).fillna(0)
    frame = rates["1990":].round(5).to_frame("close")
    return History(CASH_RATE, frame, kind="rate", origin="demo", source="arch")


def simulated_histories(seed: int = 0) -> list[History]:
    """Two years of five-minute bars in New York's hours, for three stocks that do not exist.

    Volatility is highest after the open, and wanders over minutes and over days. The process is
    none of the models that the Crash clock compares, so it favours none by design.
    """
    days = pd.bdate_range("2021-01-04", "2022-12-28", freq="C", holidays=_HOLIDAYS)
    random, shape = np.random.default_rng(seed), (len(days), len(_MINUTES))

    def wandering(length: int, memory: float) -> np.ndarray:
        weights = memory ** np.arange(round(5 / (1 - memory)))
        noise = random.standard_normal(length + len(weights) - 1)
        return np.convolve(noise, weights / np.sqrt(weights @ weights), "valid")

    pattern = 0.75 + 1.3 * np.exp(-_MINUTES / 30) + 0.4 * np.exp((_MINUTES - 390) / 20)
    mood = 0.25 * wandering(len(days), 0.9)[:, None]
    mood = mood + 0.25 * wandering(len(days) * len(_MINUTES), 0.9).reshape(shape)
    scale = pattern * np.exp(mood) / np.sqrt(random.chisquare(10, shape) / 8)
    scale /= np.sqrt(np.mean(scale**2) * len(_MINUTES))
    scale[:, 0] = 0.4  # the night
    is_open = ~days.isin(pd.to_datetime(_HALF_DAYS))[:, None] | (_MINUTES < 210)
    clock = days.to_numpy()[:, None] + (570 + _MINUTES) * np.timedelta64(1, "m")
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
    is_dated = "frenchdata" not in file  # whose months are bare numbers
    return pd.read_csv(path, index_col=0, parse_dates=is_dated) if path.exists() else None


def _demo(name: str, frame: pd.DataFrame, source: str) -> History:
    return History(demo_name(name), frame, currency="USD", origin="demo", source=source)
