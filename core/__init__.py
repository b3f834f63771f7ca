"""Drawdown analytics on pandas objects. Each package's `__all__` is its public interface."""

import time

__version__ = "0.1.0"
_IMPORTED_AT = time.time()  # a source file that changes later may differ from the code in memory
