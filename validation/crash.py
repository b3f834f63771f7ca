"""Crash times: D'Amico, Di Basilio and Petroni (2021), and Masala and Petroni (2022)."""

import math
from collections.abc import Collection
from functools import cache

import numpy as np

from core.crash import crash_times
from core.crash.assets import describe_assets
from core.crash.backtest import backtest_dar
from core.crash.comparison import (
    HELD_OUT,
    HISTORY,
    IN_SAMPLE,
    REAL,
    Comparison,
    compare_samples,
    fit_both,
    wins,
)
from core.crash.distributions import Distribution, divergence
from core.crash.market import Market
from core.crash.models import MODELS, Ensemble, Settings, fit_ensemble
from core.crash.study import market_of
from core.crash.tails import CONFIDENCES
from core.crash.times import deepest, percent, suggest_levels
from core.volatility.wismc import Wismc
from validation.minute_bars import TEN, spy, ten_stocks
from validation.reference import reference_prices
from validation.tables import Table, beside

SPY, STOCKS = "SPY", "Ten stocks"
TITLES = {"wismc": "WISMC", "garch": "GARCH", "egarch": "EGARCH", "gjr": "GJR", HISTORY: "History"}
_SAMPLES = {IN_SAMPLE: "in sample", HELD_OUT: "held out"}


def _lognormal(mu: float, sigma: float) -> Distribution:
    return Distribution("lognormal", mu, sigma)


# The real distribution's parameters, and its printed quartiles, mean, deviation and asymmetry.
TABLE_5 = {
    "0.5%": (_lognormal(1.7021, 1.2561), (2.351, 5.485, 12.798, 12.070, 23.670, 0.835)),
    "0.9%": (_lognormal(3.3108, 1.9340), (7.436, 27.407, 101.014, 177.861, 1140, 0.396)),
    "1.1%": (_lognormal(3.9218, 2.1097), (12.168, 50.491, 209.510, 467.415, 4302, 0.291)),
}
# The printed lower quartile and median of the speed of crash, in basis points a minute.
TABLE_7 = {"0.5%": (4.006, 9.167), "0.9%": (0.8911, 3.333), "1.1%": (0.5263, 2.200)}
# The least and the most, over the ten stocks, in Table 1 of the 2022 paper.
TABLE_1 = {"deviation": (5.78, 7.97), "skewness": (-0.57, 0.15), "kurtosis": (4.22, 27.89)}
# The real distribution, and the distribution and printed divergence of WISMC, GARCH and EGARCH.
DIVERGENCES = {
    "Table 6, 0.5%": (
        TABLE_5["0.5%"][0],
        (_lognormal(2.4455, 1.1193), 0.2705),
        (Distribution("weibull", math.log(24.6719), 1 / 1.5621), 0.9189),
        (_lognormal(2.2488, 0.7124), 0.4655),
    ),
    "Table 6, 0.9%": (
        TABLE_5["0.9%"][0],
        (_lognormal(3.3470, 1.2940), 0.1816),
        (_lognormal(3.9644, 0.9129), 0.6048),
        (_lognormal(3.1848, 0.7092), 0.8260),
    ),
    "Table 6, 1.1%": (
        TABLE_5["1.1%"][0],
        (_lognormal(3.7696, 1.4432), 0.1677),
        (_lognormal(4.5716, 1.1830), 0.4085),
        (_lognormal(3.5949, 0.7663), 0.8522),
    ),
    "Table 11, 0.2%": (
        _lognormal(4.4397, 2.8453),
        (_lognormal(4.2893, 2.2421), 0.0723),
        (_lognormal(4.7938, 2.1882), 0.0953),
        (_lognormal(4.2484, 2.1134), 0.1089),
    ),
    "Table 11, 0.3%": (
        _lognormal(3.8138, 2.7859),
        (_lognormal(3.8102, 2.2637), 0.0544),
        (_lognormal(4.0361, 2.2020), 0.0732),
        (_lognormal(3.4432, 2.1206), 0.1030),
    ),
}


