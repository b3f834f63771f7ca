"""GARCH with skewed t shocks for each holding, joined by a t copula whose correlation moves.

Happersberger, Lohre and Nolte (2018), section 3.3.2. Between fits of the copula, each day's newest
shocks move its correlation on.
"""

from functools import partial

import numpy as np

from core.copulas.dynamic import MOST_HOLDINGS, DynamicCopula, Dynamics, affordable, fit_dynamic
from core.data.checks import Floats, kernel_array
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.ccc import margin_figures
from core.risk.models.scenarios import copula_cost, draws, simulate
from core.volatility import skewt
from core.volatility.garch.windows import fit_windows

_NEGLIGIBLE = 0.1  # the share of the risk up to which poorly fitted holdings are only flagged
_NAMES = {"agdcc": "asymmetric generalised DCC", "dcc": "scalar DCC", "constant": "constant"}


def _forecast(
    wanted: Dynamics, batch: Batch, state: tuple[Floats, DynamicCopula] | None
) -> Forecasts:
    settings, (days, count) = batch.settings, batch.weights.shape
    warm_start, copula = state or (None, None)
    fits = fit_windows(batch.windows, batch.days, settings.refit, warm_start, "skewt")
    dynamics, varies = affordable(wanted, count), fits.volatility[..., None] > 0
    nu, skew = np.where(varies, fits.parameters.nu[..., None], 8.0), fits.parameters.skew[..., None]

    def log_odds(rows: int | slice, residuals: Floats) -> Floats:
        return np.where(varies[rows], skewt.log_odds(residuals, nu[rows], skew[rows]), np.nan)

    newest, copulas = log_odds(slice(None), fits.residuals[..., -1:]), []
    is_refit = batch.days % settings.dependence_refit == 0
    for day in range(days):
        if copula is None or is_refit[day]:
            copula = fit_dynamic(log_odds(day, fits.residuals[day]), dynamics, copula)
        elif len(copula.point):
            copula = copula.after(newest[day])
        copulas.append(copula)

    figures, means = np.empty((3, days)), batch.weights * fits.mean
    edges = sorted({0, *np.flatnonzero(is_refit).tolist(), days})
    for rows in map(slice, edges[:-1], edges[1:]):
        first = copulas[rows.start]
        drawn = draws(first.eta, count, settings.seed)
        moving = copulas[rows] if len(first.point) else [first]  # a constant one serves all days
        figures[:, rows], parts = simulate(
            np.array([each.correlation() for each in moving]),
            kernel_array(batch.weights[rows] * fits.volatility[rows]),
            kernel_array(skewt.quantile(drawn.probabilities, nu[rows], skew[rows])),
            drawn,
            settings.tail,
        )
    misses = _misses_its_tail(fits.residuals, nu, skew, settings.tail)
    if misses.any():
        sizes = np.abs(batch.weights) * batch.windows.std(axis=2)
        figures[:, (sizes * misses).sum(axis=1) > _NEGLIGIBLE * sizes.sum(axis=1)] = np.nan
    parameters, holdings = margin_figures(fits, batch.weights)
    if count > 1:
        parameters["copula's degrees of freedom"] = np.array([each.eta for each in copulas])
    if count > 1 and dynamics != "constant":
        squares = np.array([each.loadings for each in copulas]) ** 2
        kinds = ["reaction", "memory", "asymmetry"][: 3 if dynamics == "agdcc" else 2]
        for at, kind in enumerate(kinds):
            parameters[f"correlation's {kind}"] = squares[:, at].mean(axis=1)
            holdings[f"correlation's {kind}"] = squares[-1, at]
    converged = np.array([each.converged for each in copulas])
    return Forecasts(
        figures[0] - means.sum(axis=1),
        figures[1] - means.sum(axis=1),
        figures[2],
        doubtful=~(converged & (fits.converged & ~misses).all(axis=1)),
        parameters=parameters,
        contributions=parts - means[-1],
        holdings=holdings,
        state=(fits.warm_start, copula),
    )


def _misses_its_tail(residuals: Floats, nu: Floats, skew: Floats, tail: float) -> np.ndarray:
    """By day and holding, whether far more of the window lies in either fitted tail than should.

    A price that is often unchanged does that: the likelihood grows as the distribution shrinks
    onto the zeros, and the fit then sees almost no risk.
    """
    edges = skewt.quantile(np.array([tail, 1 - tail]), nu, skew)
    beyond = np.maximum(
        (residuals < edges[..., :1]).sum(axis=2), (residuals > edges[..., 1:]).sum(axis=2)
    )
    expected = tail * residuals.shape[2]
    return np.asarray(beyond > expected + 5 * np.sqrt(expected) + 1)


def _note(wanted: Dynamics, holdings: int) -> str:
    used = affordable(wanted, holdings)
    if used == wanted:
        return ""
    most = MOST_HOLDINGS["agdcc" if used == "dcc" else "dcc"]
    return f"With more than {most} holdings, its correlation is {_NAMES[used]}."


def _model(title: str, wanted: Dynamics) -> Model:
    return Model(
        title,
        f"A skewed t GARCH for each holding, joined by a t copula: {_NAMES[wanted]} correlation.",
        partial(_forecast, wanted),
        fewest_returns=100,
        doubt="a fit did not converge, or missed a small holding's tail",
        is_variant=wanted != "agdcc",
        note=partial(_note, wanted),
        cost=copula_cost,
    )


GENERALISED = _model("Copula-GARCH", "agdcc")
SCALAR = _model("Copula-GARCH, scalar DCC", "dcc")
CONSTANT = _model("Copula-GARCH, constant", "constant")
