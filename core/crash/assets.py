"""What the returns that the models are fitted to look like: Table 1 of both crash papers, and the
histograms and correlations of Masala and Petroni (2022)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.crash.market import Market
from core.data.checks import Floats

_REACH, _BINS = 6, 61  # of a histogram, in deviations each side; zero is the middle of a bin


@dataclass(frozen=True)
class Assets:
    """Of log returns within periods. What a series that never moves lacks is blank."""

    returns: int
    statistics: pd.DataFrame  # a row a series: mean, median, deviation, skewness, kurtosis, zeros
    correlations: pd.DataFrame
    densities: pd.DataFrame  # a column a series, by standardised return
    normal: pd.Series  # the standard normal's density at the same points


def describe_assets(market: Market) -> Assets:
    """Moments divide by n, and a normal's kurtosis is 3. `zeros` is the share of zero returns."""
    returns, names = market.returns[market.moves], list(market.names)
    deviations = returns.std(axis=0)
    standard = (returns - returns.mean(axis=0)) / np.where(deviations > 1e-12, deviations, np.nan)
    squares = standard**2
    statistics = {
        "mean": returns.mean(axis=0),
        "median": np.median(returns, axis=0),
        "deviation": deviations,
        "skewness": (squares * standard).mean(axis=0),
        "kurtosis": (squares**2).mean(axis=0),
        "zeros": (returns == 0).mean(axis=0),
    }
    edges = np.linspace(-_REACH, _REACH, _BINS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    return Assets(
        len(returns),
        pd.DataFrame(statistics, names),
        pd.DataFrame(standard.T @ standard / len(returns), names, names),
        pd.DataFrame(
            np.column_stack([_density(each, edges) for each in standard.T]), middles, names
        ),
        pd.Series(np.exp(-(middles**2) / 2) / np.sqrt(2 * np.pi), middles),
    )


def _density(values: Floats, edges: Floats) -> Floats:
    return np.histogram(values[np.isfinite(values)], edges)[0] / len(values) / np.diff(edges)
