"""The chance of a breach, the time to recover, and forward DaR and CED, all from the same paths."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.data.calendar import frequency
from core.data.checks import Floats, check_count, check_level, observed_prices
from core.drawdown.kernels import TOLERANCE
from core.drawdown.measures import quantile, tail_mean
from core.forecast.falls import follow, log_depth, values_ahead
from core.forecast.horizons import YEAR
from core.forecast.models import DEFAULT
from core.forecast.simulation import PATHS, WINDOW, Drift, Simulation, simulator
from core.portfolio.barriers import Barrier


@dataclass(frozen=True)
class Outlook:
    """Drawdowns are fractions below the all-time peak. Errors are Monte Carlo standard errors.

    `chances` has, by step, those of a `breach` and of a `recovery` up to and on it. `horizons` adds
    `dar` and `ced` of the deepest drawdown within a week, a month, a quarter and a year, and
    `fresh_dar` and `fresh_ced`, which count today as the peak. Each has its `_error` beside it.
    """

    drawdown: float  # today's
    level: float
    is_breached: bool  # already
    chances: pd.DataFrame
    horizons: pd.DataFrame
    median_recovery: int | None  # in steps; 0 at a peak, and None beyond the last step
    median_recovery_range: tuple[int | None, int | None]  # two errors either side
    model: str
    fallback: str  # why a random walk stands in for the model asked for; blank if none does
    drift: float  # compound, a year
    past_growth: float  # the same, over the window
    volatility: float  # of the next return, a year
    window: int  # the returns used
    paths: int
    autocorrelation: float  # the first, of the returns, if it is modelled; else 0
    drift_error: float  # the deviation of the paths' own drifts, in logs a year


def outlook(
    prices: pd.Series,
    level: float,
    steps: int = 250,
    seed: int = 0,
    *,
    model: str = DEFAULT,
    drift: Drift = "shrunk",
    window: int = WINDOW,
    paths: int = PATHS,
    peak: float | None = None,
    confidence: float = 0.95,
    drawdown: float | None = None,
    autocorrelation: bool = False,
    uncertainty: bool = False,
    steps_a_year: int = YEAR,
) -> Outlook:
    """The chance of breaching a drawdown limit, the time to recover, and forward DaR and CED.

    Paths are simulated beyond the last price, and their drawdown `1 - price / peak` is followed
    from the all-time peak. A breach is a drawdown at or beyond `level`, today's included.

    Parameters
    ----------
    prices : pandas.Series
        Prices or values by date, above zero. Blanks are left out.
    level : float
        The drawdown limit, as a fraction above 0 and up to 1: 0.2 is 20% below the peak.
    steps : int
        How many prices to look ahead: trading days, for daily prices.
    seed : int
        Of the random numbers, from 0 up.
    model : str
        "gjr_resampled", "gjr_t", "gjr", "garch_resampled", "garch_t", "garch", "msm", "ewma" or
        "random_walk". GJR has the leverage effect. Shocks are resampled, Student t or normal.
        "ewma" is a random walk at today's exponentially weighted volatility.
    drift : str or float
        A compound rate a year, such as 0.05; or the "mean" of the window's n log returns; or that
        mean "shrunk" by `n / (n + 2500)`; or the model's own "fitted" mean, as in Proietti (2024).
    window : int
        The most returns to fit, at least 60. With under 500, a random walk stands in for the model.
    paths : int
        The number of simulated paths, at least 100.
    peak : float, optional
        An earlier high-water mark that the prices do not show, such as one within a day, in their
        unit.
    confidence : float
        Of DaR and CED, between 0 and 1.
    drawdown : float, optional
        Today's drawdown as a fraction, in place of that of the prices, which then give only the
        dynamics: for a portfolio whose holdings have changed.
    autocorrelation : bool
        Whether to model smooth prices: if the returns' first autocorrelation is clearly above
        zero, they follow an autoregression. Recommended.
    uncertainty : bool
        Whether each path draws its own drift and level of volatility from their errors of
        estimation, allowing for a drift that changes. Recommended, above all for a year ahead.
    steps_a_year : int
        365 for seven-day prices, 52 for weekly and 12 for monthly ones. A "shrunk" drift is
        averaged with ten such years of zero returns, and the `horizons` are a week, a month, a
        quarter and a year: 1, 3, 6 and 12 steps for monthly prices, of which 37 are enough.

    Returns
    -------
    Outlook
        chances       by step: the chance of a `breach`, and of a `recovery` to today's peak, up to
                      and on it. Each column has its Monte Carlo standard `_error` beside it
        horizons      the same at those of 5, 22, 65 and 250 steps that are simulated, with the
                      `dar` (quantile) and `ced` (tail mean) of the deepest drawdown until then, and
                      `fresh_dar` and `fresh_ced`, which count today as the peak. All are fractions
        median_recovery         in steps: 0 at a peak, and None beyond the last step
        median_recovery_range   the same, two standard errors either side
        drawdown, level         today's, and the limit, as fractions
        is_breached             whether it is breached today
        drift, past_growth      compound rates a year: simulated, and over the window
        drift_error             the deviation of the paths' drifts, a year; 0 without `uncertainty`
        volatility              of the next return, annualised; unsmoothed if prices are smooth
        autocorrelation         the returns' first, if it is modelled; otherwise 0
        model, fallback         the model used; and why a random walk stood in, or ""
        window, paths           the numbers of returns and of paths used

    Raises
    ------
    InputError
        If there are under 61 prices, one is not above zero, every return is the same, the model is
        unknown, or an argument is out of range.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.forecast import outlook
    >>> ahead = outlook(sp500.load()["Close"], level=0.2, steps=22)
    >>> print(f"{ahead.drawdown:.1%} down; DaR {ahead.horizons['dar'][22]:.1f}")
    14.5% down; DaR 0.3
    """
    limit = log_depth(level)
    steps, confidence = check_count(steps, "number of steps"), check_level(confidence)
    prices = observed_prices(prices, at_least=1)
    settings = Simulation(
        model, drift, window, paths, seed, autocorrelation, uncertainty, steps_a_year
    )
    origin = simulator(prices, settings).latest(peak, drawdown)
    per_year, depth = frequency(prices.index).per_year, origin.peak - origin.logs[-1]
    falls, index = follow(origin, steps, limit), pd.RangeIndex(1, steps + 1, name="step")
    is_breached, is_at_peak = bool(depth >= limit), depth <= TOLERANCE
    chances = pd.DataFrame(
        {
            "breach": falls.breached,
            "breach_error": 0.0 if is_breached else _share_error(falls.breached, paths),
            "recovery": falls.regained,
            "recovery_error": 0.0 if is_at_peak else _share_error(falls.regained, paths),
        },
        index,
    )
    names = [f"{a}{b}{c}" for a in ("", "fresh_") for b in ("dar", "ced") for c in ("", "_error")]
    tails = [
        [*_tail(deepest, confidence), *_tail(fresh, confidence)]
        for deepest, fresh in zip(falls.deepest, falls.fresh, strict=True)
    ]
    margin = 1 / math.sqrt(paths)  # two errors of a share of one half
    sooner, median, later = (
        0 if is_at_peak else _first_step(falls.regained >= share)
        for share in (0.5 - margin, 0.5, 0.5 + margin)
    )
    return Outlook(
        drawdown=0.0 if is_at_peak else -math.expm1(-depth),
        level=float(level),
        is_breached=is_breached,
        chances=chances,
        horizons=chances.loc[falls.horizons].join(pd.DataFrame(tails, falls.horizons, names)),
        median_recovery=median,
        median_recovery_range=(sooner, later),
        model=origin.model,
        fallback=origin.fallback,
        drift=_compounded(origin.drift, per_year),
        past_growth=_compounded(np.diff(origin.logs[-origin.window - 1 :]).mean(), per_year),
        volatility=origin.process.volatility * math.sqrt(per_year),
        window=origin.window,
        paths=paths,
        autocorrelation=origin.autocorrelation,
        drift_error=origin.drift_error * per_year,
    )


def under_barrier(
    found: Outlook, prices: pd.Series, barrier: Barrier, settings: Simulation
) -> Outlook:
    """`found`, the outlook of `prices` under `settings`, with its chances of a breach replaced by
    those of `barrier` on the same paths. That limit has a peak or a starting value of its own."""
    origin = simulator(prices, settings).latest()
    touched = barrier.touched(values_ahead(origin, len(found.chances)))
    shares = np.array([each.mean() for each in touched])
    error = 0.0 if barrier.is_breached else _share_error(shares, settings.paths)
    chances = found.chances.assign(breach=shares, breach_error=error)
    horizons = found.horizons.assign(breach=chances["breach"], breach_error=chances["breach_error"])
    return replace(found, is_breached=barrier.is_breached, chances=chances, horizons=horizons)


def _compounded(log_return: float, times: float) -> float:
    return math.expm1(min(log_return * times, 700))  # which minute bars could overflow


def _share_error(shares: Floats, paths: int) -> Floats:
    """With one more path counted each way, so that an event that no path met is not certain."""
    padded = (shares * paths + 1) / (paths + 2)
    return np.asarray(np.sqrt(padded * (1 - padded) / paths))


def _first_step(is_reached: np.ndarray) -> int | None:
    return int(is_reached.argmax()) + 1 if is_reached.any() else None


def _tail(depths: Floats, confidence: float) -> tuple[float, float, float, float]:
    """DaR and CED, each with its error. DaR's is a quarter of the gap between the order statistics
    two binomial errors either side; CED's is that of the mean excess over DaR."""
    losses, count = -np.expm1(-np.sort(depths)), len(depths)
    at_risk, spread = quantile(losses, confidence), math.sqrt(confidence * (1 - confidence) * count)
    ranks = np.clip(np.round(confidence * count + np.array([-2, 2]) * spread), 1, count).astype(int)
    low, high = losses[ranks - 1]
    excess_error = np.maximum(losses - at_risk, 0).std() / (1 - confidence) / math.sqrt(count)
    return at_risk, float(high - low) / 4, tail_mean(losses, confidence), float(excess_error)
