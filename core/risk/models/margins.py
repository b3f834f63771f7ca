"""The first step of a copula model: each holding's own distribution, by MSM or by normal GARCH."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from core.copulas.uniform import Uniform
from core.data.checks import Floats
from core.optimise import Flags
from core.risk.model import Batch
from core.risk.models.ccc import margin_figures, mean_by_size
from core.volatility.garch.windows import fit_windows
from core.volatility.mixture import Mixtures
from core.volatility.msm.likelihood import M0
from core.volatility.msm.rolling import fit_msm_windows
from core.volatility.msm.search import BOUNDS

# Uniforms stay this far from 0 and 1, or one return that a margin misses would decide the copula.
RAREST = 1e-10


@dataclass(frozen=True)
class Margins:
    """By day and holding. The next return is `mean` plus a mixture of normal distributions."""

    mean: Floats
    weights: Floats
    deviations: Floats  # zero for a constant holding
    is_sound: Flags
    uniforms: dict[int, Uniform]  # of the window, holdings by returns, for the days that asked
    parameters: dict[str, Floats]  # by day
    holdings: dict[str, Floats]  # for the last day
    warm_start: Any

    @property
    def volatility(self) -> Floats:
        return np.asarray(np.sqrt((self.weights * self.deviations**2).sum(axis=2)))

    def mixtures(self, days: Any, scales: Floats) -> Mixtures:
        """Of those days' shocks, with the volatilities `scales`: a row for each day and holding."""
        deviations, volatility = self.deviations[days], self.volatility[days][..., None]
        shapes = np.divide(deviations, volatility, np.ones_like(deviations), where=volatility > 0)
        parts = deviations.shape[-1]
        return Mixtures(
            self.weights[days].reshape(-1, parts), (shapes * scales[..., None]).reshape(-1, parts)
        )


def msm_margins(k: int, batch: Batch, warm_start: Any, wanted: Flags) -> Margins:
    fits = fit_msm_windows(batch.windows, batch.days, batch.settings.refit, warm_start, k, wanted)
    varies, uniforms = fits.deviations[..., 0] > 0, {}
    for day, history in zip(np.flatnonzero(wanted).tolist(), fits.histories, strict=True):
        count, length, _ = history.shape
        deviations = np.where(varies[day, :, None], fits.deviations[day], 1).repeat(length, axis=0)
        mixtures = Mixtures(history.reshape(-1, k + 1), deviations)
        centred = batch.windows[day] - fits.mean[day, :, None]
        below, above, _ = mixtures.evaluate(
            centred, np.arange(count * length).reshape(count, length)
        )
        uniforms[day] = Uniform.of(below, above, RAREST)
    m0, _, b, gamma = np.moveaxis(fits.parameters, -1, 0)
    columns = {"m0": m0, "b": b, "gamma": gamma} if k > 1 else {"m0": m0, "gamma": gamma}
    values = {name: np.where(varies, each, np.nan) for name, each in columns.items()}
    volatility = np.sqrt((fits.weights[-1] * fits.deviations[-1] ** 2).sum(axis=1))
    return Margins(
        fits.mean,
        fits.weights,
        fits.deviations,
        fits.converged & ~(values["m0"] <= BOUNDS[0, M0]),  # as prices that seldom change make it
        uniforms,
        mean_by_size(values, batch.weights * varies),
        {"volatility": volatility} | {name: each[-1] for name, each in values.items()},
        fits.warm_start,
    )


def garch_margins(batch: Batch, warm_start: Any, wanted: Flags) -> Margins:
    fits = fit_windows(batch.windows, batch.days, batch.settings.refit, warm_start)
    uniforms = {
        day: Uniform.of(
            scipy.special.ndtr(fits.residuals[day]),
            scipy.special.ndtr(-fits.residuals[day]),
            RAREST,
        )
        for day in np.flatnonzero(wanted).tolist()
    }
    deviations = fits.volatility[..., None].copy()
    return Margins(
        *(fits.mean, np.ones_like(deviations), deviations, fits.converged, uniforms),
        *margin_figures(fits, batch.weights),
        fits.warm_start,
    )
