"""Interest on cash, from an annual rate that is a constant or a series."""

from numbers import Real

import numpy as np
import pandas as pd

from core.data.align import as_of, staleness_notes
from core.data.calendar import days_between, label
from core.data.checks import Floats, check_numbers
from core.errors import InputError

CashRate = float | pd.Series
# Wide enough for any real market, narrow enough to catch 5 written for 5%.
_LOWEST_RATE, _HIGHEST_RATE = -0.2, 1.5


def cash_returns(dates: pd.Index, rate: CashRate) -> Floats:
    """What cash earns from each date to the next: `(1 + rate) ** (calendar days / 365) - 1`.

    The rate is the one known on the earlier date. A series counts as zero before it starts.
    """
    rates = known_rates(dates, rate)[:-1]
    return np.expm1(np.log1p(rates) * days_between(dates) / 365) if rates.any() else rates


def cash_growth(dates: pd.Index, rate: CashRate) -> Floats:
    """What 1.0 in cash on the first date has grown to on each."""
    return np.cumprod(np.append(1.0, 1 + cash_returns(dates, rate)))


def known_rates(dates: pd.Index, rate: CashRate) -> Floats:
    """The annual rate known on each date."""
    if isinstance(rate, pd.Series):
        return as_of(_checked_series(rate), dates).fillna(0).to_numpy()
    return np.full(len(dates), check_rate(rate))


def cash_notes(dates: pd.Index, rate: CashRate) -> list[str]:
    """Say where a series of rates does not cover the dates."""
    if not isinstance(rate, pd.Series):
        return []
    rates = _checked_series(rate).rename(str(rate.name or "The cash rate"))
    notes = staleness_notes(rates, dates)
    if as_of(rates, dates[:1]).hasnans:
        notes.append(f"{rates.name} starts on {label(rates.index[0])}: the rate is 0% before then.")
    return notes


def check_rate(rate: float) -> float:
    if not isinstance(rate, Real):
        raise InputError(f"The cash rate must be a number or a Series, not {rate!r}.")
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        raise InputError(
            f"A cash rate of {float(rate):.1%} a year is outside "
            f"{_LOWEST_RATE:.0%} to {_HIGHEST_RATE:.0%}: check its unit."
        )
    return float(rate)


def _checked_series(rate: pd.Series) -> pd.Series:
    rate = check_numbers(rate).dropna()
    if rate.empty:
        raise InputError("The series of cash rates has no values.")
    check_rate(rate.min())
    check_rate(rate.max())
    return rate
