"""The holdings and groups of a record, each with a curve of its own while it is held."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.align import as_of
from core.data.calendar import is_intraday
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.ledger import Rows
from core.portfolio.prices import Sources, growth
from core.portfolio.readings import Part

WEIGHT_DUST = 1e-9  # of the value: what rounding leaves of a position that was sold
_RUIN = 1e-9  # of its value the day before: the least that a group keeps


@dataclass(frozen=True)
class Parts:
    """By date and holding."""

    weights: pd.DataFrame  # held from each close
    prices: pd.DataFrame  # with dividends, in the base currency
    groups: dict[str, str]  # by holding

    def holdings(self, name: str = "") -> Iterator[Part]:
        """All, or the one named: its price, from the close at which it was bought or sold short."""
        if name and name not in self.weights:
            raise InputError(f"It has never held '{name}'.")
        for each in [name] if name else self.weights.columns:
            weight = self.weights[each].to_numpy()
            side = np.where(np.abs(weight) > WEIGHT_DUST, np.sign(weight), 0.0)
            # A long position that turns short at a close has made its loss as a long one.
            for sign in (1.0, -1.0):
                if (side == sign).any():
                    yield Part(each, sign * self.prices[each].to_numpy(), _held_from(side == sign))

    def grouped(self, name: str = "") -> Iterator[Part]:
        """Time-weighted: each date's return is `sum(weight * return) / sum(abs(weight))`."""
        names = list(dict.fromkeys(filter(None, self.groups.values())))
        if not names or (name and name not in names):
            raise InputError(
                f"None of its holdings is in {f'the group {name!r}' if name else 'a group'}."
            )
        for group in [name] if name else names:
            members = [each for each, own in self.groups.items() if own == group]
            weights, prices = self.weights[members].to_numpy(), self.prices[members].to_numpy()
            gross = np.abs(weights).sum(axis=1)
            gains = (weights[:-1] * (prices[1:] / prices[:-1] - 1)).sum(axis=1)
            growths = 1 + gains / np.where(gross > WEIGHT_DUST, gross, np.inf)[:-1]
            curve = np.cumprod(np.append(1.0, np.maximum(growths, _RUIN)))
            yield Part(group, curve, _held_from(gross > WEIGHT_DUST))


def parts_of(portfolio: Portfolio, sources: Sources) -> Parts:
    if not portfolio.kind.parts:
        raise InputError("An account's value series has no holdings.")
    books, prices = portfolio.kind.books(portfolio, sources), {}
    dates, priced = books.weights.index, set(portfolio.ever_held)
    histories = {**sources.histories, **books.adjusted}
    stored = [histories[name] for name in books.weights.columns if name in priced]
    rates = sources.rates([each.currency for each in stored], dates)[0]
    for each in stored:
        own = growth(each)
        are_bars = is_intraday(dates) and is_intraday(own.index)
        local = own.reindex(dates, method="ffill") if are_bars else as_of(own, dates)
        prices[each.name] = local * rates[each.currency]
    for name in books.weights.columns.difference(list(priced), sort=False):  # by their own trades
        if books.units is None or books.money is None:
            raise InputError(f"{name} has no stored prices.")
        units = books.units[name].where(books.units[name].abs() > 0)
        prices[name] = (books.weights[name] * books.money["value"] / units).where(lambda p: p > 0)
    table = pd.DataFrame(prices, dates).ffill().bfill().fillna(1.0)
    return Parts(
        books.weights, table, {n: portfolio.detail(n).group for n in books.weights.columns}
    )


def _held_from(is_held: np.ndarray) -> Rows:
    """`is_held` is from each close, so a position still counts on the day on which it is sold."""
    is_out = ~np.append(False, is_held[:-1])
    return np.maximum.accumulate(np.where(is_out, np.arange(len(is_held)), 0))
