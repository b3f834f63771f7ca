"""Segnon and Trede (2017). Each cell is our value, then the printed one in brackets."""

import numpy as np
import pandas as pd

from core.copulas import fit_copula, rank_copulas
from core.copulas.copula import FAMILIES, Copula
from core.risk import copula_study
from core.risk.dependence import fit_dependence
from core.risk.models.pair_risk import Pairs, pair_risk
from core.risk.models.simple import historical_risk
from core.volatility import choose_msm, fit_msm, msm_loglik
from core.volatility.diagnostics import diagnose
from core.volatility.mixture import Mixtures
from core.volatility.msm.fit import NAMES, msm_filter
from core.volatility.msm.model import Msm
from validation import segnon_trede as paper
from validation.tables import Table, beside

_DRAWS = 1_000_000


def table_1() -> Table:
    rows = []
    for name, returns in paper.index_returns().items():
        ours, printed = diagnose(returns)["statistic"], paper.TABLE_1[name]
        cells = [
            beside(ours[key], value, 3 if abs(value) < 10 else 1) for key, value in printed.items()
        ]
        rows.append([name, *cells])
    return [["Table 1", *(f"`{key}`" for key in paper.TABLE_1.index)], *rows]


def table_2() -> Table:
    rows = []
    for name, returns in paper.centred_returns().items():
        for k, ours in choose_msm(returns).iterrows():
            *printed, loglik = paper.TABLE_2[name][k - 1]
            cells = [
                "–" if np.isnan(value) else beside(ours[key], value, 3)
                for key, value in zip(NAMES, printed, strict=True)
            ]
            again = beside(msm_loglik(returns, k, *printed), loglik, 3)
            label = f"{name}, {k}" + (", chosen" if ours["chosen"] else "")
            rows.append([label, *cells, again, f"{round(ours['loglik'] - loglik, 3) + 0:+.3f}"])
    ends = ["Log-likelihood at the printed parameters", "Our fit's gain in log-likelihood"]
    return [["Table 2, k", *(f"`{key}`" for key in NAMES), *ends], *rows]


def table_4() -> Table:
    found = fit_dependence(paper.index_returns(), 5).rankings
    as_printed = {
        name: msm_filter(returns, 5, *paper.TABLE_2[name][4][:4]).uniforms
        for name, returns in paper.centred_returns().items()
    }
    columns = ("garch", found["garch"]), ("msm", rank_copulas(as_printed)), ("msm", found["msm"])
    rows = []
    for family, printed in paper.TABLE_4.items():
        row = [FAMILIES[family].title]
        for margin, ranking in columns:
            fit, (*params, loglik) = ranking["fit"][family], printed[margin]
            pairs = zip(fit.params, params, strict=True)
            row.append(", ".join(beside(a, b, 3 if b < 1 else 2) for a, b in pairs))
            row.append(beside(fit.loglik, loglik, 1))
        rows.append(row)
    margins = ["GARCH", "MSM(5) as printed", "MSM(5) as fitted"]
    return [["Table 4", *(x for each in margins for x in (each, "Log-likelihood"))], *rows]


def table_5() -> Table:
    return _coverage("Table 5: 5%, 25 expected", 0.05)


def table_6() -> Table:
    return _coverage("Table 6: 1%, 5 expected", 0.01)


def quadrature() -> Table:
    margins = [fit_msm(each, 5) for _, each in paper.centred_returns().items()]
    uniforms, rows = pd.concat([each.uniforms for each in margins], axis=1), []
    shares = np.array([each.probabilities for each in margins])
    for family, kind in FAMILIES.items():
        copula, row = fit_copula(uniforms, family), [kind.title]
        for weights in np.array([[0.5, 0.5], [1.0, -1.0]]):
            mixtures = Mixtures(
                shares, np.abs(weights)[:, None] * [each.deviations for each in margins]
            )
            pairs = Pairs(kind, np.c_[[*copula.values]], mixtures, weights < 0)
            (at_risk,), (parts,) = pair_risk(pairs, np.zeros(1), 0.01)
            drawn = simulated_risk(margins, copula, weights, 0.01, _DRAWS)
            row += [beside(at_risk, drawn[0], 3), beside(parts.sum(), drawn[1], 3)]
        rows.append(row)
    heads = [
        f"{figure}, {held}" for held in ("half each", "long and short") for figure in ("VaR", "ES")
    ]
    return [["Quadrature (simulation)", *heads], *rows]


def simulated_risk(
    margins: list[Msm], copula: Copula, weights: list[float], tail: float, draws: int
) -> np.ndarray:
    """VaR and ES in the plainest way, before the mean: the copula's draws rank the margins'."""
    ranks = copula.sample(draws, seed=1).to_numpy().T.argsort().argsort()
    returns = [
        np.sort(margin.simulate(1, draws, seed=2 + at).to_numpy()[0])[ranks[at]]
        for at, margin in enumerate(margins)
    ]
    return np.array(historical_risk(weights @ np.array(returns), tail))


def _coverage(title: str, tail: float) -> Table:
    tests, rows = ["kupiec", "independence", "conditional_coverage"], []
    for (_, ours), (share, *printed) in zip(
        _study(tail).iterrows(), paper.coverage_table(tail), strict=True
    ):
        cells = (beside(a, b, 3) for a, b in zip(ours[tests], printed, strict=True))
        count = beside(ours["exceedances"], 500 * share, 0)
        rows.append([ours["title"], count, *cells, f"{ours['spa_quantile']:.2f}"])
    return [[title, "Exceedances", "Coverage", "Independence", "Joint", "SPA"], *rows]


def _study(tail: float) -> pd.DataFrame:
    return copula_study(paper.index_returns(), None, tail, paper.WINDOW, dependence_refit=1).table


TABLES = [table_1, table_2, table_4, table_5, table_6, quadrature]
