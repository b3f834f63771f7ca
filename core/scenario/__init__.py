"""What if: shocks, proposed trades, and sizing to a limit."""

from core.scenario.attribution import ced_contributions
from core.scenario.shocks import shock
from core.scenario.sizing import safe_exposure

__all__ = ["ced_contributions", "safe_exposure", "shock"]
