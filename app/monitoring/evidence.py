"""What the measures of a portfolio's limits are computed from."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from app.analysis.outlook import limit_chance
from app.analysis.portfolio import ALL_DATES, Basis
from app.analysis.risk import RiskOptions, RiskSetup, setup_of, shortfalls
from core.data.align import daily_closes
from core.data.calendar import days_of, frequency
from core.errors import InputError
from core.portfolio.limits import Limits
from core.portfolio.parts import Parts
from core.portfolio.valuation import Valuation
from core.risk.inputs import check_model
from core.risk.registry import find_model
from core.work import Progress, unwatched


@dataclass(frozen=True)
class StoredEvidence:
    """The `Evidence` of a stored portfolio."""

    basis: Basis
    hours: dict[str, float] = field(default_factory=dict)  # at which its series close
    limits: Limits = field(default_factory=Limits)
    progress: Progress = unwatched

    @cached_property
    def _valuation(self) -> Valuation:
        return self.basis.valuation()

    @cached_property
    def _parts(self) -> Parts:
        return self.basis.parts()

    def valuation(self) -> Valuation:
        return self._valuation

    def parts(self) -> Parts:
        return self._parts

    def chance_of_breach(self) -> pd.Series:
        last = days_of(self.valuation().ledger.value.index[-1:])
        if not self.basis.definition.held:  # only cash
            return pd.Series(0.0, last)
        return pd.Series(limit_chance(self.basis, self.limits).chance, last)

    def expected_shortfall(self) -> pd.Series:
        if not self.basis.definition.held:  # only cash
            return 0 * daily_closes(self.valuation().ledger.value)
        return shortfalls(self.shortfall_setup(), self.limits.model, self.progress)

    def risk_setup(self) -> RiskSetup:
        """With the defaults that the risk models have anywhere, so that all show one figure."""
        return setup_of(self.basis, self.hours, ALL_DATES, RiskOptions(self.limits.tail))

    def shortfall_setup(self) -> RiskSetup:
        setup = self.risk_setup()
        if (found := frequency(setup.exposure.returns.index)).period:
            raise InputError(f"A one-day ES needs daily prices, and these are {found.name}.")
        check_model(find_model(self.limits.model), setup.settings)
        return setup
