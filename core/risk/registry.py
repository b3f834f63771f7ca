"""Every risk model, quickest first. A new one needs its module and a line here."""

from core.errors import InputError
from core.risk.model import Model
from core.risk.models import (
    caviar,
    ccc,
    copula_garch,
    copula_msm,
    cornish_fisher,
    evt,
    filtered,
    riskmetrics,
    simple,
)

MODELS: dict[str, Model] = {
    "historical": simple.HISTORICAL,
    "normal": simple.NORMAL,
    "cornish_fisher": cornish_fisher.INTEGRATED,
    "cornish_fisher_edgeworth": cornish_fisher.EDGEWORTH,
    "riskmetrics": riskmetrics.STUDENT,
    "riskmetrics_normal": riskmetrics.NORMAL,
    "garch_evt": evt.GARCH_EVT,
    "gjr_fhs": filtered.GJR_FHS,
    "ccc_garch": ccc.CCC_GARCH,
    "caviar": caviar.CAVIAR,
    "copula_garch_constant": copula_garch.CONSTANT,
    "copula_garch_dcc": copula_garch.SCALAR,
    "copula_garch": copula_garch.GENERALISED,
    "copula_msm": copula_msm.COPULA_MSM,
}
# For whatever is new and names no model. `validation/risk_models.py` has the evidence.
DEFAULT_MODEL = "gjr_fhs"


def find_model(name: object) -> Model:
    if isinstance(name, Model):
        return name
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f"There is no model {name!r}: choose from {', '.join(MODELS)}.")
    return MODELS[name]
