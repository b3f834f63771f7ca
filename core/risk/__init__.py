"""Value at risk (VaR) and expected shortfall (ES, also called CVaR or conditional VaR).

Both are positive losses in the unit of the returns. `tail` is their probability, such as 0.01. A
forecast is indexed by the date that it is for, and uses only earlier returns.
"""

from core.risk.backtests import backtest
from core.risk.comparison import compare_models
from core.risk.models.copula_msm import copula_model
from core.risk.rolling import risk_run, rolling_risk
from core.risk.study import copula_study

__all__ = ["backtest", "compare_models", "copula_model", "copula_study", "risk_run", "rolling_risk"]
