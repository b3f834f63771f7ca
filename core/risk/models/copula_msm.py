"""MSM or normal GARCH margins, joined by a copula that is constant within the window.

Segnon and Trede (2017), section 3. The margins are fitted first, and the copula to their uniforms.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.copulas.copula import find_family
from core.errors import InputError
from core.optimise import Flags
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.joint import Joint, fit_joint, joint_risk
from core.risk.models.margins import Margins, garch_margins, msm_margins
from core.risk.models.scenarios import copula_cost
from core.volatility.msm.fit import FEWEST_RETURNS
from core.volatility.msm.model import check_components

MARGINS = {"garch": "GARCH", "msm": "MSM"}
COMPONENTS = 5  # the paper's
State = tuple[Any, Joint] | None  # the margins' warm start, and the last copula
_WORDS = {"rho": "correlation", "nu": "degrees of freedom"}


def copula_model(margin: str = "msm", family: str = "student", k: int = COMPONENTS) -> Model:
    """A risk model with MSM or GARCH margins, joined by a copula of any family.

    `F(x, y) = C(F1(x), F2(y))`. Each holding's distribution is fitted first, and the copula C to
    their uniforms, constant within the window (Segnon and Trede, 2017, section 3).

    Parameters
    ----------
    margin : str
        "msm" for the multifractal model, or "garch" for a normal GARCH(1,1).
    family : str
        Any of `core.copulas.fit_copula`. "plackett" and "sjc" take only two holdings.
    k : int
        The number of components of an MSM margin, from 1 to 10.

    Returns
    -------
    Model
        To give to `rolling_risk` or `risk_run` in place of a name, with a window of at least 100.
        Its `title` and `summary` describe it.

    Raises
    ------
    InputError
        If the margin or the family is unknown, or k is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from arch.data import nasdaq, sp500
    >>> from core.risk import copula_model, rolling_risk
    >>> prices = pd.DataFrame({"S&P": sp500.load()["Close"], "NASDAQ": nasdaq.load()["Close"]})
    >>> model = copula_model("garch", "clayton")
    >>> forecasts = rolling_risk(prices.pct_change()[-1001:], model)
    >>> print(f"{model.title}: {forecasts['value_at_risk'].iloc[-1]:.2f}")
    Clayton copula, GARCH: 0.05
    """
    if not isinstance(margin, str) or margin not in MARGINS:
        raise InputError(f"The margin must be one of {', '.join(MARGINS)}, not {margin!r}.")
    title, k = find_family(family).title, check_components(k)
    name = f"MSM({k})" if margin == "msm" else "GARCH"
    what = f"Multifractal volatility with {k} components" if margin == "msm" else "A normal GARCH"
    return Model(
        f"{title} copula, {name}",
        f"{what} for each holding, joined by a {title} copula.",
        partial(_forecast, margin, k, family),
        fewest_returns=FEWEST_RETURNS,
        doubt="a fit did not converge, or a price seldom changed",
        cost=copula_cost,
    )


def forecast_families(
    margin: str, k: int, families: Sequence[str], batch: Batch, states: list[State]
) -> list[Forecasts]:
    """The forecasts of each copula family, from one fit of the margins."""
    for family in families:
        find_family(family, batch.weights.shape[1])
    warm_start, joint = states[0] or (None, None)
    # A holding that starts or stops moving needs a new copula at once.
    varies = np.ptp(batch.windows, axis=2) > 1e-7 * np.abs(batch.windows[..., 0])
    before = np.vstack([joint.varies if joint else ~varies[0], varies[:-1]])
    is_due = (batch.days % batch.settings.dependence_refit == 0) | (varies != before).any(axis=1)
    fit_margins = partial(msm_margins, k) if margin == "msm" else garch_margins
    margins = fit_margins(batch, warm_start, is_due)
    return [
        _with_copula(family, state[1] if state else None, margins, batch, varies, is_due)
        for family, state in zip(families, states, strict=True)
    ]


def _forecast(margin: str, k: int, family: str, batch: Batch, state: State) -> Forecasts:
    return forecast_families(margin, k, [family], batch, [state])[0]


def _with_copula(
    family: str, joint: Joint | None, margins: Margins, batch: Batch, varies: Flags, is_due: Flags
) -> Forecasts:
    joints = []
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
        state=(margins.warm_start, joint),
    )


COPULA_MSM = replace(copula_model(), title="Copula-MSM")
