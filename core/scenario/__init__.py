"""What if: shocks, proposed trades, and sizing to a limit."""

from core.scenario.attribution import ced_contributions
from core.scenario.sizing import safe_exposure

__all__ = ["ced_contributions", "safe_exposure"]
