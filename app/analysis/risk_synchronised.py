"""What stands beside the booked figures: those for returns as if all markets closed together."""

from collections.abc import Mapping

import pandas as pd

from app.analysis.risk import RiskCase, resumed, shown
from app.services import services
from core.leadtime.statistics import autocorrelations, describe
from core.risk.inputs import Inputs, prepare
from core.risk.registry import MODELS
from core.risk.rolling import run_models
from core.risk.synchronise import Effect, effect, synchronised
from core.work import Progress, stage, unwatched

PORTFOLIO = " portfolio"  # no stored name starts with a space
FEWEST_SHOWN = 20  # returns, for their moments
_AT_ONCE = 100  # holdings, whose moments then take little memory
_FIGURES = ["value_at_risk", "expected_shortfall"]


def synchronised_risk(
    case: RiskCase, hours: dict[str, float], models: tuple[str, ...], progress: Progress = unwatched
) -> pd.Series:
    """The next day's VaR and ES, by one model or by the average of several."""
    found = [services().cache.call(_tomorrow, case, hours, name, progress) for name in models]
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
        report = stage(progress, done / len(wanted), (done + 1) / len(wanted))
        rows[name] = synchronised_risk(case, hours, models, report)
    return pd.DataFrame(rows).T


def latest_effect(case: RiskCase, hours: dict[str, float]) -> Effect:
    """What synchronising does to the latest window."""
    exposure, settings = case.exposure(), case.settings
    window, weights = exposure.returns.iloc[-settings.window :], exposure.weights.iloc[-1]
    return effect(window, weights, pd.Series(hours), settings.tail)


def holding_moments(
    case: RiskCase, hours: dict[str, float] | None, start: pd.Timestamp | None
) -> dict[str, pd.DataFrame]:
    """The moments from `start` on, for each holding and for `PORTFOLIO` at today's weights:
    "traded", and with `hours` "synchronised"."""
    exposure = case.exposure()
    tables, weights = {"traded": exposure.returns}, exposure.weights.iloc[-1].copy()
    del exposure
    if hours:
        tables["synchronised"] = synchronised(tables["traded"], pd.Series(hours))
    return {name: _moments(shown(each, start), weights) for name, each in tables.items()}


def _moments(returns: pd.DataFrame, weights: pd.Series) -> pd.DataFrame:
    """Tables 1 and 2 of Happersberger, Lohre and Nolte (2018), a row a column."""
    parts = [returns.iloc[:, at : at + _AT_ONCE] for at in range(0, len(weights), _AT_ONCE)]
    parts += [(returns @ weights).to_frame(PORTFOLIO)] * (len(weights) > 1)
    return pd.concat(
        describe(each).T.assign(autocorrelation=autocorrelations(each, 1).iloc[0]) for each in parts
    )


def _tomorrow(case: RiskCase, hours: dict[str, float], model: str, progress: Progress) -> pd.Series:
    """One forecast needs only one window, unless the model learns from its past errors."""
    if MODELS[model].revise:
        inputs = _inputs(case, hours, 0)
        return resumed(("synchronised", hours), case, model, inputs, progress).tomorrow[_FIGURES]
    inputs = services().cache.call(_inputs, case, hours, -case.settings.window)
    return run_models(model, inputs, progress=progress).tomorrow[_FIGURES]


def _inputs(case: RiskCase, hours: dict[str, float], first: int) -> Inputs:
    exposure = case.exposure()
    return prepare(exposure.returns.iloc[first:], exposure.weights, hours, case.settings, 1)
