"""The distribution of the drawdown at each step ahead (Proietti, 2024, section 7)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_count
from core.errors import InputError
from core.forecast.direct import DIRECT
from core.forecast.horizons import YEAR
from core.forecast.models import DEFAULT, MODELS
from core.forecast.simulation import PATHS, WINDOW, Drift, Origin, Simulation, simulator
from core.leadtime.windows import log_prices

QUANTILES = {"q025": 0.025, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975}
COLUMNS = ["mean", *QUANTILES, "error"]


def forecast_drawdown(
    prices: pd.Series,
    horizon: int | None = 22,
    steps: int = 22,
    seed: int = 0,
    *,
    model: str = DEFAULT,
    drift: Drift = "shrunk",
    window: int = WINDOW,
    paths: int = PATHS,
    peak: float | None = None,
    drawdown: float | None = None,
    autocorrelation: bool = False,
    uncertainty: bool = False,
    steps_a_year: int = YEAR,
) -> pd.DataFrame:
    """Forecast the drawdown at each step ahead, with its quantiles (Proietti, 2024, section 7).

    The drawdown is in log units: `d = max(p) - p[t]` over the last `horizon` + 1 log prices. As a
    fraction it is `1 - exp(-d)`.

    Parameters
    ----------
    prices : pandas.Series
        Prices or values by date, above zero. Blanks are left out.
    horizon : int or None
        How many prices back the peak may lie. None is the all-time peak, for simulations only.
    steps : int
        How many prices to look ahead: trading days, for daily prices.
    seed : int
        Of the random numbers, from 0 up.
    model : str
        "gjr_resampled", "gjr_t", "gjr", "garch_resampled", "garch_t", "garch", "msm", "ewma" or
        "random_walk". GJR has the leverage effect. Shocks are resampled, Student t or normal.
        "ewma" is a random walk at today's exponentially weighted volatility.
        The direct predictors "d_arma", "d_arima", "d_har", "c_har" and "c_factor_har" simulate
        nothing, and take only `horizon`, `steps` and `window`.
    drift : str or float
        A compound rate a year, such as 0.05; or the "mean" of the window's n log returns; or that
        mean "shrunk" by `n / (n + 2500)`; or the model's own "fitted" mean, as in Proietti (2024).
    window : int
        The most returns to fit, at least 60. With under 500, a random walk stands in for the model.
    paths : int
        The number of simulated paths, at least 100.
    peak : float, optional
        An earlier high-water mark that the prices do not show, such as one within a day, in their
        unit. It counts only if `horizon` is None.
    drawdown : float, optional
        Today's drawdown as a fraction, in place of that of the prices, which then give only the
        dynamics: for a portfolio whose holdings have changed. It too counts only if `horizon` is
        None.
    autocorrelation : bool
        Whether to model smooth prices: if the returns' first autocorrelation is clearly above
        zero, they follow an autoregression. Recommended.
    uncertainty : bool
        Whether each path draws its own drift and level of volatility from their errors of
        estimation, allowing for a drift that changes. Recommended, above all for a year ahead.
    steps_a_year : int
        365 for seven-day prices, 52 for weekly and 12 for monthly ones. A "shrunk" drift is
        averaged with ten such years of zero returns.

    Returns
    -------
    pandas.DataFrame
        By step from 1, in log units: the `mean`, the quantiles `q025, q25, q50, q75, q95, q975`,
        and the mean's Monte Carlo standard `error`. A direct predictor gives `mean` alone.
        `.attrs["model"]` is the model used, and `.attrs["fallback"]` says why if a random walk
        stood in.

    Raises
    ------
    InputError
        If the prices do not cover the horizon; a simulation has under 61 prices, or returns that
        are all the same; a direct predictor has no horizon, or under `horizon + 200` prices in its
        window; the model is unknown; or an argument is out of range.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.forecast import forecast_drawdown
    >>> fan = forecast_drawdown(sp500.load()["Close"], horizon=22, steps=5)
    >>> fan.loc[1, ["mean", "q95"]].round(2).to_dict()
    {'mean': 0.11, 'q95': 0.14}
    """
    index = pd.RangeIndex(1, check_count(steps, "number of steps") + 1, name="step")
    if not isinstance(model, str) or model not in {**MODELS, **DIRECT}:
        raise InputError(
            f"The model must be one of {', '.join([*MODELS, *DIRECT])}, not {model!r}."
        )
    if horizon is not None:
        logs = log_prices(prices, horizon).to_numpy()
    if model in MODELS:
        settings = Simulation(
            model, drift, window, paths, seed, autocorrelation, uncertainty, steps_a_year
        )
        origin = simulator(prices, settings).latest(peak, drawdown)
        table = pd.DataFrame(fan(origin, horizon, steps), index, COLUMNS)
        table.attrs = {"model": origin.model, "fallback": origin.fallback}
        return table
    if horizon is None:
        raise InputError(f"{DIRECT[model].title} needs a horizon, such as 22.")
    recent = logs[-check_count(window, "window") - 1 :]
    table = pd.DataFrame({"mean": DIRECT[model].predict(recent, horizon, steps)[0]}, index)
    table.attrs = {"model": model, "fallback": ""}
    return table


def fan(origin: Origin, horizon: int | None, steps: int) -> Floats:
    """Steps by `COLUMNS`. Quantiles are order statistics."""
    shares = np.array(list(QUANTILES.values()))
    ranks, rows = np.ceil(np.round(shares * origin.paths, 9)).astype(int) - 1, []
    for block in drawdowns(origin, horizon, steps):
        block.sort()
        error = block.std(axis=1) / np.sqrt(origin.paths - 1)
        rows.append(np.column_stack([block.mean(axis=1), block[:, ranks], error]))
    return np.concatenate(rows)


def drawdowns(origin: Origin, horizon: int | None, steps: int) -> Iterator[Floats]:
    """The paths' drawdowns, in blocks of steps by paths.

    Time is cut into stretches of `horizon` steps. A window holds the end of one stretch and the
    start of the next, so its high is the higher of two running highs.
    """
    past, peak = origin.logs - origin.logs[-1], origin.peak - origin.logs[-1]
    span = horizon or steps
    earlier = _highs_onward(past[-span:, None]) if horizon else np.full((span, 1), peak)
    stretch = np.empty((span if steps > span else 0, origin.paths))
    price, high, place = np.zeros(origin.paths), np.full(origin.paths, -np.inf), 0
    for block in origin.shocks(steps):
        block += origin.drift
        for row in block:
            if place == span:
                earlier, place, high[:] = _highs_onward(stretch), 0, -np.inf
            price += row
            np.maximum(high, price, out=high)
            np.maximum(high, earlier[place], out=row)
            row -= price
            stretch[place : place + 1] = price
            place += 1
        yield block


def _highs_onward(logs: Floats) -> Floats:
    return np.asarray(np.maximum.accumulate(logs[::-1])[::-1])