def table_5() -> Table:
    head = [
        "Table 5",
        "Lower quartile",
        "Median",
        "Upper quartile",
        "Mean",
        "Deviation",
        "Asymmetry",
    ]
    rows = []
    for level, (distribution, printed) in TABLE_5.items():
        pairs = zip(distribution.describe().values(), printed, strict=True)
        rows.append([level, *(beside(a, b, 3 if b < 1000 else 0) for a, b in pairs)])
    return [head, *rows]


def speed_quartiles(level: str) -> list[float]:
    """Those of `TABLE_7`, from the time to crash: the slowest quarter takes the longest."""
    points = 100 * float(level.removesuffix("%"))
    return [points / TABLE_5[level][0].quantile(share) for share in (0.75, 0.5)]


def table_7() -> Table:
    rows = [
        [level, *(beside(a, b, 2) for a, b in zip(speed_quartiles(level), printed, strict=True))]
        for level, printed in TABLE_7.items()
    ]
    return [["Table 7, bp a minute", "Lower quartile", "Median"], *rows]


def asset_statistics() -> Table:
    rows = [["The 2022 paper's ten stocks", *(f"{a:.2f} to {b:.2f}" for a, b in TABLE_1.values())]]
    for data in (STOCKS, SPY):
        found = describe_assets(_market(data)).statistics[list(TABLE_1)] * [1e4, 1, 1]
        rows.append([data, *(_span(own) for _, own in found.items())])
    return [["Minute returns", "Deviation, bp", "Skewness", "Kurtosis"], *rows]


def printed_divergences() -> Table:
    rows = [
        [
            name,
            *(
                beside(divergence(distribution, real), printed, 4)
                for distribution, printed in models
            ),
        ]
        for name, (real, *models) in DIVERGENCES.items()
    ]
    return [["KL, bits", "WISMC", "GARCH", "EGARCH"], *rows]


def spy_counts() -> Table:
    rows = []
    for level in (0.005, 0.003):
        times = crash_times(spy(), level, level / 2)
        crashes = times[times["crashed"]]
        figures = len(crashes), *crashes[["first_passage", "time_to_crash"]].median()
        rows.append(
            [percent(level), *(f"{each:g}" for each in (*figures, times["recovered"].sum()))]
        )
    head = ["SPY, level", "Crash days, of 500", "Median first passage", "Median time to crash"]
    return [[*head, "Recovered to half the level"], *rows]


def closest() -> Table:
    rows = []
    for data, timed in _RUNS:
        for sample, comparison in _comparisons(data, timed).items():
            found = comparison.divergences()
            counts, gaps = wins(found), comparison.gaps()[list(MODELS)].mean()
            cells = [f"{found[name].median():.3f} ({counts[name]})" for name in MODELS]
            history = f"{found[HISTORY].median():.3f}" if HISTORY in found else ""
            name = f"{_name(data, timed)}, {_SAMPLES[sample]}"
            rows.append([name, *cells, history, TITLES[gaps.idxmin()]])
    return [["Median KL (cases won)", *TITLES.values(), "Closest survival curves"], *rows]


def each_stock() -> Table:
    """The ten stocks one by one, without a copula."""
    rows = []
    for timed in (False, True):
        judged = [_comparisons(symbol, timed) for symbol in TEN]
        for sample, name in _SAMPLES.items():
            leaders = [wins(each[sample].divergences()).index[0] for each in judged]
            rows.append(
                [f"{_name('Alone', timed)}, {name}", *(str(leaders.count(m)) for m in MODELS)]
            )
    return [["Stocks on which it is closest", *map(TITLES.get, MODELS)], *rows]


def moments() -> Table:
    rows = []
    for data, timed in _RUNS:
        found = _comparisons(data, timed)[IN_SAMPLE].moments()
        for figure in found.columns.intersection(["variance", "correlation"]):
            rows.append([f"{_name(data, timed)}: {figure}", *(f"{x:.2f}" for x in found[figure])])
    return [["Simulated / real", *map(TITLES.get, MODELS)], *rows]


def chain_variance() -> Table:
    """Each chain alone, over twenty million bars."""
    rows = []
    for data in (SPY, STOCKS):
        market, cells = _market(data), []
        real = market.returns[market.moves].var(axis=0)
        grid = fit_ensemble(market, Settings(states=5, memory=0.97, draws="grid"))
        for ensemble in (_fits(data, False)[IN_SAMPLE], grid):
            chains = [each.chain for each in ensemble.margins.values()]
            ratios = np.array([_long_run_variance(each) for each in chains]) / real
            cells.append(_span(ratios))
        rows.append([data, *cells])
    return [["WISMC's variance / real", "Real returns", "Five grid values"], *rows]


