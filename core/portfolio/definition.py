"""What a user says a portfolio is. Series are referred to by name."""

import math
from dataclasses import dataclass, field

from core.data.calendar import timestamp
from core.data.history import check_name, major_unit
from core.errors import InputError
from core.portfolio.cash import check_rate
from core.portfolio.kinds import find_kind
from core.portfolio.kinds.kind import PortfolioKind


@dataclass(frozen=True)
class Portfolio:
    name: str
    method: str = "weights"  # one of `KINDS`
    holdings: dict[str, float] = field(default_factory=dict)  # weights as fractions, or units
    account: str = ""  # the value series of an "account" portfolio
    rebalance: str = "monthly"  # for weights
    cash: float = 0.0  # for units: today's balance, in the base currency
    currency: str = ""  # blank for the one that the holdings share
    benchmark: str = ""
    cash_rate: float | str = 0.0  # an annual fraction, or the name of a series of them
    start: str = ""  # an ISO date; blank for as early as the prices allow

    def __post_init__(self) -> None:
        check_name(self.name, "portfolio")
        if not self.held:
            raise InputError(self.kind.when_empty)
        for name, amount in [*self.holdings.items(), ("cash", self.cash)]:
            if not math.isfinite(amount):
                raise InputError(f"The amount of {name} must be a finite number.")
        if major_unit(self.currency)[0] != self.currency:
            raise InputError(f"Write the base currency as {major_unit(self.currency)[0]}.")
        if not isinstance(self.cash_rate, str):
            check_rate(self.cash_rate)
        if self.start:
            timestamp(self.start)

    @property
    def kind(self) -> PortfolioKind:
        return find_kind(self.method)

    @property
    def held(self) -> list[str]:
        """The series that make up the value."""
        return self.kind.held(self)

    @property
    def series_names(self) -> list[str]:
        """Every series that the definition names."""
        rate = self.cash_rate if isinstance(self.cash_rate, str) else ""
        names = [*self.holdings, self.account, self.benchmark, rate]
        return [name for name in dict.fromkeys(names) if name]
