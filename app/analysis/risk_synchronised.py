"""What stands beside the booked figures: those for returns as if all markets closed together."""

from collections.abc import Mapping

import pandas as pd

from app.analysis.risk import RiskCase, RiskSetup, shown
from app.services import services
from core.leadtime.statistics import autocorrelations, describe
from core.risk.inputs import prepare
from core.risk.registry import MODELS
from core.risk.rolling import run_models
from core.risk.synchronise import synchronised
from core.work import Progress

PORTFOLIO = " portfolio"  # no stored name starts with a space
FEWEST_SHOWN = 20  # returns, for their moments
_FIGURES = ["value_at_risk", "expected_shortfall"]


def synchronised_risk(
    case: RiskCase, hours: dict[str, float], models: tuple[str, ...]
) -> pd.Series:
    """The next day's VaR and ES, by one model or by the average of several."""
    found = [services().cache.call(_tomorrow, case, hours, name) for name in models]
    return pd.DataFrame(found).mean()


def synchronised_table(
    case: RiskCase,
    hours: dict[str, float],
    wanted: Mapping[str, tuple[str, ...]],
    progress: Progress,
) -> pd.DataFrame:
    """`synchronised_risk` of the models behind each name, a row a name."""
    rows = {}
    for done, (name, models) in enumerate(wanted.items()):
        progress(done / len(wanted), "Synchronising")
        rows[name] = synchronised_risk(case, hours, models)
    return pd.DataFrame(rows).T


def holding_moments(setup: RiskSetup) -> dict[str, pd.DataFrame]:
    """The moments of the dates shown, for each holding and for `PORTFOLIO` at today's weights:
    "traded", and "synchronised" if that applies. Empty if the dates are too few."""
    returns, weights = setup.exposure.returns, setup.exposure.weights.iloc[-1]
    if len(shown(returns, setup.start)) < FEWEST_SHOWN:
        return {}
    tables = {"traded": returns}
    if setup.has_synchronised:
        tables["synchronised"] = synchronised(returns, pd.Series(setup.hours))
    if len(weights) > 1:
        tables = {k: each.assign(**{PORTFOLIO: each @ weights}) for k, each in tables.items()}
    return {name: _moments(shown(each, setup.start)) for name, each in tables.items()}


def _moments(returns: pd.DataFrame) -> pd.DataFrame:
    """Tables 1 and 2 of Happersberger, Lohre and Nolte (2018), a row a column."""
    return describe(returns).T.assign(autocorrelation=autocorrelations(returns, 1).iloc[0])


def _tomorrow(case: RiskCase, hours: dict[str, float], model: str) -> pd.Series:
    """One forecast needs only one window, unless the model learns from its past errors."""
    exposure = case.basis.exposure().during(None, case.end)
    latest = exposure.returns.iloc[0 if MODELS[model].revise else -case.settings.window :]
    inputs = prepare(latest, exposure.weights, hours, case.settings, 1)
    return run_models(model, inputs).tomorrow[_FIGURES]
