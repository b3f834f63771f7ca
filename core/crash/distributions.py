"""Four distributions for a censored time or speed, their fits, and the divergence between two."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from core.crash.survival import MEASURES, SPEEDS, Durations, Speeds, durations, speeds
from core.data.checks import Floats
from core.errors import InputError, NotApplicableError

POSITIVE_DISTRIBUTIONS = ("exponential", "weibull", "lognormal")
DISTRIBUTIONS = (*POSITIVE_DISTRIBUTIONS, "extreme_value")
FEWEST_ENDED = 5
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
# Where each standard density, and its product with any exponential met here, has all of its mass.
_NORMAL_GRID, _GUMBEL_GRID = np.linspace(-40, 40, 1601), np.linspace(-45, 6, 2041)


@dataclass(frozen=True)
class Distribution:
    """`location + scale * z` is the log of the time, or for `extreme_value` the time itself.

    z is normal for `lognormal`, and otherwise Gumbel's for minima, `1 - exp(-exp(z))`. So a
    Weibull's own scale is `exp(location)` and its shape `1 / scale`; an exponential's shape is 1.
    """

    name: str
    location: float
    scale: float

    @property
    def parameters(self) -> dict[str, float]:
        """As the papers print them."""
        if self.name == "exponential":
            return {"mean": _exp(self.location)}
        if self.name == "weibull":
            return {"scale": _exp(self.location), "shape": 1 / self.scale}
        names = ("mu", "sigma") if self.name == "lognormal" else ("location", "scale")
        return dict(zip(names, (self.location, self.scale), strict=True))

    @property
    def below_zero(self) -> float:
        """The share of its mass that lies on negative times."""
        return 0.0 if self._in_logs else -math.expm1(-_exp(-self.location / self.scale))

    @property
    def _in_logs(self) -> bool:
        return self.name in POSITIVE_DISTRIBUTIONS

    def density(self, times: Floats) -> Floats:
        values, slope = (np.log(times), 1 / times) if self._in_logs else (times, 1.0)
        return np.asarray(np.exp(self._log_density(values)) * slope)

    def speed_density(self, speeds: Floats, distance: float) -> Floats:
        """Of `distance / time`: `density(distance / speed) * distance / speed ** 2`."""
        return self.density(distance / speeds) * distance / speeds**2

    def quantile(self, share: float) -> float:
        is_normal = self.name == "lognormal"
        z = scipy.special.ndtri(share) if is_normal else math.log(-math.log1p(-share))
        value = self.location + self.scale * float(z)
        return _exp(value) if self._in_logs else value

    def describe(self) -> dict[str, float]:
        """The figures of the 2021 paper's Table 5."""
        location, scale = self.location, self.scale
        if self.name == "extreme_value":
            mean, deviation = location - np.euler_gamma * scale, math.pi * scale / math.sqrt(6)
        else:
            first, second = (  # the logs of the moments of exp(scale * z)
                power**2 / 2 if self.name == "lognormal" else math.lgamma(1 + power)
                for power in (scale, 2 * scale)
            )
            mean = _exp(location + first)
            deviation = mean * math.sqrt(_exp(second - 2 * first) - 1)
        return {
            "lower_quartile": self.quantile(0.25),
            "median": self.quantile(0.5),
            "upper_quartile": self.quantile(0.75),
            "mean": mean,
            "deviation": deviation,
            "asymmetry": 3 * (mean - self.quantile(0.5)) / deviation,
        }

    def _log_density(self, values: Floats) -> Floats:
        z = (values - self.location) / self.scale
        return np.asarray(_terms(z, self.name)[0][0] - math.log(self.scale))


def divergence(distribution: Distribution, reference: Distribution) -> float:
    """Kullback and Leibler's `integral of p log2(p / q)`, in bits; q is the `reference`'s density.

    It is the same for the speeds as for the times.
    """
    if distribution._in_logs != reference._in_logs:
        raise InputError(
            "The extreme value distribution allows negative times: compare it with its like."
        )
    z = _NORMAL_GRID if distribution.name == "lognormal" else _GUMBEL_GRID
    values = distribution.location + distribution.scale * z
    own = distribution._log_density(values)
    nats = np.exp(own) @ (own - reference._log_density(values)) * distribution.scale * (z[1] - z[0])
    return max(float(nats), 0.0) / math.log(2)


def fit_laws(times: pd.DataFrame, measure: str = "time_to_crash") -> pd.DataFrame:
    """Fit four distributions to censored crash or recovery times or speeds, and rank them by AIC.

    With f the density and S the survival function, each maximises `sum(log f(t))` over the times
    that ended plus `sum(log S(t))` over the censored ones (D'Amico, Di Basilio and Petroni, 2021).
    A censored time bounds its speed from above, so for speeds (Masala and Petroni, 2022) that sum
    is of `log(1 - S)`.

    Parameters
    ----------
    times : pandas.DataFrame
        The table that `crash_times` returns.
    measure : str
        Its column to fit, in bars: "first_passage", "time_to_crash" or "recovery_time"; or as a
        fraction a bar: "crash_speed" or "recovery_speed".

    Returns
    -------
    pandas.DataFrame
        Lowest AIC first, the rows `exponential`, `weibull`, `lognormal` and `extreme_value`, which
        is Gumbel's distribution of minima:

        parameters         a dict, in that order of rows: mean; scale and shape; mu and sigma;
                           location and scale
        loglik, aic, bic   of the fit
        lower_quartile, median, upper_quartile, mean, deviation
                           the distribution's own, in the measure's unit
        asymmetry          3 * (mean - median) / deviation
        below_zero         the share of its mass on negative times

    Raises
    ------
    InputError
        If the table or the measure is not one of those, or the uncensored times are under 5 or all
        alike.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.crash import crash_times, fit_laws
    >>> months = crash_times(sp500.load()["Close"], level=0.03, recovery_level=0.015)
    >>> fit_laws(months, "time_to_crash").index[0]
    'lognormal'
    """
    if measure not in (known := [*MEASURES, *SPEEDS]):
        raise InputError(f"The measure must be one of {', '.join(known)}, not {measure!r}.")
    spells = durations(times, SPEEDS.get(measure, measure))
    if measure not in SPEEDS:
        return ranked(spells).drop(columns="distribution")
    if measure not in times:
        raise InputError("Expected the table that crash_times returns.")
    distance = (times[measure] * times[SPEEDS[measure]]).median()
    return ranked(speeds(spells, distance)).drop(columns="distribution")


