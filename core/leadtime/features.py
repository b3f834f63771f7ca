"""Sixteen features of each series' risk, return and persistence (Proietti, 2024, Figure 4)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.data.calendar import frequency
from core.data.checks import kernel_array
from core.drawdown.measures import tail_mean
from core.errors import NotApplicableError
from core.leadtime.chain import count_moves, move_codes
from core.leadtime.universe import Universe
from core.leadtime.windows import extremes, log_prices
from core.work import Progress

FEWEST_TO_RANK = 4


@dataclass(frozen=True)
class Features:
    table: pd.DataFrame  # a row a series; blank where a ratio or a chance does not exist
    spans: pd.DataFrame  # first, last
    left_out: dict[str, str]

    def rank_correlations(self) -> pd.DataFrame:
        """Spearman's correlation of each two features across the series."""
        if len(self.table) < FEWEST_TO_RANK:
            raise NotApplicableError(
                f"Rank correlations across series need at least {FEWEST_TO_RANK} of them, and "
                f"there are {len(self.table)}."
            )
        return self.table.corr("spearman", min_periods=FEWEST_TO_RANK)


def features(
    universe: Universe, horizon: int = 22, progress: Progress | None = None, *, in_logs: bool = True
) -> Features:
    """CDaR and CUaR are at the levels 0 (the mean), 0.5 and 1 (the maximum).

    Mean return and volatility are a year's. Sharpe is their ratio, with no cash rate, and Calmar
    is the mean return over the largest drawdown within the horizon. Sizes and returns are the
    paper's differences of log prices, or without `in_logs` ordinary fractions.
    """
    measure = partial(_features, horizon, in_logs)
    rows, left_out = universe.each(measure, "Features", progress=progress)
    spans = {name: [universe.prices[name].index[end] for end in (0, -1)] for name in rows}
    return Features(
        pd.DataFrame.from_dict(rows, orient="index"),
        pd.DataFrame.from_dict(spans, orient="index", columns=["first", "last"]),
        left_out,
    )


def _features(horizon: int, in_logs: bool, prices: pd.Series) -> dict[str, float]:
    logs = log_prices(prices, horizon, windows=2)
    falls, rises, since_max, since_min = extremes(kernel_array(logs), horizon)
    returns, per_year = np.diff(logs.to_numpy()), frequency(logs.index).per_year
    if not in_logs:
        falls, rises, returns = -np.expm1(-falls), np.expm1(rises), np.expm1(returns)
    found: dict[str, float] = {}
    for name, sizes in (("cdar", falls), ("cuar", rises)):
        found |= {
            f"{name}_mean": sizes.mean(),
            f"{name}_half": tail_mean(sizes, 0.5),
            f"{name}_max": sizes.max(),
        }
    mean, volatility = returns.mean() * per_year, returns.std() * math.sqrt(per_year)
    found |= {
        "mean": mean,
        "volatility": volatility,
        "sharpe": mean / volatility if returns.std() > 1e-12 else math.nan,
        "calmar": mean / found["cdar_max"] if found["cdar_max"] else math.nan,
    }
    lasting = {}
    for extreme, spell, ages in (("high", "down", since_max), ("low", "up", since_min)):
        moves, visits = count_moves(move_codes(ages, horizon), horizon)
        found[f"at_{extreme}"] = visits[0] / visits.sum()
        found[f"stays_{extreme}"] = moves.reset[0] if visits[0] else math.nan
        lasting[f"long_{spell}"] = moves.survival()[-1]
    return found | lasting
