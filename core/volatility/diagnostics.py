"""What calls for a volatility model, and what one leaves: Segnon and Trede's Tables 1 and 3."""

import math

import numpy as np
import pandas as pd
import scipy

from core.data.checks import Floats, observed_returns
from core.errors import InputError
from core.leadtime.statistics import autocorrelations, describe

FEWEST_RETURNS = 100
ARCH_LAGS, LJUNG_BOX_LAGS = (1, 5, 10), (2, 4, 8)
_TAIL_SHARE = 0.05
Test = tuple[float, float]


def diagnose(returns: pd.Series) -> pd.DataFrame:
    """`statistic` and, for a test, `p_value`, in the rows:

    observations, mean, deviation, skewness, kurtosis (3 for a normal distribution)
    hurst, hurst_of_sizes   of the returns and of their sizes: 0.5 without long memory
    tail_index              Hill's, on the largest 5% in size; blank if those are all the same
    arch_1, _5, _10         Engle's test that large returns do not come in spells
    ljung_box_2, _4, _8     that returns are not autocorrelated
    jarque_bera             that they are normal
    adf                     the augmented Dickey-Fuller test of a unit root, with lags by AIC
    """
    from arch.unitroot import ADF  # arch takes a second to import
    from arch.univariate.diagnostics import hill_estimator
    from arch.utility.exceptions import InfeasibleTestException

    returns = observed_returns(returns)
    if (count := len(returns)) < FEWEST_RETURNS:
        raise InputError(
            f"The tests need at least {FEWEST_RETURNS} returns, and there are {count}."
        )
    facts = describe(returns.to_frame()).iloc[:, 0]
    if returns.std() <= 1e-9 * abs(returns.mean()) or np.isnan(facts["kurtosis"]):
        raise InputError("Every return is the same, so there is nothing to test.")
    scaled = ((returns - returns.mean()) / returns.std()).to_numpy()
    index = hill_estimator(scaled, int(_TAIL_SHARE * count))
    figures = {
        "observations": count,
        "mean": facts["mean"],
        "deviation": returns.std(),
        "skewness": facts["skewness"],
        "kurtosis": facts["kurtosis"],
        "hurst": hurst(scaled),
        "hurst_of_sizes": hurst(np.abs(scaled)),
        "tail_index": index if index < 1e6 else np.nan,
    }
    rows = {name: (value, np.nan) for name, value in figures.items()}
    rows |= {f"arch_{lags}": engle_test(scaled, lags) for lags in ARCH_LAGS}
    rows |= {f"ljung_box_{lags}": ljung_box_test(returns, lags) for lags in LJUNG_BOX_LAGS}
    statistic = count / 6 * (facts["skewness"] ** 2 + (facts["kurtosis"] - 3) ** 2 / 4)
    rows["jarque_bera"] = statistic, scipy.special.chdtrc(2, statistic)
    try:
        unit_root = ADF(scaled)
        rows["adf"] = unit_root.stat, unit_root.pvalue
    except InfeasibleTestException:  # nearly every return is the same
        rows["adf"] = np.nan, np.nan
    return pd.DataFrame(list(rows.values()), list(rows), ["statistic", "p_value"], dtype=float)


def engle_test(centred: Floats, lags: int) -> Test:
    """`n * R ** 2` of the squares on their own lags, and its p-value."""
    squares = np.lib.stride_tricks.sliding_window_view(centred**2, lags + 1)
    squares = squares - squares.mean(axis=0)
    latest, earlier = squares[:, -1], squares[:, :-1]
    if latest @ latest <= 1e-18 * (centred**4).sum():
        return np.nan, np.nan
    explained = earlier @ np.linalg.lstsq(earlier, latest)[0]
    statistic = len(latest) * (explained @ explained) / (latest @ latest)
    return float(statistic), float(scipy.special.chdtrc(lags, statistic))


def ljung_box_test(values: pd.Series, lags: int) -> Test:
    """`n * (n + 2) * sum(autocorrelation(k) ** 2 / (n - k))`, and its p-value."""
    count, memory = len(values), autocorrelations(values.to_frame(), lags).iloc[:, 0]
    statistic = count * (count + 2) * (memory**2 / (count - memory.index)).sum(skipna=False)
    return float(statistic), float(scipy.special.chdtrc(lags, statistic))


def hurst(values: Floats) -> float:
    """One half, plus the slope in logs of the rescaled range over what independent values would
    give (Anis and Lloyd, 1976), on blocks from 16 values to a third of all."""
    sizes, excesses = [], []
    for size in np.unique(np.geomspace(16, len(values) // 3, 10).astype(int)):
        blocks = values[len(values) % size :].reshape(-1, size)
        blocks = blocks[np.ptp(blocks, axis=1) > 1e-12]
        if len(blocks):
            walks = (blocks - blocks.mean(axis=1, keepdims=True)).cumsum(axis=1)
            ratio = math.exp(math.lgamma((size - 1) / 2) - math.lgamma(size / 2))
            expected = ratio / math.sqrt(math.pi) * np.sqrt(size / np.arange(1, size) - 1).sum()
            sizes.append(size)
            excesses.append((np.ptp(walks, axis=1) / blocks.std(axis=1)).mean() / expected)
    return 0.5 + np.polyfit(np.log(sizes), np.log(excesses), 1)[0] if len(sizes) > 1 else np.nan
