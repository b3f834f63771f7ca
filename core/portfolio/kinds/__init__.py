"""The kinds of portfolio. A new one is a module here and a line in `KINDS`."""

from core.errors import InputError
from core.portfolio.kinds.account import Account
from core.portfolio.kinds.book import Book
from core.portfolio.kinds.kind import PortfolioKind
from core.portfolio.kinds.transactions import Transactions
from core.portfolio.kinds.units import Units
from core.portfolio.kinds.weights import Weights

# By `Portfolio.method`, which workspaces store.
KINDS: dict[str, PortfolioKind] = {
    "weights": Weights(),
    "units": Units(),
    "transactions": Transactions(),
    "account": Account(),
    "book": Book(),
}


def find_kind(method: str) -> PortfolioKind:
    if method not in KINDS:
        raise InputError(f"A portfolio is one of {', '.join(KINDS)}, not {method!r}.")
    return KINDS[method]
