"""How fast a price falls by a given level within a period, and how fast it recovers."""

from core.crash.distributions import fit_laws
from core.crash.study import compare_models
from core.crash.times import crash_times

__all__ = ["compare_models", "crash_times", "fit_laws"]
