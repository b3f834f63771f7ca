"""The second step of a copula model: fit the copula, and from it and the margins find the risk."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import scipy

from core.copulas.copula import FAMILIES, Copula
from core.copulas.dynamic import fit_dynamic
from core.copulas.uniform import Uniform
from core.data.checks import Floats, kernel_array
from core.optimise import Flags
from core.risk.model import Settings
from core.risk.models.margins import Margins
from core.risk.models.pair_risk import Pairs, pair_risk
from core.risk.models.scenarios import draws, simulate
from core.risk.models.simple import historical_risk, worst_days

SCENARIOS = 2**16  # of the families that are not elliptical
_NORMAL_ETA = 1e8  # degrees of freedom at which a t is normal to the digits that matter


@dataclass(frozen=True, eq=False)
class Joint:
    varies: Flags  # by holding, in the window that was fitted
    correlation: Floats = field(repr=False)  # of the holdings' scores
    params: dict[str, float]  # blank unless at least two holdings vary


def fit_joint(family: str, uniforms: Uniform, varies: Flags) -> Joint:
    """Above two holdings, an elliptical copula's correlations are those of its scores, which holds
    for copies too, and for more holdings than returns."""
    kind, count = FAMILIES[family], len(varies)
    names = [name for name in kind.bounds if count == 2 or (count > 2 and name != "rho")]
    correlation, values = np.eye(count), [np.nan] * len(names)
    if varies.sum() > 1 and family == "student" and count > 2:
        fit = fit_dynamic(np.where(varies[:, None], uniforms.log_odds, np.nan), "constant")
        correlation, values = fit.correlation(), [fit.eta]
    elif varies.sum() > 1:
        columns = [uniforms[at] for at in np.flatnonzero(varies)]
        correlation[np.ix_(varies, varies)] = np.corrcoef([each.normal_score for each in columns])
        values = list(kind.fit(columns)) if names else []
    return Joint(varies, correlation, dict(zip(names, values, strict=True)))


def joint_risk(
    family: str, joints: list[Joint], margins: Margins, weights: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """Rows of each day's VaR, ES and volatility, before the mean; and the last ES by holding."""
    exposures = weights * margins.volatility
    figures, parts = np.zeros((3, len(joints))), np.zeros(weights.shape)
    at_risk = (exposures != 0).sum(axis=1)
    if (days := np.flatnonzero(at_risk == 1)).size:
        figures[:, days], parts[days] = _single_position(
            margins, days, exposures[days], settings.tail
        )
    days = np.flatnonzero(at_risk > 1)
    if weights.shape[1] == 2 and days.size:
        own = [joints[day] for day in days]
        figures[:, days], parts[days] = _pair(family, own, margins, days, exposures[days], settings)
    elif days.size:
        method = _elliptical if "rho" in FAMILIES[family].bounds else _archimedean
        for joint, group in groupby(days, joints.__getitem__):
            run = np.array(list(group))
            found = method(family, joint, margins, run, exposures[run], settings)
            figures[:, run], parts[run[-1]] = found
    return figures, parts[-1]


def _single_position(
    margins: Margins, days: np.ndarray, exposures: Floats, tail: float
) -> tuple[Floats, Floats]:
    """Each normal part of a mixture has a tail mean of `deviation * density(VaR / deviation)`."""
    sizes, mixtures = np.abs(exposures), margins.mixtures(days, np.ones_like(exposures))
    rows = np.flatnonzero(sizes)
    at_risk, deviations = -mixtures.quantile(tail, rows), mixtures.deviations[rows]
    heights = np.exp(-((at_risk[:, None] / deviations) ** 2) / 2) / np.sqrt(2 * np.pi)
    shortfall = (mixtures.weights[rows] * deviations * heights).sum(axis=1) / tail
    figures = np.array([at_risk, shortfall, np.ones(len(days))]) * sizes.sum(axis=1)
    return figures, sizes * shortfall[:, None]


def _pair(
    family: str,
    joints: list[Joint],
    margins: Margins,
    days: np.ndarray,
    exposures: Floats,
    settings: Settings,
) -> tuple[Floats, Floats]:
    scales = np.abs(exposures).sum(axis=1)
    mixtures = margins.mixtures(days, np.abs(exposures) / scales[:, None])
    params = np.array([list(each.params.values()) for each in joints]).T
    correlation = np.array([each.correlation[0, 1] for each in joints])
    pairs = Pairs(FAMILIES[family], params, mixtures, exposures.ravel() < 0)
    at_risk, parts = pair_risk(pairs, correlation, settings.tail)
    variance = (exposures**2).sum(axis=1) + 2 * correlation * exposures.prod(axis=1)
    figures = [scales * at_risk, scales * parts.sum(axis=1), np.sqrt(np.maximum(variance, 0))]
    return np.array(figures), scales[:, None] * parts


def _elliptical(
    _: str, joint: Joint, margins: Margins, days: np.ndarray, exposures: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    drawn = draws(joint.params.get("nu", _NORMAL_ETA), exposures.shape[1], settings.seed)
    quantiles = _quantiles(margins, days, drawn.probabilities)
    return simulate(
        kernel_array(joint.correlation[None]), exposures, quantiles, drawn, settings.tail
    )


def _archimedean(
    family: str,
    joint: Joint,
    margins: Margins,
    days: np.ndarray,
    exposures: Floats,
    settings: Settings,
) -> tuple[Floats, Floats]:
    """Only the draws' ranks are used, so that each margin is covered evenly."""
    held = np.flatnonzero(joint.varies)
    copula = Copula(family, tuple(held), tuple(joint.params.values()))
    ranks = copula.draw(SCENARIOS, np.random.default_rng(settings.seed)).T.argsort().argsort()
    scores = scipy.special.ndtri((np.arange(SCENARIOS) + 0.5) / SCENARIOS)
    nodes = np.linspace(scores[0], scores[-1], 129)
    figures, shocks = np.empty((3, len(days))), np.zeros((exposures.shape[1], SCENARIOS))
    for day, quantiles in enumerate(_quantiles(margins, days, scipy.special.ndtr(nodes))):
        for at, order in zip(held, ranks, strict=True):
            shocks[at] = np.interp(scores, nodes, quantiles[at])[order]
        gains = exposures[day] @ shocks
        figures[:, day] = *historical_risk(gains, settings.tail), gains.std()
    return figures, worst_days(shocks, exposures[-1], settings.tail)


def _quantiles(margins: Margins, days: np.ndarray, probabilities: Floats) -> Floats:
    """Days by holdings by `probabilities`, an odd number that lie evenly around one half."""
    shape, middle = margins.mean[days].shape, len(probabilities) // 2
    rows = np.arange(shape[0] * shape[1]).reshape(*shape, 1)
    lower = margins.mixtures(days, np.ones(shape)).quantile(probabilities[:middle], rows)
    return kernel_array(np.concatenate([lower, np.zeros((*shape, 1)), -lower[..., ::-1]], axis=2))
