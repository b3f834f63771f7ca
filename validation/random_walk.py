"""What a Gaussian random walk's drawdown does, without simulation. Drawdowns are in log units."""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

from core.forecast import forecast_drawdown, outlook
from core.leadtime.walk import gaussian_walk

_CELLS = 600


def reaches(start: float, depth: float, drift: float, volatility: float, steps: int) -> np.ndarray:
    """By step, the chance that `d = max(d - return, 0)` has been at `depth` or beyond.

    Its distribution is carried from step to step on a fine grid, with an atom at zero.
    """
    edges = np.append(-np.inf, np.linspace(0, depth, _CELLS + 1))
    places = np.append(0, (edges[1:-1] + edges[2:]) / 2)
    return _absorbed(start, edges, places, drift, volatility, steps)


def regains(start: float, drift: float, volatility: float, steps: int) -> np.ndarray:
    """By step, the chance that it has been back at zero."""
    edges = np.linspace(0, start + steps * abs(drift) + 5 * volatility * steps**0.5, _CELLS + 1)
    return _absorbed(start, edges, (edges[1:] + edges[:-1]) / 2, drift, volatility, steps)


def _absorbed(
    start: float, edges: np.ndarray, places: np.ndarray, drift: float, volatility: float, steps: int
) -> np.ndarray:
    """By step, the chance that the drawdown has left the cells between `edges`."""
    origins = np.append(start, places)[:, None]
    moves = np.diff(ndtr((edges - origins + drift) / volatility))
    distribution, left = moves[0], []
    for _ in range(steps):
        left.append(distribution.sum())
        distribution = distribution @ moves[1:]
    return 1 - np.array(left)


def beside_simulation(paths: int, seed: int = 0) -> pd.DataFrame:
    """`simulated`, its `error` and `exact`, for a walk of 1% a day and 8% a year, now 4% down."""
    logs = np.append(np.tile([0, 0.01], 100), 0.01 - 0.01 * np.arange(1, 5))
    prices = pd.Series(np.exp(logs), pd.bdate_range("2020-01-01", periods=len(logs)))
    drift, volatility, start = np.log(1.08) / 252, np.diff(logs).std(ddof=1), 0.04
    options = {"seed": seed, "model": "random_walk", "drift": 0.08, "paths": paths}
    found, rows = outlook(prices, 0.1, **options).horizons, {}
    exact = {
        "breach": reaches(start, -np.log(0.9), drift, volatility, 250),
        "recovery": regains(start, drift, volatility, 250),
    }
    for event, words in (("breach", "touching 10%"), ("recovery", "regaining the peak")):
        for days, row in found.iterrows():
            name = f"Chance of {words} within {days} days"
            rows[name] = row[event], row[f"{event}_error"], exact[event][days - 1]
    depths = np.linspace(0, 0.4, 81)
    for column, words, first in (("", "", start), ("fresh_", "fresh ", 0.0)):
        beyond = [
            reaches(first, each, drift, volatility, 22)[-1] if each > first else 1
            for each in depths
        ]
        tail = _tail(depths, np.array(beyond))
        for name, value in zip(("dar", "ced"), tail, strict=True):
            own = found.loc[22, [column + name, f"{column}{name}_error"]]
            rows[f"22-day {words}{'DaR' if name == 'dar' else 'CED'}, 95%"] = *own, value
    fan = forecast_drawdown(prices, 22, 60, **options)
    for step in (22, 60):
        mean = volatility * gaussian_walk(drift / volatility, 22).mean
        rows[f"Mean drawdown from the 22-day high, step {step}"] = (
            *fan.loc[step, ["mean", "error"]],
            mean,
        )
    return pd.DataFrame(rows, ["simulated", "error", "exact"]).T


def _tail(depths: np.ndarray, beyond: np.ndarray) -> tuple[float, float]:
    """The 95% quantile and tail mean, as fractions, from the chances of passing some depths."""
    fine = np.linspace(0, depths[-1], 40_001)
    chances, losses = PchipInterpolator(depths, beyond)(fine), -np.expm1(-fine)
    tail = chances <= 0.05
    return losses[tail][0], losses[tail][0] + np.trapezoid(chances[tail], losses[tail]) / 0.05
