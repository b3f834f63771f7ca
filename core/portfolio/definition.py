"""What a user says a portfolio is. Series are referred to by name."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from core.data.calendar import timestamp
from core.data.history import check_name, major_unit
from core.errors import InputError
from core.portfolio.cash import check_rate
from core.portfolio.kinds import find_kind
from core.portfolio.kinds.kind import PortfolioKind

# How a holding is priced, where its stored series does not say all.
PRICING = {
    "": "As stored",
    "adjusted": "Stored prices include dividends",
    "traded": "Stored prices are as traded",
    "delisted": "Delisted: its last price stands",
    "trades": "By its own trades only",
}


@dataclass(frozen=True)
class Detail:
    """What is said of one holding, beside its amount."""

    group: str = ""  # its asset class, sector or sleeve
    multiplier: float = 1.0  # of units times price: 0.01 for a bond priced per 100
    proxy: str = ""  # the series whose returns stand in before its own begin
    pricing: str = ""  # one of `PRICING`

    def __post_init__(self) -> None:
        if not 0 < self.multiplier < math.inf or self.pricing not in PRICING:
            raise InputError("A multiplier must be above zero, and a pricing one of those offered.")

    @property
    def is_quoted(self) -> bool:
        """Whether it has current prices."""
        return self.pricing not in ("trades", "delisted")


@dataclass(frozen=True)
class Portfolio:
    """With a `record`, the method, holdings, cash and rebalancing are those that it ends with."""

    name: str
    method: str = "weights"  # one of `KINDS`
    holdings: dict[str, float] = field(default_factory=dict)  # weights as fractions, or units
    account: str = ""  # the value series of an "account" portfolio
    rebalance: str = "monthly"  # for weights
    cash: float = 0.0  # for units: the balance, in the base currency
    currency: str = ""  # blank for the one that the holdings share
    benchmark: str = ""
    cash_rate: float | str = 0.0  # an annual fraction, or the name of a series of them
    start: str = ""  # an ISO date; blank for as early as the prices allow
    stated: str = ""  # the date on which units, cash and sizes were counted; blank for the last
    record: str = ""  # the digest of its table of dated holdings, or of transactions
    former: tuple[str, ...] = ()  # what that table holds at some time, and not at its end
    currencies: tuple[str, ...] = ()  # of its cash
    details: dict[str, Detail] = field(default_factory=dict)  # by holding
    flows_at_start: bool = False  # whether a flow counts from the start of its day, or the end
    members: tuple["Portfolio", ...] = ()  # of a book, in the order of its holdings; not stored

    def __post_init__(self) -> None:
        check_name(self.name, "portfolio")
        if not (self.record or self.kind.is_filled(self)):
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

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Portfolio":
        """From its fields as JSON gives them back."""
        details = {name: Detail(**each) for name, each in stored.get("details", {}).items()}
        lists = {name: tuple(stored.get(name, ())) for name in ("former", "currencies")}
        return cls(**{**stored, **lists, "details": details, "members": ()})

    @property
    def kind(self) -> PortfolioKind:
        return find_kind(self.method)

    @cached_property
    def held(self) -> list[str]:
        """The series whose prices today's value needs."""
        return [name for name in self.kind.held(self) if self.detail(name).is_quoted]

    @cached_property
    def ever_held(self) -> list[str]:
        """The series that make up the value on any date."""
        names = [*self.kind.held(self), *self.former]
        names += [name for each in self.members for name in each.ever_held]
        return [name for name in dict.fromkeys(names) if self.detail(name).pricing != "trades"]

    @cached_property
    def series_names(self) -> list[str]:
        """Every series that the definition names."""
        rate = self.cash_rate if isinstance(self.cash_rate, str) else ""
        unheld = [name for name, amount in self.holdings.items() if not amount and not self.members]
        proxies = [self.detail(name).proxy for name in self.kind.held(self)]
        names = [*self.ever_held, *unheld, self.benchmark, rate, *proxies]
        names += [name for each in self.members for name in each.series_names]
        return [name for name in dict.fromkeys(names) if name]

    @property
    def cash_currencies(self) -> set[str]:
        own = {*self.currencies, *(code for each in self.members for code in each.cash_currencies)}
        return own | {each.currency for each in self.members if each.currency}

    def detail(self, name: str) -> Detail:
        """A book's own, or else that of the first member that has one."""
        if not self.members:
            return self.details.get(name, _PLAIN)
        owners = (each for each in (self, *self.members) if name in each.details)
        return next((each.details[name] for each in owners), _PLAIN)


_PLAIN = Detail()
