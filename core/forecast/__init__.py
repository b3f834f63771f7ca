"""Where the drawdown may go next: forecasts, the chance of a breach, and the time to recover."""

from core.forecast.chances import outlook
from core.forecast.fan import forecast_drawdown

__all__ = ["forecast_drawdown", "outlook"]
