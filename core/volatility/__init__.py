"""Models of changing volatility."""

from core.volatility.msm.fit import choose_msm, fit_msm, msm_loglik
from core.volatility.rolling import rolling_garch

__all__ = ["choose_msm", "fit_msm", "msm_loglik", "rolling_garch"]
