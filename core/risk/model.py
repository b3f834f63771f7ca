"""What a risk model is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats


@dataclass(frozen=True)
class Settings:
    tail: float = 0.01
    window: int = 1000
    refit: int = 1  # days from one fit to the next
    dependence_refit: int = 21
    seed: int = 0


@dataclass(frozen=True)
class Batch:
    """Consecutive days to forecast, each with all that is known on its eve."""

    days: NDArray[np.int64]  # counted from the history's first forecast
    windows: Floats  # days by holdings by returns; a mere view unless the model is `per_holding`
    weights: Floats  # days by holdings
    portfolio: Floats  # days by returns: each window under its own day's weights
    settings: Settings

    @property
    def last_window(self) -> Floats:
        """Holdings by returns, laid out alike however the days were cut into batches."""
        return np.ascontiguousarray(self.windows[-1])


@dataclass(frozen=True)
class Forecasts:
    """An entry a day. NaN marks a failed fit, for which the engine falls back."""

    value_at_risk: Floats
    expected_shortfall: Floats
    volatility: Floats
    doubtful: NDArray[np.bool_] | bool = False  # the model's `doubt` says why
    parameters: Mapping[str, Floats] = field(default_factory=dict)  # none may have a unit
    kept: Mapping[str, Floats] = field(default_factory=dict)  # for `revise`; named "_..."
    # For the last day only, by holding:
    contributions: Floats | None = None  # to the expected shortfall, if the model can tell
    holdings: Mapping[str, Floats] = field(default_factory=dict)
    state: Any = None  # handed to the next batch; never changed in place


@dataclass(frozen=True)
class Track:
    """A model's forecasts of a whole history, and what then happened."""

    first: Batch  # of the first day alone
    figures: Mapping[str, Floats]  # by day, with the parameters and what the model kept
    realised: Floats  # for each day but the last, which is tomorrow


@dataclass(frozen=True)
class Model:
    """`forecast` gets the state that the day before left, or None.

    Its results must not depend on how days are cut into batches. A model that learns from its own
    past errors has `revise`, which gives the final VaR and ES from a given day on.
    """

    title: str
    summary: str
    forecast: Callable[[Batch, Any], Forecasts]
    fewest_returns: int = 2
    largest_tail: float = 0.5
    doubt: str = "its fit did not converge"
    is_variant: bool = False  # of another model, and so not run unless asked for
    note: Callable[[int], str] | None = None  # what changes with the number of holdings
    revise: Callable[[Track, int], tuple[Floats, Floats]] | None = None
    # If it fits each holding: roughly the CPU seconds for a day of so many, on 1,000 returns.
    cost: Callable[[int], float] | None = None

    @property
    def per_holding(self) -> bool:
        return self.cost is not None
