"""A price with its distributions reinvested."""

import numpy as np
import pandas as pd

from core.data.calendar import label
from core.data.history import Event
from core.errors import InputError


def reinvested(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Event, ...]]:
    """A `payout` buys units at its ex-date's close, so that day returns (close + payout) over the
    previous close. Earlier prices are scaled down, and the last stays as it is quoted."""
    payouts = frame["payout"].fillna(0)
    prices = frame.drop(columns="payout").dropna(subset="close")
    if (unpriced := (payouts > 0) & frame["close"].isna()).any():
        raise InputError(
            f"The distribution of {label(unpriced.idxmax())} has no price on its date: put it on "
            "the row of the first price without it."
        )
    paid = payouts[prices.index]
    if (large := paid > prices["close"].shift()).any():
        raise InputError(
            f"The distribution of {label(large.idxmax())} is more than the price before it. Give "
            "it for one unit, in the price's currency."
        )
    kept = (prices["close"] / (prices["close"] + paid)).to_numpy()
    factors = np.append(kept[:0:-1].cumprod()[::-1], 1.0)[: len(kept)]
    events = (Event(label(day)[:10], "dividend", cash) for day, cash in paid[paid > 0].items())
    return prices.mul(factors, axis=0), tuple(events)
