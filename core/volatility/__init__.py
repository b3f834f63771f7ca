"""Models of changing volatility."""

from core.volatility.garch.rolling import rolling_garch
from core.volatility.msm.fit import choose_msm, fit_msm, msm_loglik
from core.volatility.wismc import fit_wismc

__all__ = ["choose_msm", "fit_msm", "fit_wismc", "msm_loglik", "rolling_garch"]
