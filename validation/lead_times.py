"""Proietti (2024), sections 2 to 6. Each cell is our value, then the printed one in brackets."""

import numpy as np

from core.leadtime import fit_chain, lead_times, turning_points
from core.leadtime.arima import fit_arima
from core.leadtime.dating import lead_time_dating
from core.leadtime.features import features
from core.leadtime.phases import in_bear_phase
from core.leadtime.statistics import describe
from core.leadtime.surface import factorise
from core.leadtime.walk import gaussian_walk, walk_autocorrelations
from validation.proietti import FIGURE_4, TABLE_1, TABLE_2, complete_stocks, index_closes, table_3
from validation.tables import Table, beside


def statistics() -> Table:
    ours = describe(lead_times(index_closes()))
    rows = [
        [name.capitalize(), *(beside(a, b, 3) for a, b in zip(row, printed, strict=True))]
        for (name, row), printed in zip(ours.iterrows(), TABLE_1.to_numpy(), strict=True)
    ]
    return [["Table 1", "Drawdown", "Drawup", "Since the high", "Since the low"], *rows]


def durations() -> Table:
    table, columns = lead_times(index_closes()), []
    for states in ("since_max", "since_min"):
        chain = fit_chain(table[states], 22)
        columns += zip((chain.duration, chain.survival), table_3(states), strict=True)
    return [
        ["Table 3, k", "Drawdown = k", "Drawdown > k", "Drawup = k", "Drawup > k"],
        *(
            [str(k), *(beside(ours[k], printed[k], 4) for ours, printed in columns)]
            for k in (0, 1, 2, 5, 10, 15, 22)
        ),
        [
            "Largest gap, all 23",
            *(f"{np.abs(ours - printed).max():.5f}" for ours, printed in columns),
        ],
    ]


def random_walk() -> Table:
    rows = [["Table 2, drift", "Mean", "Variance", "Lag 5", "π(0)", "π(22)", "p(0, 0)"]]
    for drift, printed in TABLE_2.items():
        walk, memory = gaussian_walk(drift, 22), walk_autocorrelations(drift, 22, 5)[5]
        ours = walk.mean, walk.variance, memory, *walk.ergodic[[0, -1]], walk.moves.reset[0]
        rows.append([f"{drift:g}", *(beside(a, b, 2) for a, b in zip(ours, printed, strict=True))])
    return rows


def single_figures() -> Table:
    prices = index_closes()
    table, model = lead_times(prices), fit_arima(prices)
    high, low = (fit_chain(table[states], 22) for states in ("since_max", "since_min"))
    bear = in_bear_phase(lead_time_dating(prices, 65, 22))[64:]
    summary = factorise(complete_stocks()).summary
    risk, power = summary["risk"], summary["power"]
    return [
        ["Figure", "Ours (printed)"],
        ["Time at the high", beside(high.marginal[0], 0.1839, 4)],
        ["Time at the low", beside(low.marginal[0], 0.0826, 4)],
        ["Turning points at (65, 22)", f"{len(turning_points(prices))} (not printed)"],
        ["Bear days from the first full window, %", beside(100 * bear.mean(), 31.66, 2)],
        ["ARIMA(0,1,1): θ", beside(model.ma[0], -0.11, 2)],
        ["ARIMA(0,1,1): deviation of shocks", beside(model.sigma, 0.0124, 4)],
        ["ARIMA(0,1,1): drift, basis points", beside(1e4 * model.drift, 1.80, 2)],
        ["Complete stocks", beside(len(summary), 381, 0)],
        ["Rank-one fit, least", f"{summary['fit'].min():.4f} (above 0.99)"],
        ["Risk factor: least", beside(risk.min(), 3.65, 2)],
        ["Risk factor: median", beside(risk.median(), 7.71, 2)],
        ["Risk factor: greatest", beside(risk.max(), 18.48, 2)],
        ["Power: mean", beside(power.mean(), 0.52, 2)],
        ["Power: deviation", beside(power.std(), 0.04, 2)],
    ]


def rank_correlations() -> Table:
    ours = features(complete_stocks()).rank_correlations()
    rows = [
        [f"`{a}`, `{b}`", beside(ours[a][b], printed, 2)] for (a, b), printed in FIGURE_4.items()
    ]
    return [["Figure 4, features", "Ours (printed)"], *rows]


TABLES = [statistics, durations, random_walk, single_figures, rank_correlations]