def worst_falls() -> Table:
    found = _comparisons(SPY, False)[IN_SAMPLE].tails()
    rows = [
        [
            f"{'DaR' if figure == 'dar' else 'CED'} {percent(confidence)}, {horizon} d",
            *(f"{100 * each:.2f}" for each in found.loc[(figure, horizon, confidence)]),
        ]
        for horizon in (1, 5)
        for figure, confidence in (("dar", 0.95), ("dar", 0.99), ("ced", 0.95))
    ]
    return [["SPY in sample, %", REAL.capitalize(), *map(TITLES.get, MODELS)], *rows]


def backtest() -> Table:
    return _exceptions("SPY, steady volatility", _market(SPY), Settings(), 5)


def backtest_following() -> Table:
    return _exceptions("SPY, following volatility", _market(SPY), _FOLLOWING, 5)


def backtest_months() -> Table:
    closes = reference_prices("sp500_daily")["close"][:"1999"]
    return _exceptions("S&P 500, following volatility", market_of(closes), _FOLLOWING, 12)


def closest_following() -> Table:
    market, rows = _market(SPY), []
    for sample, found in _compare(market, fit_both(market, _FOLLOWING)).items():
        figures = found.divergences().median(), found.moments()["variance"]
        for name, own, style in zip(
            ("median KL", "variance"), figures, (".3f", ".2f"), strict=True
        ):
            rows.append(
                [f"{_SAMPLES[sample].capitalize()}: {name}", *(f"{own[m]:{style}}" for m in MODELS)]
            )
    return [["SPY, following volatility", *map(TITLES.get, MODELS)], *rows]


def _exceptions(title: str, market: Market, settings: Settings, refit: int) -> Table:
    tested = backtest_dar(market, settings, refit=refit)
    found, rows = tested.exceptions(), []
    for confidence in CONFIDENCES:
        own = found.xs(confidence, level="confidence")
        cells = [f"{each['count']:.0f} ({each['rate']:.1%})" for _, each in own.iterrows()]
        rows.append([percent(confidence), f"{own['expected'].iloc[0]:.1f}", *cells])
    verdicts = ["yes" if name in tested.holding_up() else "no" for name in TITLES]
    return [[title, "Expected", *TITLES.values()], *rows, ["Holds up", "", *verdicts]]


_FOLLOWING = Settings(follow_volatility=True)
_RUNS = [(data, timed) for data in (SPY, STOCKS) for timed in (False, True)]


def _span(values: Collection[float]) -> str:
    """The least to the greatest, or one figure if they round alike."""
    return " to ".join(dict.fromkeys(f"{each:.2f}" for each in (min(values), max(values))))


def _long_run_variance(chain: Wismc) -> float:
    return np.mean([chain.simulate(2_000_000, seed).var() for seed in range(100, 110)])


def _name(data: str, timed: bool) -> str:
    return f"{data} with time of day" if timed else data


@cache
def _market(data: str) -> Market:
    if data == STOCKS:
        return market_of(ten_stocks(), dict.fromkeys(TEN, 0.1))
    return market_of(spy() if data == SPY else ten_stocks()[data])


@cache
def _fits(data: str, timed: bool) -> dict[str, Ensemble]:
    return fit_both(_market(data), Settings(time_of_day=timed))


@cache
def _comparisons(data: str, timed: bool) -> dict[str, Comparison]:
    return _compare(_market(data), _fits(data, timed))


def _compare(market: Market, fits: dict[str, Ensemble]) -> dict[str, Comparison]:
    """At each suggested crash level, with a recovery to half of it."""
    levels = suggest_levels(deepest(market.sessions))
    return compare_samples(market, fits, [(each, each / 2) for each in levels])


TABLES = [
    table_5,
    table_7,
    printed_divergences,
    asset_statistics,
    spy_counts,
    closest,
    each_stock,
    moments,
    chain_variance,
    worst_falls,
    backtest,
    backtest_following,
    backtest_months,
    closest_following,
]