def ranked(spells: Durations | Speeds) -> pd.DataFrame:
    rows = {}
    for name in DISTRIBUTIONS:
        distribution, loglik = fit_distribution(spells, name)
        size = len(distribution.parameters)
        rows[name] = {
            "distribution": distribution,
            "parameters": distribution.parameters,
            "loglik": loglik,
            "aic": 2 * size - 2 * loglik,
            "bic": size * math.log(spells.count) - 2 * loglik,
            **distribution.describe(),
            "below_zero": distribution.below_zero,
        }
    return pd.DataFrame.from_dict(rows, orient="index").sort_values("aic")


def best_distribution(
    spells: Durations | Speeds, names: Iterable[str] = POSITIVE_DISTRIBUTIONS
) -> Distribution:
    """By AIC."""
    fits = [fit_distribution(spells, name) for name in names]
    return min(fits, key=lambda fit: len(fit[0].parameters) - fit[1])[0]


def fit_distribution(spells: Durations | Speeds, name: str) -> tuple[Distribution, float]:
    """The distribution and its log-likelihood, by Newton's method. With `z = b * value - a`, the
    likelihood is concave in a and b, so its one optimum is found from anywhere."""
    count = spells.ended.sum()
    if count < FEWEST_ENDED:
        raise NotApplicableError(
            f"A fit needs at least {FEWEST_ENDED} uncensored times, and has {count:.0f}: "
            "choose other levels, or a longer history."
        )
    if np.count_nonzero(spells.ended) < 2:
        raise NotApplicableError(
            "The uncensored times are all alike, so no distribution fits: choose other levels."
        )
    is_speed = isinstance(spells, Speeds)
    times = spells.values if isinstance(spells, Speeds) else spells.times
    known = times > 0  # a crash on the last bar says nothing of its recovery
    times, weights = times[known], np.array([spells.ended[known], spells.censored[known]])
    values = np.log(times) if name in POSITIVE_DISTRIBUTIONS else times
    jacobian = weights[0] @ values if name in POSITIVE_DISTRIBUTIONS else 0.0
    centre, spread = values.mean(), np.ptp(values)
    design = np.array([-np.ones(len(values)), (values - centre) / spread])

    def evaluate(point: Floats) -> tuple[float, Floats, Floats]:
        value, slope, bend = (_terms(point @ design, name, is_speed) * weights).sum(axis=1)
        gradient = design @ slope + [0, count / point[1]]
        hessian = design * bend @ design.T - np.diag([0, count / point[1] ** 2])
        return value.sum() + count * math.log(point[1] / spread) - jacobian, gradient, hessian

    is_exponential = name == "exponential"
    if is_exponential and not is_speed:
        location = math.log(weights.sum(axis=0) @ times / count)
        return Distribution(name, location, 1.0), float(-count * (location + 1))
    point = np.array([0.0, spread if is_exponential else 2.0])
    free = slice(1 if is_exponential else 2)  # an exponential's shape stays 1
    for _ in range(100):
        loglik, gradient, hessian = evaluate(point)
        step = np.zeros(2)
        step[free] = -np.linalg.solve(hessian[free, free], gradient[free])
        if gradient @ step < 1e-11 * count:
            break
        while (point + step)[1] <= 0 or evaluate(point + step)[0] < loglik:
            step /= 2
        point += step
    scale = spread / point[1]
    return Distribution(name, float(centre + point[0] * scale), float(scale)), float(loglik)


def _terms(z: Floats, name: str, below: bool = False) -> Any:
    """The log density and the log of the mass above z, or `below` it; then their slopes; then
    their curvatures."""
    if name == "lognormal":
        side = -1 if below else 1
        density, tail = -(z**2) / 2 - _LOG_ROOT_TWO_PI, scipy.special.log_ndtr(-side * z)
        hazard = np.exp(density - tail)
        bends = [-np.ones(len(z)), hazard * (side * z - hazard)]
        return np.array([[density, tail], [-z, -side * hazard], bends])
    grown = np.exp(np.minimum(z, 600))
    tail = slope = bend = -grown
    if below:
        tail = np.where(z < -30, z, np.log(-np.expm1(-np.maximum(grown, 1e-14))))
        slope = np.exp(z - grown - tail)
        bend = slope * (1 - grown - slope)
    return np.array([[z - grown, tail], [1 - grown, slope], [-grown, bend]])


def _exp(power: float) -> float:
    return math.exp(min(power, 300))
