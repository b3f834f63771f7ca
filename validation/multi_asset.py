"""A stand-in for the multi-asset portfolio of Happersberger, Lohre and Nolte (2018)."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pandas as pd

from core.risk import rolling_risk
from validation.reference import reference_prices

# Weight, and hour of closing in UTC. As in the paper: 35% equities, 40% bonds, 15% commodities and
# 45% currencies, all in local prices, as for an investor who hedges.
HOLDINGS = {
    "nikkei225": (0.05, 6),
    "dax": (0.05, 16.5),
    "ftse100": (0.05, 16.5),
    "EEM": (0.05, 21),
    "SPY": (0.15, 21),
    "IEF": (0.4, 21),
    "brent_spot": (0.05, 16.5),
    "gold_futures": (0.1, 18.5),
    "eurusd": (0.15, 13.25),
    "gbpusd": (0.15, 13.25),
    "jpyusd": (0.15, 13.25),
}
WEIGHTS, CLOSES = (pd.DataFrame(HOLDINGS).iloc[row] for row in (0, 1))
SIX = {
    "historical": "HS",
    "riskmetrics": "RM",
    "cornish_fisher": "CFA",
    "caviar": "QR/ER",
    "garch_evt": "EVT",
    "copula_garch": "CG",
}


@cache
def returns() -> pd.DataFrame:
    table = reference_prices("multi_asset_daily")
    table["gbpusd"], table["jpyusd"] = (
        table["eurusd"] / table[each] for each in ("eurgbp", "eurjpy")
    )
    return table[list(HOLDINGS)].dropna().pct_change().dropna()


@cache
def forecasts(model: str, synchronised: bool = True) -> pd.DataFrame:
    with ThreadPoolExecutor(2) as workers:
        closes = CLOSES if synchronised else None
        return rolling_risk(returns(), model, WEIGHTS, closes=closes, executor=workers)
