"""MSM or normal GARCH margins, joined by a copula that is constant within the window.

Segnon and Trede (2017), section 3. The margins are fitted first, and the copula to their uniforms.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.copulas.copula import find_family
from core.errors import InputError
from core.optimise import Flags
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.joining import Joint, fit_joint, joint_risk
from core.risk.models.margins import Margins, garch_margins, msm_margins
from core.volatility.msm.fit import FEWEST_RETURNS
from core.volatility.msm.model import check_components

MARGINS = {"garch": "GARCH", "msm": "MSM"}
COMPONENTS = 5  # the paper's
_WORDS = {"rho": "correlation", "nu": "degrees of freedom"}


def copula_model(margin: str = "msm", family: str = "student", k: int = COMPONENTS) -> Model:
    """A model that `rolling_risk` and `risk_run` take in place of a name: "msm" margins with `k`
    components, or normal "garch" ones, joined by any `family` of `core.copulas.fit_copula`."""
    if not isinstance(margin, str) or margin not in MARGINS:
        raise InputError(f"The margin must be one of {', '.join(MARGINS)}, not {margin!r}.")
    title, k = find_family(family).title, check_components(k)
    name = f"MSM({k})" if margin == "msm" else "GARCH"
    what = f"Multifractal volatility with {k} components" if margin == "msm" else "A normal GARCH"
    return Model(
        f"{title} copula, {name}",
        f"{what} for each holding, joined by a {title} copula.",
        partial(_forecast, partial(msm_margins, k) if margin == "msm" else garch_margins, family),
        fewest_returns=FEWEST_RETURNS,
        doubt="a fit did not converge, or a price seldom changed",
    )


def _forecast(
    fit_margins: Callable[[Batch, Any, Flags], Margins],
    family: str,
    batch: Batch,
    state: tuple[Any, Joint] | None,
) -> Forecasts:
    find_family(family, batch.weights.shape[1])
    memory, joint = state or (None, None)
    # A holding that starts or stops moving needs a new copula at once.
    varies = np.ptp(batch.windows, axis=2) > 1e-7 * np.abs(batch.windows[..., 0])
    before = np.vstack([joint.varies if joint else ~varies[0], varies[:-1]])
    is_due = (batch.days % batch.settings.dependence_refit == 0) | (varies != before).any(axis=1)
    margins, joints = fit_margins(batch, memory, is_due), []
    for day in range(len(batch.days)):
        if joint is None or is_due[day]:
            joint = fit_joint(family, margins.uniforms[day], varies[day])
        joints.append(joint)
    figures, parts = joint_risk(family, joints, margins, batch.weights * varies, batch.settings)
    means = batch.weights * margins.mean
    fitted = {
        f"copula's {_WORDS.get(name, name)}": np.array([each.params[name] for each in joints])
        for name in joints[0].params
    }
    return Forecasts(
        figures[0] - means.sum(axis=1),
        figures[1] - means.sum(axis=1),
        figures[2],
        doubtful=np.asarray(~margins.is_sound.all(axis=1)),
        parameters=margins.parameters | fitted,
        contributions=parts - means[-1],
        holdings=margins.holdings,
        state=(margins.memory, joint),
    )


COPULA_MSM = replace(copula_model(), title="Copula-MSM")
